cimport cython
from libc.math cimport sqrt

from ..maths.vectors cimport squared
from .axis_health cimport ALL_AXES
from .magnetometer cimport Magnetometer
from .triad cimport Triad
from .window cimport Window
from .witness cimport Witness

cdef int AGREES, WRONG_SCALE, AXES_DIFFER

@cython.final
cdef class Agreement:
    cdef Witness gravity, field
    cdef int verdict
    cdef bint trusts_gyro
    cdef double doubted_time
    cdef readonly double gyro_excess

    cdef void reset(self) noexcept nogil
    cdef void skip(self, double gap) noexcept nogil
    @cython.locals(verdict=int, by_field=int, field_counts=bint, opposed=bint)
    cdef void review(
        self, Window window, Triad acc, Magnetometer mag, bint iron_explains
    ) noexcept nogil
    cdef void _follow(self, Window window, Triad acc, Triad mag, bint rescaled) noexcept nogil
    cdef int _judge_scale(self, Witness witness) noexcept nogil

@cython.locals(is_claimed=bint)
cdef bint _is_credible(Witness witness, double evidence) noexcept nogil
