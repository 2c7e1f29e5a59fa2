cimport cython
from libc.math cimport atan2, cos, fabs, pi, sin, sqrt

from ...attitude_fit cimport measured_vector
from ...inputs.triad cimport Triad
from ...maths.rotation cimport rotate
from ...maths.vectors cimport dot, squared
from .field_model cimport copy_field, field_energy, offset_energy
from .hypothesis cimport Hypothesis
from .states cimport ATTITUDE, BIAS, IRON, NORTH, UP
from .tuning_struct cimport Tuning

cdef void watch_field(
    Hypothesis h, double duration, bint whole, bint at_rest, Tuning* k
) noexcept nogil
cdef void adopt_iron(Hypothesis h, const double* iron, Triad mag, Tuning* k) noexcept nogil
cdef void _adopt_field(Hypothesis h, Tuning* k) noexcept nogil
