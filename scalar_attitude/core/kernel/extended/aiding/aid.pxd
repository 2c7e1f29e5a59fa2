cimport cython
from libc.math cimport isnan

from ...inputs.triad cimport GRAVITY
from ...inputs.velocity_queue cimport VelocityQueue
from ...inputs.velocity_states cimport WORLD
from ...maths.rotation cimport to_matrix
from ...maths.vectors cimport apply, apply_back, cross, dot, squared
from ..filter.hypothesis cimport Hypothesis
from ..filter.states cimport LATENCY, LEVER
from .cross_check cimport CrossCheck
from .structs cimport Past, Sample
from .trail cimport Trail

@cython.final
cdef class Aid:
    cdef VelocityQueue queue
    cdef CrossCheck check
    cdef Sample samples[3]
    cdef double held[3]
    cdef double latency, silence, drowned_time
    cdef int source
    cdef bint heard, refuted, in_use, has_news

    cdef void reset(self) noexcept nogil
    cdef void collect(self, Trail trail, Hypothesis leader, double duration) noexcept nogil
    @cython.locals(first=int)
    cdef void _cross_check(self, Trail trail, Hypothesis leader) noexcept nogil

cdef void _average(Sample* sample, double value, double variance, Past* past) noexcept nogil
