cimport cython

from ..maths.rotation cimport to_matrix, turn_in_body
from ..maths.vectors cimport apply, dot
from .gyro cimport Gyro
from .magnetometer cimport Magnetometer
from .triad cimport Triad

cdef class Sums:
    cdef double bias[3]
    cdef double gyro_scale[3]
    cdef double turn[4]
    cdef double frame[3][3]
    cdef double duration, roughness, rate_energy, acc_time
    cdef double gyro_sum[3]
    cdef double acc_sum[3]
    cdef double doubt[3]
    cdef double frame_sum[3][3]
    cdef double force_sum[3]
    cdef double blind_frame_sum[3][3]
    cdef double blind_sum[3][3]
    cdef double mag_count[3]
    cdef double mag_time[3]
    cdef double mag_sum[3]
    cdef double mag_direction[3][3]
    cdef double mag_sweep[3][3]

    cdef void clear_sums(self) noexcept nogil

@cython.final
cdef class Window(Sums):
    cdef double rate[3]
    cdef double last_angle[3]
    cdef double rate_sum[3]
    cdef double hidden_bias

    cdef void reset(self) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef void add_rates(self, Gyro gyro, Triad acc, double dt) noexcept nogil
    cdef void add_motion(self, Gyro gyro, Triad acc, int usable, double dt) noexcept nogil
    cdef void add_field(self, Magnetometer mag) noexcept nogil
    cdef void add_field_directions(self, Magnetometer mag) noexcept nogil
