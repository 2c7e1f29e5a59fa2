cimport cython
from libc.math cimport cos, fabs, log, pi, remainder, sin

from ...maths.riccati cimport Riccati
from ...maths.rotation cimport exponential, multiply, normalise, rotate, turn_in_world
from ...maths.vectors cimport dot, squared
from ...sizes cimport STATES, UNAIDED_STATES
from .states cimport ACC_BIAS, ATTITUDE, BIAS, BREEZE, DECLINATION, VELOCITY

# How the body is taken to move. `track` has the three directions along which that is said, and
# the arrays are running means along them.
cdef struct Account:
    int motion, bearing
    bint unsteady, windy, at_rest
    double age
    double track[3][3]
    double speed[3]
    double speed_energy[3]
    double surprise[3]

# Running means of how the magnetometer and other sensors have fitted. `strayed` is how far the gyro
# has turned since the field last did, and `was_seen` whether a given field has ever been read.
cdef struct FieldMemory:
    double anomaly, clutter, clutter_time, surprise, misfit, scalar_misfit
    double confirmed_iron[3]
    double seen_field[3]
    double candidate[3]
    double on_body[3]
    double in_world[3]
    double candidate_time, candidate_support, support, strayed, carried
    bint was_seen

# Its place in the bank: `score` is the log of its odds against the leader.
cdef struct Standing:
    bint guess
    double score, floor, age, novelty, handicap

@cython.final
cdef class Hypothesis(Riccati):
    cdef double attitude[4]
    cdef double x[STATES]
    cdef double east
    cdef double force[3]
    cdef double agitation
    cdef Account account
    cdef FieldMemory field
    cdef Standing standing
    cdef bint aided, has_north
    cdef int anchored

    # Of the latest stride alone.
    cdef double frame[3][3]
    cdef double end_frame[3][3]
    cdef double acceleration[3]
    cdef double by_tilt[3][2]
    cdef double by_acc_bias[3][3]
    cdef double motion_evidence, field_evidence

    cdef void clear(self) noexcept nogil
    cdef void copy(self, Hypothesis other) noexcept nogil
    cdef void weigh(self, double innovation, double variance) noexcept nogil
    @cython.locals(state=int)
    cdef void settle(self) noexcept nogil
    @cython.locals(state=int)
    cdef void turn_world(self, double angle) noexcept nogil
    cdef void _turn_state(self, int state, double c, double s) noexcept nogil
    cdef void tie_to_attitude(self, int state, const double* vector) noexcept nogil
    cdef void take_north(self, double angle, double declination) noexcept nogil
    cdef void give_up_north(self) noexcept nogil
    cdef void turn_compass(self, double angle) noexcept nogil
    cdef int compass_state(self) noexcept nogil
    cdef void to_compass(self, double* vector, double sign) noexcept nogil
    cdef double bias_variance(self, const double* direction) noexcept nogil
    @cython.locals(sound=bint)
    cdef bint is_sound(self) noexcept nogil
