cimport cython
from libc.math cimport fabs, sqrt

from ..maths.vectors cimport cross, dot, squared

@cython.final
cdef class Witness:
    cdef double last[3]
    cdef double change[3]
    cdef double claim[3]
    cdef double seen[3]
    cdef double claimed[3]
    cdef double silence, length, first_length, stretch, slop, widest
    cdef double seen_sum, claimed_sum, joint_sum, stretch_sum
    cdef bint has_stretched

    cdef void reset(self) noexcept nogil
    @cython.locals(is_wild=bint)
    cdef void follow(self, const double* vector, const double* rate, double duration) noexcept nogil
    cdef void _begin(self, const double* vector, double length) noexcept nogil
    cdef bint is_steady(self, double share) noexcept nogil
    cdef bint has_first_length(self) noexcept nogil
    cdef double correlation(self) noexcept nogil
