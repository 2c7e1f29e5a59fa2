cimport cython
from libc.math cimport fabs

from ...inputs.triad cimport GRAVITY
from ...maths.vectors cimport apply, dot, squared
from .hypothesis cimport Hypothesis
from .states cimport ACC_BIAS, ATTITUDE, BIAS, VELOCITY
from .stillness cimport Stillness
from .stride cimport Stride
from .tuning_struct cimport Tuning

cdef void observe_stillness(
    Hypothesis h, Stride stride, Stillness stillness, Tuning* k
) noexcept nogil
@cython.locals(turning=bint)
cdef bint _observe_no_turn(
    Hypothesis h, Stride stride, Stillness stillness, Tuning* k
) noexcept nogil
cdef void _observe_no_push(Hypothesis h, double duration, Tuning* k) noexcept nogil
