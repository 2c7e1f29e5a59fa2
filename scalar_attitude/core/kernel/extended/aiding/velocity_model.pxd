from libc.math cimport log

from ...inputs.triad cimport GRAVITY
from ...inputs.velocity_states cimport WORLD
from ...maths.rotation cimport to_matrix
from ...maths.vectors cimport apply, apply_back, cross, dot, squared
from ...sizes cimport STATES
from ..filter.hypothesis cimport Hypothesis
from ..filter.inertial_model cimport age_calibration
from ..filter.motion_model cimport follow_track, free_velocity
from ..filter.states cimport (
    ACC_BIAS, ATTITUDE, BREEZE, LATENCY, LEVER, MOUNT, SPEED_SCALE, VELOCITY, WIND
)
from ..filter.tuning_struct cimport Tuning
from .aid cimport Aid

cdef void open_calibration(Hypothesis h, Tuning* k) noexcept nogil
cdef void add_velocity_noise(Hypothesis h, double duration, Tuning* k) noexcept nogil
cdef void observe_velocity(Hypothesis h, Aid aid, Tuning* k) noexcept nogil
cdef void begin_aid(Hypothesis h, Aid aid, Tuning* k) noexcept nogil
cdef double _predict(Hypothesis h, Aid aid, int j, double frame[3][3]) noexcept nogil
cdef double _update(Hypothesis h, double residual, double noise) noexcept nogil
