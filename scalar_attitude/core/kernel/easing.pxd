cimport cython
from libc.math cimport sqrt

from .maths.rotation cimport difference, turn_in_world
from .maths.vectors cimport dot

@cython.final
cdef class Easing:
    cdef double before[4]
    cdef double lag[3]
    cdef double rate, free_until, allowance, angle, largest_step
    cdef readonly double largest
    cdef readonly int cause
    cdef bint marked, lags, is_large

    cdef void reset(self, double now) noexcept nogil
    cdef void mark(self, const double* estimate) noexcept nogil
    @cython.locals(step=double)
    cdef void ease(self, const double* estimate, double now, int cause, double* output) noexcept nogil
    cdef void _take_correction(self, const double* estimate, int cause) noexcept nogil
