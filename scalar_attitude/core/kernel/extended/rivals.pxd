cimport cython
from libc.math cimport log

from ..attitude_fit cimport level
from ..inputs.triad cimport GRAVITY
from ..maths.vectors cimport dot, squared
from .bank cimport Bank
from .filter.hypothesis cimport Hypothesis
from .filter.motion_model cimport assume_motion, free_velocity
from .filter.states cimport ATTITUDE, BIAS, GYRO_KINDS, MOTION_KINDS, MULTIROTOR
from .filter.stride cimport Stride
from .filter.tuning_struct cimport Tuning
from .seeding cimport reopen_tilt

@cython.final
cdef class Rivals:
    cdef Bank bank
    cdef double first_bias[3]
    cdef double up[3]
    cdef double age, due, rest_time, up_time
    cdef int motion, bearing
    cdef bint opened, whole, has_new_aid

    cdef void start(self, const double* bias) noexcept nogil
    cdef void copy(self, Rivals other) noexcept nogil
    cdef void review(self, Stride stride, Tuning* k) noexcept nogil
    cdef void _try_winds(self, Tuning* k) noexcept nogil
    cdef void _try_wind(self, Hypothesis h, double handicap, Tuning* k) noexcept nogil
    cdef void _follow_up(self, Stride stride) noexcept nogil
    cdef int _bearings(self, int motion, Tuning* k) noexcept nogil
    @cython.locals(other=bint)
    cdef void _open(self, Tuning* k) noexcept nogil
    cdef double _narrow_bias(self, Hypothesis h, double stddev, Tuning* k) noexcept nogil
    @cython.locals(allowed=bint)
    cdef void _try_next_motion(self, Tuning* k) noexcept nogil
    cdef bint _try_motion(self, int motion, int bearing, double handicap, Tuning* k) noexcept nogil
    cdef bint _has(self, int motion, int bearing, bint unsteady) noexcept nogil
    cdef void _try_gyro(self, Tuning* k) noexcept nogil
    cdef void _try_levelling(self, Tuning* k) noexcept nogil
