from ...maths.rotation cimport rotate
from ...maths.vectors cimport cross, dot, squared
from .hypothesis cimport Hypothesis
from .states cimport ATTITUDE

cdef void observe_scalar(
    Hypothesis h, double y, const double* a, const double* b, double noise
) noexcept nogil
