cimport cython
from libc.math cimport hypot

from ...maths.vectors cimport apply, cross, dot, squared
from .hypothesis cimport Hypothesis
from .inertial_model cimport age_calibration
from .states cimport ATTITUDE, DECLINATION, DELAY, IRON, NORTH, UP
from .stride cimport Stride
from .tuning_struct cimport Tuning

cdef double field_energy(Hypothesis h) noexcept nogil
cdef void copy_field(Hypothesis h, double* out) noexcept nogil
cdef double offset_energy(Hypothesis h, const double* field) noexcept nogil
cdef double anomaly_energy(Hypothesis h, const double* field) noexcept nogil
cdef void step_field(
    Hypothesis h, Stride stride, bint at_rest, bint heeded, Tuning* k
) noexcept nogil
cdef void _measure_disturbance(
    Hypothesis h, Stride stride, double pointing[3][3], bint at_rest, Tuning* k
) noexcept nogil
cdef void _follow_disturbance(
    Hypothesis h, const double* field, const double* on_body, const double* in_world,
    double duration
) noexcept nogil
cdef void _add_noise(Hypothesis h, double duration, bint at_rest, Tuning* k) noexcept nogil
cdef void _observe(
    Hypothesis h, Stride stride, int axis, const double* r, const double* sweep, Tuning* k
) noexcept nogil
