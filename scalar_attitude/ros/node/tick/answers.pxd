cimport cython

from scalar_attitude.core.kernel.covariance_axes cimport of_angles, to_draw
from scalar_attitude.core.kernel.maths.rotation cimport to_matrix
from scalar_attitude.core.kernel.output cimport Output
from scalar_attitude.core.kernel.stream cimport Stream

from .cdr cimport joined, stamped
from .reading cimport ACC, GYRO, IMU_NUMBERS, READING_NUMBERS, Reading

@cython.final
cdef class Answers:
    cdef Stream estimator
    cdef Output output
    cdef Reading reading
    cdef bytes body_frame, fixed_frame, body_header, world_header, array_header
    cdef double to_body[2][3][3]
    cdef double fixed_covariance[9]
    cdef double gravity
    cdef bint maps[2]
    cdef bint removes_bias, reverses_tf

    cdef bytes _header(self)
    cdef const double* _covariance(self) noexcept
    @cython.locals(value=double, covariance=double)
    cdef void _map(self, int sensor, int start, double* numbers) noexcept
