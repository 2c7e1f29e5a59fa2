cimport cython

from ..maths.rotation cimport to_matrix, turn_in_body, turn_in_world
from ..maths.vectors cimport apply, cross, dot, squared

@cython.final
cdef class Equations:
    cdef double p0, v, q
    cdef bint estimate_bias
    cdef double frame[3][3]
    cdef double P[6][6]  # `correct` brings the lower left block up to date
    # C'QC and C'Q times the residuals, over the outputs noted
    cdef double xx, xy, xz, yy, yz, zz, pull_x, pull_y, pull_z

    cdef void _innovate(self, double* delta) noexcept nogil
    cdef void start(self) noexcept nogil
    cdef void _propagate(self, double dt) noexcept nogil
    cdef void predict(
        self, double* attitude, const double* bias, const double* angle, double dt
    ) noexcept nogil
    cdef void correct(self, double* attitude, double* bias, double* delta) noexcept nogil
    cdef void forget_outputs(self) noexcept nogil
    cdef double note_scalar(
        self, double y, const double* r, const double* b, double weight
    ) noexcept nogil
    cdef double note_vector(self, const double* y, const double* b, double weight) noexcept nogil
    cdef double note_gravity(self, const double* y, double weight) noexcept nogil
