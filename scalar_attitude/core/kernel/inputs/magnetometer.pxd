cimport cython
from libc.math cimport fabs, floor, log10, pow, sqrt

from ..maths.vectors cimport cross, dot
from ..sizes cimport QUEUE_LENGTH
from .axis_health cimport ALL_AXES
from .clock cimport Clock
from .triad cimport Triad

cdef double LARGEST_SKEW

@cython.final
cdef class Magnetometer:
    cdef Triad triad
    cdef double reference_strength, saved_strength
    cdef double queue[QUEUE_LENGTH][4]
    cdef int head, length, seen
    cdef double direction[3][3]
    cdef double sweep[3][3]
    cdef double age, coverage, used_at, heard_at, partial_since, accepted_time, rejected_time, skew_time
    cdef readonly double strength
    cdef bint heard, rescaled, clocks_disagree, has_iron
    cdef readonly long long readings

    cdef void reset(self) noexcept nogil
    cdef void keep_newest(self, double t) noexcept nogil
    cdef void push(self, const double* raw, double stamp) noexcept nogil
    @cython.locals(skewed=bint, stamped=bint)
    cdef bint take(self, Clock clock, const double* rate) noexcept nogil
    @cython.locals(faint=bint)
    cdef inline bint _accept(self, const double* raw, Clock clock, const double* rate) noexcept nogil
    @cython.locals(other_unit=bint)
    cdef bint _choose_gain(self, double now) noexcept nogil
    cdef void take_iron(self, const double* iron, double strength) noexcept nogil
    cdef void forget_iron(self) noexcept nogil
    cdef bint is_in_tesla(self) noexcept nogil
    cdef bint may_be_earths(self, const double* field) noexcept nogil
    cdef void point(self, const double* rate) noexcept nogil
