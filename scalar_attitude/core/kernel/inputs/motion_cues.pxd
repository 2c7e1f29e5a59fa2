cimport cython
from libc.math cimport fabs, sqrt

from ..maths.vectors cimport cross, dot, squared
from .axis_health cimport ALL_AXES
from .triad cimport Triad
from .window cimport Window

cdef double SMOOTHING_TIME, ANCHOR_TIME

@cython.final
cdef class MotionCues:
    cdef double smooth[3][3]
    cdef double anchor[3][3]
    cdef double travel[3]
    cdef double expected_travel[3]
    cdef double gravity[3]
    cdef double still_time, age, mag_age, mag_silence, weightless_time, light_time
    cdef bint gyro_too_large, field_moved

    cdef void reset(self) noexcept nogil
    cdef void forget_field(self) noexcept nogil
    @cython.locals(still=bint, credible=bint)
    cdef void review(self, Window window, Triad acc, Triad mag, bint may_be_iron) noexcept nogil
    cdef bint _field_shows_turn(self) noexcept nogil
    cdef bint _follow(
        self, int sensor, const double* mean, double duration, double tolerance
    ) noexcept nogil
    @cython.locals(about_one=bint, weightless=bint)
    cdef void _weigh(self, Window window, Triad acc, const double* force) noexcept nogil
