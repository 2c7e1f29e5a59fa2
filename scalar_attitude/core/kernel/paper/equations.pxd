cimport cython
from libc.math cimport atan2, pow, sqrt

from ..attitude_fit cimport bearing, fit_scalars, fit_tilt, measured_vector
from ..inputs.axis_health cimport ALL_AXES
from ..inputs.gyro cimport Gyro
from ..maths.rotation cimport normalise, rotate, to_matrix, turn_in_body, turn_in_world
from ..maths.vectors cimport apply, cross, dot, squared
from ..observer_interface cimport Observer

cdef class PaperObserver(Observer):
    cdef double p0, v, q
    cdef bint estimate_bias, has_reference, square_axes
    cdef double frame[3][3]
    cdef double direction[3]
    cdef double P[6][6]  # `end_tick` brings the lower left block up to date
    # C'QC and C'Q times the residuals, over the scalars noted
    cdef double xx, xy, xz, yy, yz, zz, pull_x, pull_y, pull_z
    cdef double field_gain, field_count, field_time, misfit, tilt_misfit

    cdef void start(self, const double* bias) nogil
    cdef void predict(self, Gyro gyro, int acc_axes, double dt) nogil
    @cython.final
    cdef void _propagate(self, const double* angle, double dt) nogil
    @cython.final
    cdef double _note(self, double y, const double* r, const double* b, double weight) nogil
    @cython.final
    cdef void _note_gravity(self, int usable, double dt) nogil
    cdef void take_field(self) nogil
    @cython.final
    cdef double _note_whole_field(self, double weight) nogil
    cdef void take_scalar(
        self, double y, const double* a, const double* b, double noise, double span
    ) nogil
    cdef void end_tick(self) nogil
    @cython.final
    cdef void _forget_scalars(self) nogil
    cdef void _moved(self) nogil
    @cython.locals(steady=bint)
    cdef bint study_field(self) nogil
    cdef void _learn_field(self, double force) nogil
    cdef bint step(self) nogil
    cdef void find_tilt(self, bint replace) nogil
    cdef void find_field(self, bint replace, bint with_tilt) nogil
    cdef void realign(self) nogil
    cdef void _align(self, bint with_tilt, int mag_axes) nogil
    cdef void widen(self, double variance) nogil
    cdef void report(self) nogil
    cdef void report_attitude(self) nogil
