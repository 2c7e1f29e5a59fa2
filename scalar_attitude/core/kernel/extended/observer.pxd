cimport cython

from ..causes cimport FOUND_IRON, FOUND_NORTH, NEW_FIELD
from ..inputs.agreement cimport AGREES, AXES_DIFFER
from ..inputs.axis_health cimport ALL_AXES
from ..inputs.gyro cimport Gyro
from ..inputs.plateaus cimport Plateaus
from ..inputs.triad cimport Triad
from ..maths.rotation cimport multiply, turn_in_body, turn_in_world
from ..maths.vectors cimport apply, dot, squared
from ..observer_interface cimport Observer
from .aiding.aids cimport Aids
from .bank cimport Bank
from .blend cimport Blend
from .filter.field_changes cimport adopt_iron, watch_field
from .filter.field_model cimport copy_field, field_energy, step_field
from .filter.hypothesis cimport Hypothesis
from .filter.inertial_model cimport hold_unseen, predict
from .filter.iron_finder cimport IronFinder
from .filter.motion_model cimport follow_track, observe_motion
from .filter.rest cimport observe_stillness
from .filter.scalar_model cimport observe_scalar
from .filter.states cimport ATTITUDE, BIAS, DELAY, IRON
from .filter.stillness cimport Stillness
from .filter.stride cimport Stride
from .filter.tuning_struct cimport Tuning
from .rivals cimport Rivals
from .seeding cimport GUESSED_HEADING, open_field, open_inertial, reopen_tilt, seed
from .uncertainty cimport Uncertainty, is_converged

cdef double STRIDE_TIME, DOUBTED_HEADING

cdef class ExtendedObserver(Observer):
    cdef Tuning k[1]
    cdef Stride stride
    cdef Stillness stillness
    cdef Plateaus plateaus
    cdef Bank bank
    cdef Rivals rivals
    cdef Aids aids
    cdef Blend blend
    cdef Uncertainty uncertainty
    cdef IronFinder iron_finder
    cdef Triad no_axes
    cdef double known_field[3]
    cdef bint has_tilt, has_reference, dip_unknown, doubts_heading
    cdef double age, seed_age, partial_time, stride_time

    cdef void start(self, const double* bias) noexcept nogil
    cdef void predict(self, Gyro gyro, int acc_axes, double dt) noexcept nogil
    cdef void take_field(self) noexcept nogil
    cdef bint step(self) noexcept nogil
    @cython.locals(sees_field=bint, at_rest=bint)
    cdef void _end_stride(self) noexcept nogil
    cdef void _step_bank(self, Bank bank) noexcept nogil
    cdef void _review_bank(self, Rivals rivals) noexcept nogil
    @cython.locals(is_sure=bint)
    cdef void _take_velocities(self) noexcept nogil
    @cython.locals(heeded=bint, sees_yaw_rate=bint, watches=bint, whole=bint)
    cdef void _step(self, Hypothesis h) noexcept nogil
    @cython.locals(usable=bint)
    cdef bint _has_compass(self) noexcept nogil
    @cython.locals(lost=bint, whole=bint, better=bint)
    cdef void _look_for_better(self) noexcept nogil
    cdef void _adopt_iron(self) noexcept nogil
    cdef void find_tilt(self, bint replace) noexcept nogil
    @cython.locals(tilts=bint, whole=bint)
    cdef void find_field(self, bint replace, bint with_tilt) noexcept nogil
    cdef void _open_field(self, Hypothesis h) noexcept nogil
    cdef void widen(self, double variance) noexcept nogil
    cdef void realign(self) noexcept nogil
    @cython.locals(lost=bint, tells_heading=bint, tilts=bint)
    cdef void take_scalar(
        self, double y, const double* a, const double* b, double noise, double span
    ) noexcept nogil
    cdef void report(self) noexcept nogil
    @cython.locals(by_field=bint)
    cdef void _report_covariance(self) noexcept nogil
    @cython.locals(likely=bint, doubts=bint)
    cdef void _report_field(self, Hypothesis h) noexcept nogil
    @cython.locals(lead=double)
    cdef void report_attitude(self) noexcept nogil
