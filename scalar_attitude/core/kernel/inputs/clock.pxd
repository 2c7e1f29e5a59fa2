cimport cython
from libc.math cimport fabs, isfinite

@cython.final
cdef class Clock:
    cdef double constant_dt, first, origin, latest, last_arrival, period, dt, gap, elapsed
    cdef double stamp_arrival, stamped_at, resolution, run_time, run_ticks
    cdef int repeats, steps, runs
    cdef bint started, bunched, unstamped, guessing, mistimed
    cdef readonly long long missed_ticks, gaps

    cdef void reset(self) noexcept nogil
    cdef bint has_looped(self, double t) noexcept nogil
    cdef void advance(self, double t, double arrival) noexcept nogil
    cdef double since(self, double t) noexcept nogil
    @cython.locals(is_coarse=bint, frozen=bint)
    cdef double _interval(self, double t, double arrival) noexcept nogil
    cdef double _stand_in(self, double waited) noexcept nogil
    cdef void _count_run(self, double step) noexcept nogil
    cdef void _judge(self, double interval) noexcept nogil
