cimport cython
from libc.math cimport atan2, fabs, hypot, sqrt

from ...inputs.velocity_queue cimport VelocityQueue
from ...inputs.velocity_states cimport ABSENT, BODY, IGNORED, SILENT, USED, WAITING, WORLD
from ...inputs.window cimport Window
from ...maths.vectors cimport apply_back, dot, squared
from ...sizes cimport STATES
from ..bank cimport Bank
from ..filter.hypothesis cimport Hypothesis
from ..filter.motion_model cimport free_velocity
from ..filter.states cimport ATTITUDE, VELOCITY, WIND
from ..filter.tuning_struct cimport Tuning
from ..rivals cimport Rivals
from ...attitude_fit cimport bearing
from ...maths.rotation cimport twist
from .aid cimport Aid
from .trail cimport Trail
from .velocity_model cimport add_velocity_noise, begin_aid, observe_velocity, open_calibration

@cython.final
cdef class Aids:
    cdef Aid body, world
    cdef Bank bank
    cdef Trail trail
    cdef double bias[3]
    cdef Rivals rivals, reserve
    cdef double reserve_age, guess
    cdef bint active, admitted, turned, guessed

    cdef void reset(self) noexcept nogil
    cdef void interrupt(self) noexcept nogil
    cdef void lose_north(self) noexcept nogil
    cdef void outdate_reserve(self) noexcept nogil
    cdef void follow(self, Window window, const double* attitude) noexcept nogil
    cdef void step(self, double duration, double declination, Tuning* k) noexcept nogil
    cdef bint in_use(self) noexcept nogil
    cdef void _fall_back(self) noexcept nogil
    @cython.locals(is_sound=bint)
    cdef void _keep_reserve(self, double duration, Tuning* k) noexcept nogil
    cdef void _step(self, Hypothesis h, double duration, Tuning* k) noexcept nogil
    @cython.locals(usable=bint)
    cdef void _admit(self, Aid aid, Tuning* k) noexcept nogil
    cdef void _find_north(self, double declination, Tuning* k) noexcept nogil
    cdef void _follow_course(self, Tuning* k) noexcept nogil
    cdef void _turn(self, double angle, double stddev, Tuning* k) noexcept nogil
