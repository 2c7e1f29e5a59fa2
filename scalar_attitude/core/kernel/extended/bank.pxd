cimport cython
from libc.math cimport fabs

from ..maths.rotation cimport difference, twist
from ..maths.vectors cimport dot, squared
from ..sizes cimport HYPOTHESES
from .filter.hypothesis cimport Hypothesis
from .filter.states cimport ATTITUDE, BIAS, DRIVEN, UP
from .filter.tuning_struct cimport Tuning

@cython.final
cdef class Bank:
    cdef list owned
    cdef Hypothesis leader, spare
    cdef void* slots[HYPOTHESES]
    cdef int size

    cdef void keep_leader(self) noexcept nogil
    cdef void copy(self, Bank other) noexcept nogil
    cdef void add_account(self, double score) noexcept nogil
    cdef void add_challenger(self, double handicap) noexcept nogil
    cdef void add_guess(self, bint has_heading) noexcept nogil
    cdef void _add(self, bint guess, double score, double floor) noexcept nogil
    cdef void prefer_guesses(self) noexcept nogil
    cdef void widen(self, int state, double variance) noexcept nogil
    cdef void loosen(self, int state, double variance) noexcept nogil
    cdef bint is_searching(self) noexcept nogil
    @cython.locals(best=int)
    cdef void review(self, double duration, Tuning* k) noexcept nogil
    cdef double _lead(self, Hypothesis h, double duration, Tuning* k) noexcept nogil
    @cython.locals(elsewhere=bint)
    cdef void _crown(self, Hypothesis best) noexcept nogil
    cdef bint _is_needless(self, Hypothesis h) noexcept nogil

cdef bint _same_attitude(Hypothesis a, Hypothesis b) noexcept nogil
cdef bint _same_account(Hypothesis a, Hypothesis b) noexcept nogil
