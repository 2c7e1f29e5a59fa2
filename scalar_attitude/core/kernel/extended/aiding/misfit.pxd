cimport cython

from ...maths.vectors cimport dot, squared

@cython.final
cdef class Misfit:
    cdef double latest[3]
    cdef double slow[3]
    cdef double jitter[3]
    cdef double scatter[3]
    cdef double lasting[3]
    cdef double heard_for[3]

    cdef void reset(self) noexcept nogil
    cdef bint add(
        self, int j, double residual, double expected, double blame, double span
    ) noexcept nogil
    cdef bint is_quiet(self) noexcept nogil
    cdef double noise(self, int j, double least, double span) noexcept nogil
