cimport cython
from libc.math cimport atan2, pow, sqrt

from .alignment cimport bearing, fit_scalars, fit_tilt, measured_vector
from .layout cimport *
from .magnetometer cimport Magnetometer
from .rotation cimport apply, cross, dot, normalise, to_matrix, turn_in_body, turn_in_world
from .triad cimport Triad

@cython.final
cdef class PaperObserver:
    cdef double p0, v, q
    cdef bint estimate_bias, has_reference, has_field, corrected
    cdef double attitude[4]
    cdef double frame[3][3]
    cdef double bias[3]
    cdef double field[3]
    cdef double iron[3]
    cdef double P[6][6]
    cdef double correction[6]
    cdef double field_gain, field_count, field_time
    cdef double misfit, tilt_misfit

    cdef void start(self, const double* attitude, const double* bias) nogil
    cdef void predict(self, const double* angle, double dt) nogil
    cdef double observe(self, double y, const double* a, const double* b, double weight) nogil
    cdef void observe_gravity(self, Triad acc, int usable, double dt) nogil
    cdef void observe_field(self, Magnetometer mag) nogil
    cdef void settle(self) nogil
    cdef void learn_field(self, Triad acc, Magnetometer mag) nogil
    cdef void align(self, Triad acc, Triad mag, bint tilt) nogil
    cdef void refresh(self) nogil
    cdef void widen(self, double variance) nogil
