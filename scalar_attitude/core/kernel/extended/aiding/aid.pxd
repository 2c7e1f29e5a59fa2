cimport cython
from libc.math cimport isnan, sqrt

from ...inputs.triad cimport GRAVITY
from ...inputs.velocity_queue cimport VelocityQueue
from ...inputs.velocity_states cimport WORLD
from ...maths.rotation cimport to_matrix
from ...maths.vectors cimport apply, apply_back, cross, dot, squared
from ..filter.hypothesis cimport Hypothesis
from ..filter.states cimport LATENCY, LEVER
from ..filter.tuning_struct cimport Tuning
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
    cdef double latency, silence, span, sudden_time, penalty, waited
    cdef int source
    cdef bint heard, refuted, confirmed, is_sudden, in_use, has_news

    cdef void reset(self) noexcept nogil
    cdef bint is_sound(self) noexcept nogil
    cdef void collect(self, Trail trail, Hypothesis leader, double duration, Tuning* k) noexcept nogil
    cdef void _judge(self, Tuning* k) noexcept nogil
    @cython.locals(first=int)
    cdef void _cross_check(self, Trail trail, Hypothesis leader, Tuning* k) noexcept nogil
    cdef void _weigh(self, Tuning* k) noexcept nogil

cdef void _average(Sample* sample, double value, double variance, Past* past) noexcept nogil
