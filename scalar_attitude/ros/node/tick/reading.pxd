cimport cython
from libc.math cimport NAN, fabs

from scalar_attitude.core.kernel.stream cimport Stream

from .cdr cimport copy_out, has_frame_of

# Where things are among an Imu message's numbers, as in ros/imu_message.py
cdef enum:
    GYRO = 13
    ACC = 25
    IMU_NUMBERS = 37
    READING_NUMBERS = 12

@cython.final
cdef class Reading:
    cdef readonly object message_type
    cdef readonly bytes frame
    cdef readonly double t
    cdef bytes header
    cdef int count
    cdef int stamp[2]
    cdef double numbers[IMU_NUMBERS]

    cpdef bint read(self, bytes data) except -1
    cpdef bint is_absent(self, int start)
    cpdef bint is_blank(self, int start)
    cpdef bint is_whole(self)
    cpdef tick(self, Stream estimator, double arrival)
    cpdef queue_field(self, Stream estimator)
