cimport cython

from ...inputs.velocity_states cimport ABSENT, BODY, IGNORED, SILENT, USED, WAITING, WORLD
from ...inputs.window cimport Window
from ...maths.rotation cimport twist
from ...maths.vectors cimport squared
from ..bank cimport Bank
from ..filter.hypothesis cimport Hypothesis
from ..filter.tuning_struct cimport Tuning
from ..rivals cimport Rivals
from .aid cimport Aid
from .north cimport North
from .trail cimport Trail
from .velocity_model cimport add_velocity_noise, begin_aid, observe_velocity, open_calibration

@cython.final
cdef class Aids:
    cdef Aid body, world
    cdef Rivals rivals, reserve
    cdef Bank bank
    cdef Trail trail
    cdef North north
    cdef double bias[3]
    cdef double reserve_age
    cdef bint outdated, turned

    cdef void reset(self) noexcept nogil
    cdef void interrupt(self) noexcept nogil
    cdef void lose_north(self) noexcept nogil
    cdef bint in_use(self) noexcept nogil
    cdef void follow(self, Window window, const double* attitude) noexcept nogil
    @cython.locals(is_due=bint)
    cdef void step(self, double duration, double declination, Tuning* k) noexcept nogil
    cdef void _fall_back(self) noexcept nogil
    cdef void _renew_reserve(self) noexcept nogil
    @cython.locals(found=bint, misled=bint)
    cdef void _settle_north(self, double declination, Tuning* k) noexcept nogil
    @cython.locals(usable=bint)
    cdef void _admit(self, Aid aid, Tuning* k) noexcept nogil
    cdef void _step(self, Hypothesis h, double duration, Tuning* k) noexcept nogil
