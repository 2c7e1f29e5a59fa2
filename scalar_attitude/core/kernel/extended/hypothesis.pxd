cimport cython
from libc.math cimport fabs, log

from ..maths.riccati cimport Riccati
from ..maths.rotation cimport normalise, turn_in_world
from ..maths.vectors cimport dot, squared
from ..sizes cimport STATES
from .states cimport ACC_BIAS, ATTITUDE, BIAS, VELOCITY

# Running averages, which set the noise levels and trigger recovery.
cdef struct Memory:
    double speed_energy[3]
    double drift[3]
    double force[3]
    double novelty, handicap
    double push[2]
    double tilt_doubt_time, push_time, push_path, tilt_support
    double anomaly, clutter, clutter_time, surprise, misfit, scalar_misfit
    double confirmed_iron[3]
    double seen_field[3]
    double candidate[3]
    double astray_time, candidate_time, field_support

@cython.final
cdef class Hypothesis(Riccati):
    cdef double attitude[4]
    cdef double frame[3][3]
    cdef double x[STATES]
    cdef double east, score
    cdef bint scored
    cdef Memory memory

    cdef void clear(self) noexcept nogil
    cdef void copy(self, Hypothesis other) noexcept nogil
    cdef void weigh(self, double innovation, double variance) noexcept nogil
    cdef void settle(self) noexcept nogil
    @cython.locals(sound=bint)
    cdef bint is_sound(self) noexcept nogil
