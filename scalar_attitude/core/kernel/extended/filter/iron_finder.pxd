cimport cython
from libc.math cimport hypot, sqrt

from ...inputs.triad cimport Triad
from ...maths.riccati cimport Riccati
from ...maths.rotation cimport multiply, normalise, to_matrix
from ...maths.vectors cimport apply, apply_back, dot, invert, squared, unit
from .hypothesis cimport Hypothesis
from .states cimport IRON
from .stride cimport Stride
from .tuning_struct cimport Tuning

# `state` is in the gyro's frame, and `field` its first half in the leader's world.
cdef struct Track:
    double state[6]
    double field[3]

@cython.final
cdef class IronFinder(Riccati):
    cdef double attitude[4]
    cdef Track tracks[4]
    cdef double moments[4][4]
    cdef double iron[3]
    cdef double direction[3]
    cdef double covariance[3][3]
    cdef double count, strength
    cdef bint proven, doubts, explains

    cdef void reset(self) noexcept nogil
    cdef void study(self, Stride stride, Triad mag, double delay) noexcept nogil
    cdef void _age(self, double duration, double pace) noexcept nogil
    @cython.locals(signal=double)
    cdef void _observe(self, int axis, const double* r, double reading, double noise) noexcept nogil
    @cython.locals(better=bint)
    cdef bint finds_better(self, Hypothesis h, Triad mag, Tuning* k) noexcept nogil
    cdef double _misfit(self, const double* iron) noexcept nogil
    cdef void _fit(self, const double* own) noexcept nogil
    cdef double _turn_to_world(self, Hypothesis h) noexcept nogil
    cdef void _keep_dip(self, const double* own) noexcept nogil
    cdef void _field_with(self, const double* iron, double* out) noexcept nogil
