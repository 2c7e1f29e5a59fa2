cimport cython
from libc.math cimport exp

from ..maths.rotation cimport difference, turn_in_world, twist
from ..sizes cimport HYPOTHESES
from .bank cimport Bank
from .filter.hypothesis cimport Hypothesis
from .filter.states cimport ATTITUDE, BIAS, CARRIED, GYRO_SCALE, MOTION_KINDS

@cython.final
cdef class Blend:
    cdef double attitude[4]
    cdef double bias[3]
    cdef double gyro_scale[3]
    cdef double own_covariance[3][3]
    cdef double spread[3][3]
    cdef double bias_covariance[3][3]
    cdef double weights[HYPOTHESES]
    cdef double motion_weights[MOTION_KINDS]
    cdef double offsets[HYPOTHESES][3]
    cdef int motion
    cdef bint may_rest

    cdef void keep_heading(self, Bank bank) noexcept nogil
    cdef void mix(self, Bank bank) noexcept nogil
    cdef void _measure_spread(self, Bank bank, const double* mean) noexcept nogil
