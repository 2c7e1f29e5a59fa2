cimport cython
from libc.math cimport sqrt

from .engine cimport Engine
from .inputs.axis_health cimport ALL_AXES
from .maths.vectors cimport dot

cdef unsigned int REST, MAG_DISTURBED, CONVERGED, HAS_HEADING, NO_MAG, MAG_SILENT, MAG_CLOCK
cdef unsigned int MAG_UNIT, MAG_UNCALIBRATED, NO_FIELD, NO_GRAVITY, ACC_UNIT, GYRO_UNIT
cdef unsigned int GYRO_SATURATED, GYRO_MISSING, NO_STAMPS, NO_TIME, GAP, LOOPED, HEALTH_SHIFT

@cython.final
cdef class Flagger:
    cdef unsigned int slow
    cdef readonly unsigned int flags
    cdef long long resets
    cdef double reviewed_at, odd_field_time, disturbed_time, fast_time, blind_time, no_acc_time

    cdef void reset(self) noexcept nogil
    @cython.locals(looped=bint)
    cdef void update(self, Engine engine) noexcept nogil
    @cython.locals(in_degrees=bint, in_g=bint, no_gravity=bint, unread=bint)
    cdef unsigned int _inertial(self, Engine engine, double duration) noexcept nogil
    @cython.locals(disturbed=bint, no_field=bint, odd=bint, uncalibrated=bint)
    cdef unsigned int _magnetic(self, Engine engine, double duration) noexcept nogil
