cimport cython
from libc.math cimport atan2, cos, fabs, hypot, sin, sqrt

from ...attitude_fit cimport level
from ...inputs.triad cimport GRAVITY
from ...maths.riccati cimport Riccati
from ...maths.rotation cimport multiply, rotate, to_matrix, turn_in_world, twist
from ...maths.vectors cimport apply, dot, squared
from .structs cimport Fit
from .trail cimport Trail

@cython.final
cdef class CrossCheck(Riccati):
    cdef double trends[2][3][3]
    cdef double changes[2][3]
    cdef double read[3]
    cdef double felt[3]
    cdef double residual[3]
    cdef double upright[4]
    cdef Fit sums
    cdef double time, variance, gain, doubt, excess, lead, north
    cdef bint mirrored

    cdef void reset(self) noexcept nogil
    cdef void _fade(self, double kept) noexcept nogil
    cdef void loosen(self, double bias_change, double blind_time) noexcept nogil
    @cython.locals(is_first=bint, signal=double)
    cdef void follow(
        self, double time, const double* velocity, const double* impulse, double noise
    ) noexcept nogil
    cdef void compare_on_body(self, double axes[3][3]) noexcept nogil
    cdef void compare_in_world(self, Trail trail, const double* attitude) noexcept nogil
    cdef void accept(self) noexcept nogil
    cdef void fit(self, bint in_world, double scalars) noexcept nogil
    cdef void _conclude(self, double shared) noexcept nogil
    cdef bint agrees(self) noexcept nogil
    cdef bint proves(self) noexcept nogil
    cdef bint disagrees(self) noexcept nogil
