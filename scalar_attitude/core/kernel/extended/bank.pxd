cimport cython
from libc.math cimport atan2, exp

from ..maths.rotation cimport difference, turn_in_world
from ..maths.vectors cimport dot, squared
from ..sizes cimport HYPOTHESES
from .hypothesis cimport Hypothesis
from .states cimport UP
from .tuning_struct cimport Tuning

@cython.final
cdef class Bank:
    cdef list owned
    cdef Hypothesis leader, spare
    cdef void* slots[HYPOTHESES]
    cdef int size
    cdef double review_time
    cdef double spread[3][3]

    cdef void keep_leader(self) noexcept nogil
    cdef void admit(self, bint has_heading) noexcept nogil
    cdef void widen(self, int state, double variance) noexcept nogil
    @cython.locals(margin=double)
    cdef void review(
        self, double duration, bint has_heading, bint at_rest, Tuning* k
    ) noexcept nogil
    cdef void _offset(
        self, Hypothesis a, Hypothesis b, bint has_heading, double* out
    ) noexcept nogil
    cdef bint _alike(self, Hypothesis a, Hypothesis b, bint has_heading) noexcept nogil
    cdef void _drop(self, int index) noexcept nogil
    cdef void measure_spread(self, bint has_heading) noexcept nogil
