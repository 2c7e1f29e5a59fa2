cimport cython
from libc.math cimport atan2, cos, fabs, sin, sqrt

from ..attitude_fit cimport level, measured_vector
from ..inputs.triad cimport Triad
from ..maths.rotation cimport rotate, turn_in_world
from ..maths.vectors cimport dot, squared
from ..sizes cimport STATES
from .field_model cimport copy_field, field_energy, offset_energy
from .hypothesis cimport Hypothesis
from .states cimport ATTITUDE, BIAS, IRON, NORTH, UP, VELOCITY
from .tuning_struct cimport Tuning

cdef void turn_world(Hypothesis h, double angle) noexcept nogil
cdef void reopen_tilt(Hypothesis h, Tuning* k) noexcept nogil
@cython.locals(bent=bint, turned=bint)
cdef void watch_tilt(Hypothesis h, double duration, Tuning* k) noexcept nogil
cdef void watch_bias(Hypothesis h, double duration, Tuning* k) noexcept nogil
cdef void watch_field(
    Hypothesis h, double duration, bint whole, bint at_rest, Tuning* k
) noexcept nogil
@cython.locals(astray=bint, genuine=bint)
cdef void watch_heading(Hypothesis h, double duration, Tuning* k) noexcept nogil
cdef void adopt_iron(Hypothesis h, const double* iron, Triad mag, Tuning* k) noexcept nogil
cdef void _adopt_field(Hypothesis h, Tuning* k) noexcept nogil
