cimport cython

from ...inputs.window cimport Sums, Window
from ...maths.rotation cimport multiply, to_matrix
from ...maths.vectors cimport cross, dot, product

@cython.final
cdef class Stride(Sums):
    cdef double earlier_rates[2][3]
    cdef double angle_sum[3][3]
    cdef double swept_force[3]
    cdef bint backwards

    cdef void clear(self) noexcept nogil
    cdef void add(self, Window window) noexcept nogil
    cdef void _add_force(self, Window window) noexcept nogil
    cdef double field_time(self) noexcept nogil
