cimport cython
from libc.math cimport sqrt

from ...inputs.triad cimport GRAVITY
from ...maths.rotation cimport multiply, to_matrix, turn_in_body
from ...maths.vectors cimport apply, dot, product, squared
from .hypothesis cimport Hypothesis
from .states cimport ACC_BIAS, ACC_DELAY, ATTITUDE, BIAS, GYRO_SCALE, VELOCITY
from .stride cimport Stride
from .tuning_struct cimport Tuning

cdef double UNKNOWN_ANGLE

cdef void predict(Hypothesis h, Stride stride, Tuning* k) noexcept nogil
cdef void _accelerate(
    Hypothesis h, Stride stride, double frames[3][3], double blind[3][3], double* lag
) noexcept nogil
cdef void _couple_velocity(
    Hypothesis h, const double* velocity, double sign, double duration
) noexcept nogil
cdef void _add_gyro_noise(Hypothesis h, Stride stride, Tuning* k) noexcept nogil
@cython.locals(level=double, walk=double, density=double)
cdef void _add_force_noise(
    Hypothesis h, double blind[3][3], double duration, Tuning* k
) noexcept nogil
cdef void age_calibration(Hypothesis h, int state, double prior, double duration) noexcept nogil
cdef void hold_unseen(Hypothesis h, double duration, bint still) noexcept nogil
