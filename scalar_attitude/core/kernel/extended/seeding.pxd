cimport cython
from libc.math cimport atan2, pi, sqrt

from ..attitude_fit cimport bearing, fit_scalars, fit_tilt, measured_vector
from ..inputs.axis_health cimport ALL_AXES
from ..inputs.triad cimport Triad
from ..maths.rotation cimport rotate, to_matrix, turn_in_world
from ..maths.vectors cimport dot, squared
from .bank cimport Bank
from .filter.field_model cimport field_energy, copy_field
from .filter.hypothesis cimport Hypothesis
from .filter.motion_model cimport assume_motion
from .filter.states cimport ACC_BIAS, ACC_DELAY, ATTITUDE, BIAS, DELAY, GYRO_SCALE, IRON, NORTH, UP
from .filter.tuning_struct cimport Tuning

cdef double FIRST_YAW_VARIANCE, GIVEN_STDDEV, GUESSED_HEADING

cdef void reopen_tilt(Hypothesis h, Tuning* k) noexcept nogil
@cython.locals(whole=bint)
cdef void open_field(
    Hypothesis h, const double* known, bint certain, Triad acc, Triad mag, Tuning* k
) noexcept nogil
cdef void seed(
    Bank bank, Triad acc, Triad mag, bint tilts, bint headings, bint dips, bint replace,
    Tuning* k
) noexcept nogil
@cython.locals(whole=bint, only_heading=bint)
cdef void _fit(
    Hypothesis h, Triad acc, Triad mag, bint tilts, bint headings, bint dips, Tuning* k
) noexcept nogil
cdef void open_inertial(
    Hypothesis h, const double* attitude, const double* bias, Tuning* k
) noexcept nogil
