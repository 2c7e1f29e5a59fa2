cimport cython
from libc.math cimport cos, fabs, log, pi, sin, sqrt

from ...inputs.triad cimport GRAVITY
from ...maths.vectors cimport apply, cross, dot, squared, unit
from .hypothesis cimport Hypothesis
from .states cimport (
    ACC_BIAS, ATTITUDE, BIAS, DRAG, DRIVEN, MULTIROTOR, ROAMING, TRACK, VELOCITY, WIND
)
from .stride cimport Stride
from .tuning_struct cimport Tuning

cdef void assume_motion(
    Hypothesis h, int motion, int bearing, const double* up, Tuning* k
) noexcept nogil
@cython.locals(calm=bint)
cdef void free_velocity(Hypothesis h, Tuning* k) noexcept nogil
@cython.locals(flattest=int)
cdef void _lay_track(Hypothesis h, const double* up, double angle) noexcept nogil
cdef void observe_motion(Hypothesis h, Stride stride, bint sees_yaw_rate, Tuning* k) noexcept nogil
cdef void _follow_speed(Hypothesis h, double axes[3][3], double duration, Tuning* k) noexcept nogil
cdef void _add_speed(Hypothesis h, const double* axis, double lag) noexcept nogil
cdef double _add_drag(
    Hypothesis h, Stride stride, int i, double axes[3][3], double lag
) noexcept nogil
cdef double _update(
    Hypothesis h, int i, double speed, double density, double lag, double duration, Tuning* k
) noexcept nogil
cdef void _hold_vertical_bias(Hypothesis h, double variance, Tuning* k) noexcept nogil
cdef void follow_track(Hypothesis h) noexcept nogil
