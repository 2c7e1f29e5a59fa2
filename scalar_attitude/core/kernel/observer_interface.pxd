from .inputs.agreement cimport Agreement
from .inputs.gyro cimport Gyro
from .inputs.magnetometer cimport Magnetometer
from .inputs.motion_cues cimport MotionCues
from .inputs.triad cimport Triad
from .inputs.window cimport Window

cdef class Observer:
    cdef Triad acc
    cdef Magnetometer mag
    cdef Window window
    cdef MotionCues cues
    cdef Agreement agreement

    cdef double base[4]
    cdef double attitude[4]
    cdef double bias[3]
    cdef double nudge[6]
    cdef double attitude_covariance[3][3]
    cdef double bias_covariance[3][3]
    cdef double field[3]
    cdef double iron[3]
    cdef bint is_lost, has_field, has_heading, at_rest, converged, disturbed, lacks_field
    cdef bint odd_field, unsure_of_field, iron_explains, changes_every_tick
    cdef int cause
    cdef double missed_turn
    cdef readonly int motion

    cdef void start(self, const double* bias) noexcept nogil
    cdef void predict(self, Gyro gyro, int acc_axes, double dt) noexcept nogil
    cdef bint study_field(self) noexcept nogil
    cdef void take_field(self) noexcept nogil
    cdef void end_tick(self) noexcept nogil
    cdef bint step(self) noexcept nogil
    cdef void find_tilt(self, bint replace) noexcept nogil
    cdef void find_field(self, bint replace, bint with_tilt) noexcept nogil
    cdef void widen(self, double variance) noexcept nogil
    cdef void realign(self) noexcept nogil
    cdef void take_scalar(
        self, double y, const double* a, const double* b, double noise, double span
    ) noexcept nogil
    cdef void report(self) noexcept nogil
    cdef double variance_per_gain(self) noexcept nogil
    cdef void report_attitude(self) noexcept nogil
