cimport cython

from ..inputs.axis_health cimport ALL_AXES
from ..inputs.gyro cimport Gyro
from ..inputs.triad cimport Triad
from ..maths.rotation cimport multiply, turn_in_body
from ..maths.vectors cimport apply, dot, squared
from ..observer_interface cimport Observer
from .bank cimport Bank
from .field_model cimport copy_field, field_energy, step_field
from .hypothesis cimport Hypothesis
from .inertial_model cimport hold_unseen, observe_rest, observe_scalar, observe_velocity, predict
from .iron_finder cimport IronFinder
from .recovery cimport adopt_iron, reopen_tilt, watch_bias, watch_field, watch_heading, watch_tilt
from .rest cimport judge_rest
from .seeding cimport open_field, open_inertial, seed
from .states cimport ATTITUDE, BIAS, DELAY, GYRO_SCALE, IRON
from .tuning_struct cimport Tuning

cdef class ExtendedObserver(Observer):
    cdef Tuning k[1]
    cdef Bank bank
    cdef IronFinder iron_finder
    cdef Triad no_axes
    cdef double known_field[3]
    cdef bint has_reference, dip_unknown
    cdef double age, seed_age, partial_time, liveliness, yaw_variance, yaw_excess

    cdef void start(self, const double* bias) noexcept nogil
    cdef void predict(self, Gyro gyro, int acc_axes, double dt) noexcept nogil
    cdef void take_field(self) noexcept nogil
    cdef bint step(self) noexcept nogil
    cdef void _step(self, Hypothesis h) noexcept nogil
    @cython.locals(lost=bint, whole=bint)
    cdef void _look_for_better(self) noexcept nogil
    cdef void find_tilt(self, bint replace) noexcept nogil
    @cython.locals(tilts=bint, whole=bint)
    cdef void find_field(self, bint replace, bint with_tilt) noexcept nogil
    cdef void widen(self, double variance) noexcept nogil
    cdef void realign(self) noexcept nogil
    @cython.locals(lost=bint, tells_heading=bint, tilts=bint)
    cdef void take_scalar(
        self, double y, const double* a, const double* b, double noise, double span
    ) noexcept nogil
    cdef void report(self) noexcept nogil
    @cython.locals(scale=double)
    cdef void _report_covariance(self, Hypothesis h) noexcept nogil
    cdef void _report_field(self, Hypothesis h) noexcept nogil
    @cython.locals(lead=double)
    cdef void report_attitude(self) noexcept nogil
