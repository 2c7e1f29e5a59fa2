cimport cython
from libc.math cimport fabs

@cython.final
cdef class GyroHolds:
    cdef double last[3]
    cdef double last_step[3]
    cdef double last_bend[3]
    cdef double noisiness[3]
    cdef double held_time[3]
    cdef double witnesses[3]
    cdef double resolution, least_rate
    cdef int stuck
    cdef bint started, reads_zero

    cdef void reset(self) noexcept nogil
    cdef void review(self, const double* rate, double duration) noexcept nogil
    @cython.locals(turned_back=bint)
    cdef void _moved(self, int axis, double step) noexcept nogil
    @cython.locals(is_real=bint, is_small=bint)
    cdef void _held(self, int axis, double others, double duration) noexcept nogil
    @cython.locals(is_gentle=bint)
    cdef bint may_be_round(self, int axis) noexcept nogil
    @cython.locals(is_band=bint)
    cdef double dead_band(self) noexcept nogil
    cdef double hidden_bias(self) noexcept nogil
