cimport cython

from ..engine cimport Engine
from ..extended.filter.field_model cimport copy_field, field_energy
from ..extended.filter.hypothesis cimport Hypothesis
from ..extended.filter.states cimport (
    ACC_BIAS, ACC_DELAY, ATTITUDE, BIAS, BREEZE, DELAY, IRON, LATENCY, VELOCITY, WIND
)
from ..extended.filter.tuning_struct cimport Tuning
from ..extended.observer cimport ExtendedObserver
from ..extended.seeding cimport FIRST_YAW_VARIANCE, GIVEN_STDDEV
from ..inputs.axis_health cimport ALL_AXES
from ..maths.rotation cimport difference, rotate, turn_in_world, twist
from ..maths.vectors cimport dot, squared
from ..paper.observer cimport PaperObserver

cdef void turn_round(Engine engine) noexcept
cdef void _turn_inputs(Engine engine) noexcept nogil
cdef void _turn_paper(PaperObserver observer) noexcept nogil
@cython.locals(h=Hypothesis)
cdef void _turn_extended(ExtendedObserver observer) noexcept
@cython.locals(h=Hypothesis, whole=bint, i=int)
cdef void _recall_attitude(ExtendedObserver observer, const double* given) noexcept
@cython.locals(i=int)
cdef void _turn_hypothesis(Hypothesis h, Tuning* k) noexcept nogil
cdef void _reverse(Hypothesis h, int first, int count) noexcept nogil
@cython.locals(h=Hypothesis)
cdef bint _is_calibrated(ExtendedObserver observer) noexcept
@cython.locals(h=Hypothesis)
cdef void _forget_iron(ExtendedObserver observer) noexcept
cdef void _negate(double* vector) noexcept nogil
