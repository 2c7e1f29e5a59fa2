cimport cython
from libc.math cimport fabs

from ..maths.vectors cimport apply
from .clock cimport Clock

@cython.final
cdef class Gyro:
    cdef double to_sensor[3][3]
    cdef double scale[3]
    cdef double limit, safe_rate
    cdef double held[3]
    cdef double peak[3]
    cdef double blind_time[3]
    cdef int repeats[3]
    cdef double rate[3]
    cdef double angle[3]
    cdef double doubt[3]
    cdef double group_sum[3]
    cdef double group_angle[3]
    cdef double group_time, group_size, lost_angle
    cdef bint blind, saturated, missing, too_large

    cdef void reset(self) noexcept nogil
    cdef void read(self, const double* raw, Clock clock) noexcept nogil
    @cython.locals(clipped=bint)
    cdef double _doubt(self, int axis, double value, double dt) noexcept nogil
