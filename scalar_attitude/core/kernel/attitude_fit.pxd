from libc.math cimport atan2, sqrt

from .inputs.axis_health cimport ALL_AXES
from .inputs.triad cimport Triad
from .maths.rotation cimport rotate, to_matrix, turn_in_world
from .maths.vectors cimport apply, cross, dot

cdef void level(double* q, const double* up) noexcept nogil
cdef void measured_vector(Triad triad, const double* iron, double* out) noexcept nogil
cdef double bearing(const double* q, const double* v) noexcept nogil
cdef void fit_scalars(
    double* q, Triad acc, Triad mag, const double* field, const double* iron
) noexcept nogil
cdef void _fit_triad(double* q, Triad triad, const double* b, const double* iron) noexcept nogil
cdef void fit_tilt(double* q, Triad acc) noexcept nogil
