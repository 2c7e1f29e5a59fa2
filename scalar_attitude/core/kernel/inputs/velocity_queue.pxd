cimport cython
from libc.math cimport NAN, fabs

from ..sizes cimport VELOCITY_QUEUE
from .clock cimport Clock
from .velocity_states cimport IGNORED

cdef struct VelocityReading:
    double value[3]
    double variance[3]
    double stamp, queued_at

@cython.final
cdef class VelocityQueue:
    cdef VelocityReading entries[VELOCITY_QUEUE]
    cdef VelocityReading reading
    cdef double axes[3][3]
    cdef double age
    cdef int head, length
    cdef readonly int state
    cdef Clock clock
    cdef bint wants

    @cython.locals(measured=bint, any_measured=bint)
    cdef void push(self, const double* value, const double* variance, double stamp) noexcept nogil
    cdef void _pop(self) noexcept nogil
    @cython.locals(stamped=bint)
    cdef bint take(self, double latency) noexcept nogil
