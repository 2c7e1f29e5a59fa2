cimport cython
from libc.math cimport fabs

from ..maths.vectors cimport apply_back, cross, dot, invert, squared
from .axis_health cimport ALL_AXES, DEAD, HEALTHY, SATURATED, STUCK

cdef double GRAVITY

@cython.final
cdef class Triad:
    cdef double scale[3]
    cdef double offset[3]
    cdef double iron[3]
    cdef double direction[3][3]
    cdef double dual[3][3]
    cdef double gain, limit, excess
    cdef bint feels_motion, repeated, polled, spoilt_start, too_large
    cdef int enabled, present, usable
    cdef double reading[3]
    cdef double value[3]
    cdef int fault[3]
    cdef double unchanged_time, unread_time
    cdef double resolution[3]
    cdef double last_step[3]
    cdef double noisiness[3]
    cdef double lowest[3]
    cdef double highest[3]
    cdef int repeats[3]
    cdef int witnesses[3]
    cdef double absent_time[3]
    cdef double held_time[3]
    cdef double flat_time[3]
    cdef double expected[3]
    cdef double anchor[3]
    cdef double predicted[3]
    cdef double offsets[3]
    cdef double expected_off_anchor[3]
    cdef int sibling_moves[3]
    cdef bint flat[3]

    cdef void aim(self, object direction) except *
    cdef void reset(self) noexcept nogil
    cdef void forget_scale(self) noexcept nogil
    cdef void calibrate(self, const double* iron, double length) noexcept nogil
    cdef void combine(self, const double* values, double* out) noexcept nogil
    cdef void read(self, const double* raw) noexcept nogil
    @cython.locals(x=double, y=double, z=double, dx=double, dy=double, dz=double)
    cdef bint _read_ordinary(self, const double* raw, double rounding) noexcept nogil
    @cython.locals(reversed_widely=bint)
    cdef inline void _changed(self, int axis, double step) noexcept nogil
    @cython.locals(at_rail=bint, fine=bint, worked=bint, abrupt=bint)
    cdef void _repeated(self, int axis, double largest_step) noexcept nogil
    cdef double _finest(self) noexcept nogil
    @cython.locals(never_worked=bint)
    cdef void _condemn(self, int axis) noexcept nogil
    cdef void review(
        self, const double* vector, const double* estimate, const double* rate, double duration
    ) noexcept nogil
    @cython.locals(alive=bint, alone=bint, held=bint)
    cdef void _review_hold(self, int axis, double change, double duration) noexcept nogil
    @cython.locals(overdue=bint)
    cdef void _review_flatness(self, int axis, double change, double duration) noexcept nogil
    cdef bint _siblings_fit(self, int axis, double tolerance) noexcept nogil
    cdef int health(self) noexcept nogil
