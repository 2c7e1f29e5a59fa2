cimport cython
from libc.math cimport fabs

cdef int FIELD_KIND, BODY_KIND, SCALAR_KIND

@cython.final
cdef class Readings:
    cdef int kind
    cdef const double[:] rows
    cdef const double[:] stamps
    cdef const double[:, :] values
    cdef Py_ssize_t cursor, at, hold_start

    cdef Py_ssize_t _row(self, Py_ssize_t index) noexcept nogil
    cdef void seek(self, Py_ssize_t row) noexcept nogil
    @cython.locals(index=Py_ssize_t, i=Py_ssize_t)
    cdef bint take(self, Py_ssize_t row, bint backwards, double* out) noexcept nogil
    @cython.locals(own=double, first=double)
    cdef double first_stamp(self) noexcept nogil
    @cython.locals(same=int)
    cdef bint _repeats(self, Py_ssize_t index) noexcept nogil
