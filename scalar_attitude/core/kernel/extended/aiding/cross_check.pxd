cimport cython
from libc.math cimport atan2, cos, fabs, hypot, sin, sqrt

from ...attitude_fit cimport level
from ...inputs.triad cimport GRAVITY
from ...maths.riccati cimport Riccati
from ...maths.rotation cimport multiply, rotate, to_matrix, turn_in_world, twist
from ...maths.vectors cimport dot, squared
from .trail cimport Trail

@cython.final
cdef class CrossCheck(Riccati):
    cdef double trends[2][3][3]
    cdef double changes[2][3]
    cdef double upright[4]
    cdef double time, weight, count, felt, read, along, across
    cdef double gain, doubt, north

    cdef void reset(self) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef void drift(self, double bias_change) noexcept nogil
    @cython.locals(is_first=bint, signal=double)
    cdef void follow(
        self, double time, const double* velocity, const double* impulse, double noise
    ) noexcept nogil
    cdef void compare_along(self, const double* axis) noexcept nogil
    cdef void compare_level(self, Trail trail, const double* attitude) noexcept nogil
    cdef void _count(self, double read, double felt) noexcept nogil
    cdef void judge(self, bint in_world) noexcept nogil
    cdef bint agrees(self) noexcept nogil
    cdef bint disagrees(self) noexcept nogil
