cimport cython
from libc.math cimport fabs

from ...inputs.velocity_queue cimport VelocityQueue
from ...inputs.velocity_states cimport ABSENT, BODY, IGNORED, SILENT, USED, WAITING, WORLD
from ...inputs.window cimport Window
from ...maths.vectors cimport apply_back, squared
from ...sizes cimport STATES
from ..bank cimport Bank
from ..filter.hypothesis cimport Hypothesis
from ..filter.motion_model cimport free_velocity
from ..filter.states cimport ATTITUDE, VELOCITY, WIND
from ..filter.tuning_struct cimport Tuning
from .aid cimport Aid
from .trail cimport Trail
from .velocity_model cimport add_velocity_noise, observe_velocity, open_calibration

@cython.final
cdef class Aids:
    cdef Aid body, world
    cdef Bank bank
    cdef Trail trail
    cdef double bias[3]
    cdef bint active, admitted, turned

    cdef void reset(self) noexcept nogil
    cdef void interrupt(self) noexcept nogil
    cdef void lose_north(self) noexcept nogil
    cdef void follow(self, Window window, const double* attitude) noexcept nogil
    cdef void step(self, double duration, double declination, Tuning* k) noexcept nogil
    @cython.locals(usable=bint)
    cdef void _admit(self, Aid aid, Tuning* k) noexcept nogil
    @cython.locals(astray=bint)
    cdef void _find_north(self, double declination, Tuning* k) noexcept nogil
    cdef void _report(self, Aid aid, double duration) noexcept nogil
