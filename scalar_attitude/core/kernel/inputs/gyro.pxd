cimport cython
from libc.math cimport NAN, fabs

from ..maths.vectors cimport apply, apply_back
from .clock cimport Clock
from .gyro_holds cimport GyroHolds
from .spikes cimport Spikes
from .triad cimport Triad

@cython.final
cdef class Gyro:
    cdef readonly Spikes spikes
    cdef GyroHolds holds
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
    cdef double group_time, group_size, lost_angle, unreviewed, dead_band
    cdef bint blind, saturated, missing, too_large

    cdef void reset(self) noexcept nogil
    @cython.locals(is_slow=bint)
    cdef void read(self, const double* raw, Triad acc, const double* bias, Clock clock) noexcept nogil
    cdef void _judge(self, double* rate, double dt) noexcept nogil
    cdef void _mend(self, const double* bias, double* rate) noexcept nogil
    @cython.locals(clipped=bint, at_peak=bint)
    cdef double _doubt(self, int axis, double value, double dt) noexcept nogil
