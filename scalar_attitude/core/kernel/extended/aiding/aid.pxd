cimport cython
from libc.math cimport isnan, sqrt

from ...inputs.triad cimport GRAVITY
from ...inputs.velocity_queue cimport VelocityQueue
from ...inputs.velocity_states cimport WORLD
from ...maths.rotation cimport to_matrix
from ...maths.vectors cimport apply, apply_back, cross, dot, squared
from ..filter.hypothesis cimport Hypothesis
from ..filter.states cimport BREEZE, LATENCY, LEVER
from .cross_check cimport CrossCheck
from .misfit cimport Misfit
from .structs cimport Past, Sample
from .trail cimport Trail

@cython.final
cdef class Aid:
    cdef VelocityQueue queue
    cdef CrossCheck check
    cdef Misfit misfit
    cdef Sample samples[3]
    cdef double held[3]
    cdef double latency, blame, silence, span, sudden_time, penalty, waited
    cdef int source
    cdef bint has_news, is_sudden, drowned, refuted, confirmed, in_use

    cdef void reset(self) noexcept nogil
    cdef bint is_ignored(self) noexcept nogil
    @cython.locals(fits=bint)
    cdef bint is_sound(self) noexcept nogil
    cdef void review(self, Trail trail, Hypothesis leader, double duration) noexcept nogil
    @cython.locals(variance=double)
    cdef void _collect(self, Trail trail) noexcept nogil
    @cython.locals(first=int)
    cdef double _cross_check(self, Trail trail, Hypothesis leader) noexcept nogil
    @cython.locals(is_sudden=bint)
    cdef void _weigh(self, double noise) noexcept nogil
    @cython.locals(unfit=bint, patience=double)
    cdef void _judge(self) noexcept nogil

cdef void _average(Sample* sample, double value, double variance, Past* past) noexcept nogil
