cimport cython
from libc.math cimport pow, sqrt

from ..attitude_fit cimport measured_vector
from ..inputs.axis_health cimport ALL_AXES
from ..inputs.magnetometer cimport Magnetometer
from ..inputs.triad cimport Triad
from ..maths.vectors cimport dot, squared

@cython.final
cdef class FieldLearner:
    cdef double direction[3]
    cdef double gain, count, waited
    cdef bint has_reference

    cdef void start(self) noexcept nogil
    @cython.locals(steady=bint)
    cdef bint study(self, Magnetometer mag, Triad acc, const double* iron) noexcept nogil
    cdef void _learn(self, Triad mag, Triad acc, const double* iron, double force) noexcept nogil
