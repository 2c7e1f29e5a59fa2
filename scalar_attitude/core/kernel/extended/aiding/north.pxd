cimport cython
from libc.math cimport atan2, fabs, hypot, pi, remainder, sqrt

from ...attitude_fit cimport bearing
from ...maths.vectors cimport apply_back, dot, squared
from ..filter.hypothesis cimport Hypothesis
from .aid cimport Aid

@cython.final
cdef class North:
    cdef double angle, stddev
    cdef bint guessed, is_guess

    @cython.locals(has_course=bint)
    cdef bint finds(self, Aid body, Aid world, Hypothesis leader, double declination) noexcept nogil
    cdef bint _follow_course(self, Aid body, Aid world, Hypothesis leader) noexcept nogil

cdef double _shortest(double angle) noexcept nogil
