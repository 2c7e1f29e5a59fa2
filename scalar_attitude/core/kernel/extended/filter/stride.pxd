cimport cython

from ...inputs.window cimport Window
from ...maths.rotation cimport multiply, to_matrix
from ...maths.vectors cimport cross, dot, product

@cython.final
cdef class Stride:
    cdef double bias[3]
    cdef double gyro_scale[3]
    cdef double turn[4]
    cdef double frame[3][3]
    cdef double duration, roughness, rate_energy
    cdef double gyro_sum[3]
    cdef double earlier_rates[2][3]
    cdef double doubt[3]
    cdef double frame_sum[3][3]
    cdef double angle_sum[3][3]
    cdef double force_sum[3]
    cdef double swept_force[3]
    cdef double acc_sum[3]
    cdef double acc_time
    cdef double blind_frame_sum[3][3]
    cdef double blind_sum[3][3]
    cdef double mag_count[3]
    cdef double mag_time[3]
    cdef double mag_sum[3]
    cdef double mag_direction[3][3]
    cdef double mag_sweep[3][3]

    cdef void clear(self) noexcept nogil
    cdef void add(self, Window window) noexcept nogil
    cdef void _add_force(self, Window window) noexcept nogil
    cdef double field_time(self) noexcept nogil
