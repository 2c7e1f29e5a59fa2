cimport cython

from ...inputs.motion_cues cimport ANCHOR_TIME, SMOOTHING_TIME, MotionCues
from ...inputs.triad cimport GRAVITY
from ...maths.vectors cimport cross, dot, squared

@cython.final
cdef class Stillness:
    cdef bint steady, may_rest, in_bend, sees_field
    cdef double rate[3]
    cdef double rest_rate[3]
    cdef double rest_force[3]
    cdef double field[3]
    cdef double field_change[3]
    cdef double rested, field_time

    cdef void reset(self) noexcept nogil
    cdef void review(self, MotionCues cues, const double* up, bint sees_field) noexcept nogil
    @cython.locals(decisive=bint, stays=bint)
    cdef bint may_be_turning(self, const double* rate) noexcept nogil
    cdef void remember(self, MotionCues cues, double duration) noexcept nogil
