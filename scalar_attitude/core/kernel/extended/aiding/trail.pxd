cimport cython

from ...inputs.triad cimport GRAVITY
from ...inputs.window cimport Window
from ...maths.rotation cimport multiply, normalise, to_matrix, turn_in_body
from ...maths.vectors cimport apply_back, dot
from ...sizes cimport TRAIL_LENGTH
from .structs cimport Mark, Past

@cython.final
cdef class Trail:
    cdef Mark marks[TRAIL_LENGTH]
    cdef Mark now
    cdef double frame[3][3]
    cdef int head, length

    cdef void reset(self) noexcept nogil
    cdef double add(self, Window window, const double* attitude) noexcept nogil
    cdef double span(self) noexcept nogil
    cdef void look_back(self, double age, Past* past) noexcept nogil
    cdef void _find(self, double age, Mark* mark) noexcept nogil
