cimport cython
from libc.math cimport fabs, hypot, isfinite, sqrt

from .attitude_fit cimport bearing, fit_tilt, measured_vector
from .causes cimport BETTER_FIT, FIRST_READINGS, MISSED_TURN
from .easing cimport Easing
from .history cimport History
from .inputs.agreement cimport AGREES, Agreement
from .inputs.axis_health cimport ALL_AXES
from .inputs.clock cimport Clock
from .inputs.gyro cimport Gyro
from .inputs.magnetometer cimport Magnetometer
from .inputs.motion_cues cimport MotionCues
from .inputs.triad cimport GRAVITY, Triad
from .inputs.velocity_queue cimport VelocityQueue
from .inputs.velocity_states cimport USED
from .inputs.window cimport Window
from .maths.rotation cimport rotate, to_matrix, turn_in_world
from .maths.vectors cimport apply_back, dot
from .observer_interface cimport Observer
from .output cimport Output

cdef double WINDOW_TIME

@cython.final
cdef class Engine:
    cdef readonly Clock clock
    cdef readonly Magnetometer mag
    cdef readonly History history
    cdef readonly Observer observer
    cdef readonly Gyro gyro
    cdef readonly Agreement agreement
    cdef readonly Easing easing
    cdef readonly VelocityQueue body_velocity, world_velocity
    cdef Triad acc
    cdef Window window
    cdef MotionCues cues
    cdef Output output
    cdef bint attitude_given, has_tilt, reviewed, reported
    cdef double first_attitude[4]
    cdef double first_bias[3]
    cdef double first_yaw, lost_at, scalar_at, scalar_span, window_time
    cdef readonly long long ticks, resets

    cdef void restart(self) noexcept nogil
    cdef void _start_observer(self) noexcept nogil
    @cython.locals(coasting=bint)
    cdef void tick(
        self, double t, const double* gyr, const double* acc, double arrival
    ) noexcept nogil
    cdef void _take_field(self) noexcept nogil
    cdef void _close_window(self) noexcept nogil
    cdef void _note_course(self) noexcept nogil
    @cython.locals(turning=bint, discredited=bint)
    cdef void _review_axes(self) noexcept nogil
    cdef void _find_tilt(self) noexcept nogil
    @cython.locals(early=bint)
    cdef void _find_field(self) noexcept nogil
    cdef void _bridge(self, double angle) noexcept nogil
    @cython.locals(waiting=bint)
    cdef void _realign(self) noexcept nogil
    cdef void take_scalar(self, double y, double* a, double* b, double noise) noexcept nogil
    cdef void _mark(self) noexcept nogil
    @cython.locals(counts=bint)
    cdef void _ease_nudge(self) noexcept nogil
    cdef void _report(self) noexcept nogil
    @cython.locals(changed=bint)
    cdef void _publish(self) noexcept nogil
