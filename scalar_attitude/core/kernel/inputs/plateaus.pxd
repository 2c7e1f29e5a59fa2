cimport cython
from libc.math cimport fabs, log2, remainder

from .window cimport Window

@cython.final
cdef class Plateaus:
    cdef double level[3]
    cdef double peak[3]
    cdef double length[3]
    cdef double slope[3]
    cdef double last_slope[3]
    cdef int windows[3]

    cdef void reset(self) noexcept nogil
    cdef double missed_turn(self, Window window) noexcept nogil
    @cython.locals(usual=bint)
    cdef double _hidden(self, double size, double slope, double length) noexcept nogil
