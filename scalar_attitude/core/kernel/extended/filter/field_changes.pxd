cimport cython
from libc.math cimport atan2, cos, fabs, pi, sin, sqrt

from ...maths.rotation cimport rotate
from ...maths.vectors cimport dot, squared
from .field_model cimport anomaly_energy, copy_field, field_energy, offset_energy
from .hypothesis cimport Hypothesis
from .iron_finder cimport IronFinder
from .states cimport BIAS, IRON, NORTH, UP
from .stride cimport Stride
from .tuning_struct cimport Tuning

@cython.locals(adopts=bint)
cdef bint watch_field(
    Hypothesis h, Stride stride, bint whole, bint at_rest, Tuning* k
) noexcept nogil
cdef void _weigh_candidate(Hypothesis h, Stride stride, bint at_rest, Tuning* k) noexcept nogil
cdef void adopt_iron(Hypothesis h, IronFinder finder, Tuning* k) noexcept nogil
cdef void _adopt_field(Hypothesis h, Tuning* k) noexcept nogil
