cimport cython

from ...inputs.motion_cues cimport MotionCues
from ...maths.vectors cimport squared
from .inertial_model cimport GRAVITY

@cython.final
cdef class Stillness:
    cdef bint steady, may_rest, in_bend
    cdef double rate[3]
    cdef double rest_rate[3]
    cdef double rest_force[3]
    cdef double rested

    cdef void reset(self) noexcept nogil
    cdef void review(self, MotionCues cues, const double* up) noexcept nogil
    cdef void remember(self, MotionCues cues, double duration) noexcept nogil
