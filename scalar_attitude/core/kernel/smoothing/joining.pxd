cimport cython
from libc.math cimport pi, remainder

from ..extended.blend cimport Blend
from ..extended.uncertainty cimport Uncertainty, is_converged
from ..maths.rotation cimport difference, turn_in_world, twist
from ..maths.vectors cimport squared
from .knot cimport Knot, turn_heading

@cython.final
cdef class Joiner:
    cdef Blend blend
    cdef Uncertainty uncertainty
    cdef bint is_paper
    cdef double offset[6]
    cdef double spread[6]

    cdef void join(self, Knot* knot, Knot* other) noexcept nogil
    cdef void _allow_for_disagreement(self, Knot* knot, Knot* other) noexcept nogil
    cdef void _correct(self, Knot* knot, Knot* other) noexcept nogil
    cdef void _publish(self, Knot* knot, Knot* other) noexcept nogil
