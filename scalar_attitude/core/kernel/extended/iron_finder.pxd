cimport cython

from .hypothesis cimport Hypothesis
from .layout cimport *
from .rotation cimport apply, cross, dot, multiply, normalise, product, to_matrix
from .alignment cimport combine_axes
from .triad cimport Triad
from .window cimport Window

@cython.final
cdef class IronFinder:
    cdef double attitude[4]
    cdef double mean_frame[3][3]
    cdef double mean_reading[3]
    cdef double mean_field[3]
    cdef double mean_square, span, solved_age
    cdef double iron[3]

    cdef void reset(self) nogil
    cdef void add(self, Window window, Triad mag, double delay) nogil
    cdef bint finds_better(self, Hypothesis h, Triad mag) nogil
    cdef double _scatter(self, const double* iron, double* field) nogil
