cimport cython

from .hypothesis cimport Hypothesis
from ..sizes cimport *
from ..maths.rotation cimport apply, cross, dot, multiply, normalise, product, to_matrix
from ..attitude_fit cimport combine_axes
from ..inputs.triad cimport Triad
from ..inputs.window cimport Window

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
