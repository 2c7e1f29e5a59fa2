cimport cython
from libc.math cimport fabs

from .triad cimport Triad

@cython.final
cdef class Spikes:
    cdef double last[3]
    cdef double withheld[3]
    cdef double owed[3]
    cdef double usual_step, usual_jolt
    cdef int samples
    cdef bint is_alert, skipped
    cdef readonly long long count

    cdef void reset(self) noexcept nogil
    @cython.locals(is_blow=bint)
    cdef void screen(self, double* rate, Triad acc) noexcept nogil
    @cython.locals(settled=bint)
    cdef double _judge(self, double* rate, bint is_blow) noexcept nogil
