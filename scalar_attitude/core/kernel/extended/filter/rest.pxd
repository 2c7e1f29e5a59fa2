cimport cython

from ...maths.vectors cimport apply, squared
from .hypothesis cimport Hypothesis
from .inertial_model cimport GRAVITY
from .states cimport ACC_BIAS, ATTITUDE, BIAS
from .stillness cimport Stillness
from .stride cimport Stride
from .tuning_struct cimport Tuning

@cython.locals(fits=bint)
cdef void observe_stillness(
    Hypothesis h, Stride stride, Stillness stillness, Tuning* k
) noexcept nogil
