from libc.math cimport sqrt

from ..sizes cimport COUPLED, STATES, UNAIDED_STATES, StateVector

cdef class Riccati:
    cdef double P[STATES][STATES]
    cdef double correction[STATES]
    cdef double spread[STATES]
    cdef double predicted
    cdef int size, terms
    cdef int targets[48]
    cdef int sources[48]
    cdef double weights[48]

    cdef void clear_covariance(self, int size) noexcept nogil
    cdef void grow(self, int size) noexcept nogil
    cdef void copy_covariance(self, Riccati other) noexcept nogil
    cdef void drive(self, int target, int source, double weight) noexcept nogil
    cdef void propagate(self) noexcept nogil
    cdef inline void _propagate(self, int size) noexcept nogil
    cdef void add(self, int source, double weight) noexcept nogil
    cdef double project(self) noexcept nogil
    cdef inline double _project(self, int size) noexcept nogil
    cdef void correct(self, double innovation, double variance) noexcept nogil
    cdef inline void _correct(self, double innovation, double variance, int size) noexcept nogil
    cdef void scale(self, int state, double factor) noexcept nogil
    cdef void shear(self, int target, int source, double weight) noexcept nogil
    cdef void turn_pair(self, int first, double c, double s) noexcept nogil
    cdef void widen(self, int state, double variance) noexcept nogil
    cdef void limit(self, int state, double variance) noexcept nogil
    cdef void restart(self, int state, double variance) noexcept nogil
