cimport cython

from .maths.rotation cimport multiply, to_matrix
from .maths.vectors cimport apply, dot, product

@cython.final
cdef class Output:
    cdef double to_world[4]
    cdef double from_body[4]
    cdef double world_matrix[3][3]
    cdef double body_matrix[3][3]
    cdef bint turns_world, turns_body, calibrated
    cdef double values[22]

    cdef void set_attitude(self, const double* attitude) noexcept nogil
    cdef void set_uncertainty(
        self, const double* bias, double attitude[3][3], double bias_covariance[3][3]
    ) noexcept nogil
    cdef void scale_covariance(self, double factor) noexcept nogil
    cdef void add_lag(self, const double* lag) noexcept nogil
