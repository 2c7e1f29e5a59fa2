cimport cython
from libc.math cimport sqrt

from ..inputs.window cimport Window
from ..maths.vectors cimport squared
from .blend cimport Blend
from .filter.inertial_model cimport UNKNOWN_ANGLE

@cython.final
cdef class Uncertainty:
    cdef double liveliness, yaw_variance, yaw_excess

    cdef void reset(self) noexcept nogil
    cdef void follow(self, Window window) noexcept nogil
    cdef void report(
        self, Blend blend, bint has_field, double clutter, double out[3][3]
    ) noexcept nogil
    cdef void reckon_yaw(self, Blend blend, double out[3][3]) noexcept nogil

cdef bint is_converged(double covariance[3][3], bint has_heading) noexcept nogil
