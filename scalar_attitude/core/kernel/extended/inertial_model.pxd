cimport cython
from libc.math cimport sqrt

from ..inputs.window cimport Window
from ..maths.rotation cimport rotate, to_matrix, turn_in_body
from ..maths.vectors cimport apply, cross, dot, product, squared
from .hypothesis cimport Hypothesis
from .states cimport ACC_BIAS, ACC_DELAY, ATTITUDE, BIAS, GYRO_SCALE, VELOCITY
from .tuning_struct cimport Tuning

cdef double GRAVITY

@cython.locals(whole=bint)
cdef void predict(Hypothesis h, Window window, Tuning* k) noexcept nogil
cdef void _add_attitude_noise(Hypothesis h, Window window, Tuning* k) noexcept nogil
cdef void _add_velocity_noise(
    Hypothesis h, double blind[3][3], double duration, Tuning* k
) noexcept nogil
cdef void observe_velocity(Hypothesis h, Window window, Tuning* k) noexcept nogil
cdef void observe_rest(Hypothesis h, const double* rate, double duration, Tuning* k) noexcept nogil
cdef void hold_unseen(Hypothesis h, double duration, bint at_rest) noexcept nogil
cdef void observe_scalar(
    Hypothesis h, double y, const double* a, const double* b, double noise
) noexcept nogil
