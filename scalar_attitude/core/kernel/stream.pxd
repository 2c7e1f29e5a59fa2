cimport cython
from libc.math cimport NAN, isnan

from .buffers cimport fill, read_triple
from .causes cimport CAUSES
from .engine cimport Engine
from .flagging cimport CORRECTING, HEALTH_SHIFT, Bits, Flagger
from .inputs.velocity_queue cimport VelocityQueue

cdef object _empty, _ndarray, _float64

cdef class Stream:
    cdef readonly Engine _engine
    cdef readonly Flagger _flagger
    cdef Bits _seen
    cdef double _seen_corrections[CAUSES]
    cdef int _seen_faults[6]

    cdef void _queue(self, const double* mag, double t) noexcept nogil
    cdef void _tick(
        self, double t, const double* gyr, const double* acc, double arrival
    ) noexcept nogil
    cdef int _queue_velocity(
        self, VelocityQueue queue, object velocity, double t, object variance
    ) except -1
    cdef object _array(self, int start, int size)
    cdef int _unpack(self, object reading, double* out, str name) except -1
    @cython.locals(arrived=double)
    cpdef _process(
        self,
        const double[:] t,
        const double[:, ::1] gyr,
        const double[:, ::1] acc,
        const double[:, ::1] mag,
        const double[:] mag_t,
        const double[:] arrival,
        const double[:, ::1] body_velocity,
        const double[:, ::1] world_velocity,
        double[:, ::1] quaternion,
        double[:, ::1] bias,
        double[:, ::1] p_diagonal,
        double[:, ::1] covariance,
        unsigned int[::1] flags,
    )
