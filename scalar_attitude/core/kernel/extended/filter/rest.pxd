cimport cython

from ...maths.vectors cimport apply, squared
from .hypothesis cimport Hypothesis
from .inertial_model cimport GRAVITY
from .states cimport ATTITUDE, BIAS
from .stride cimport Stride
from .tuning_struct cimport Tuning

@cython.locals(fits=bint)
cdef void observe_stillness(
    Hypothesis h, Stride stride, const double* smooth_rate, Tuning* k
) noexcept nogil
