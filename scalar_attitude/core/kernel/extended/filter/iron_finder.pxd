cimport cython

from ...attitude_fit cimport combine_axes
from ...inputs.axis_health cimport ALL_AXES
from ...inputs.triad cimport Triad
from ...inputs.window cimport Window
from ...maths.rotation cimport multiply, normalise, to_matrix
from ...maths.vectors cimport apply, cross, dot, product, squared
from .hypothesis cimport Hypothesis
from .states cimport IRON

@cython.final
cdef class IronFinder:
    cdef double attitude[4]
    cdef double mean_frame[3][3]
    cdef double mean_reading[3]
    cdef double mean_field[3]
    cdef double mean_square, span, solved_age
    cdef double iron[3]

    cdef void reset(self) noexcept nogil
    cdef void add(self, Window window, Triad mag, double delay) noexcept nogil
    cdef bint finds_better(self, Hypothesis h, Triad mag) noexcept nogil
    cdef double _scatter(self, const double* iron, double* field) noexcept nogil
