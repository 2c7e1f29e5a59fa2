cimport cython

from .engine cimport Engine
from .inputs.agreement cimport AXES_DIFFER, WRONG_SCALE
from .inputs.axis_health cimport ALL_AXES
from .inputs.velocity_states cimport IGNORED

ctypedef unsigned long long Bits

cdef Bits REST, MAG_DISTURBED, CONVERGED, HAS_HEADING, NO_MAG, MAG_SILENT, MAG_CLOCK
cdef Bits MAG_UNIT, MAG_UNCALIBRATED, NO_FIELD, NO_GRAVITY, ACC_UNIT, GYRO_UNIT
cdef Bits GYRO_SATURATED, GYRO_MISSING, NO_STAMPS, NO_TIME, GAP, LOOPED, HEALTH_SHIFT
cdef Bits CORRECTING, GYRO_SPIKE, GYRO_X_STUCK, GYRO_SCALE, MAG_AXES, COARSE_STAMPS
cdef Bits ACC_TOO_LARGE, BODY_VELOCITY_IGNORED, WORLD_VELOCITY_IGNORED
cdef double CONVERGED_LAG

@cython.final
cdef class Flagger:
    cdef Bits slow
    cdef readonly Bits flags
    cdef long long resets
    cdef double reviewed_at, odd_field_time, disturbed_time, fast_time, heavy_time
    cdef double blind_time, no_acc_time

    cdef void reset(self) noexcept nogil
    @cython.locals(looped=bint, whole=bint, health=Bits)
    cdef void update(self, Engine engine) noexcept nogil
    @cython.locals(waiting=bint)
    cdef Bits _stamps(self, Engine engine) noexcept nogil
    @cython.locals(in_degrees=bint, in_g=bint, no_gravity=bint, unread=bint)
    cdef Bits _inertial(self, Engine engine, double duration) noexcept nogil
    @cython.locals(disturbed=bint, no_field=bint, odd=bint, uncalibrated=bint, wrong_unit=bint, stretched=bint)
    cdef Bits _magnetic(self, Engine engine, double duration) noexcept nogil

cdef double _time_beyond(double time, bint is_beyond, double duration) noexcept nogil
