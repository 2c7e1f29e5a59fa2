cimport cython
from libc.math cimport atan2, sqrt

from ..attitude_fit cimport bearing, fit_scalars, fit_tilt, measured_vector
from ..inputs.axis_health cimport ALL_AXES
from ..inputs.gyro cimport Gyro
from ..maths.rotation cimport normalise, rotate, to_matrix, turn_in_world
from ..maths.vectors cimport apply, apply_back, cross, dot, squared
from ..observer_interface cimport Observer
from .equations cimport Equations
from .field_learning cimport FieldLearner

cdef class PaperObserver(Observer):
    cdef Equations equations
    cdef FieldLearner learner
    cdef bint square_axes
    cdef double misfit, tilt_misfit, steady_gain

    cdef void start(self, const double* bias) noexcept nogil
    cdef void predict(self, Gyro gyro, int acc_axes, double dt) noexcept nogil
    @cython.final
    cdef void _note_gravity(self, int usable, double dt) noexcept nogil
    cdef void take_field(self) noexcept nogil
    @cython.final
    cdef double _note_whole_field(self, double weight) noexcept nogil
    cdef void take_scalar(
        self, double y, const double* a, const double* b, double noise, double span
    ) noexcept nogil
    cdef void end_tick(self) noexcept nogil
    cdef bint study_field(self) noexcept nogil
    cdef bint step(self) noexcept nogil
    cdef void find_tilt(self, bint replace) noexcept nogil
    cdef void find_field(self, bint replace, bint with_tilt) noexcept nogil
    cdef void realign(self) noexcept nogil
    cdef void _align(self, bint with_tilt, int mag_axes) noexcept nogil
    cdef void _moved(self) noexcept nogil
    cdef void widen(self, double variance) noexcept nogil
    cdef void _report_field(self) noexcept nogil
    cdef void report(self) noexcept nogil
    cdef double variance_per_gain(self) noexcept nogil
    cdef void report_attitude(self) noexcept nogil
