cimport cython

from ...maths.vectors cimport dot, squared
from ..filter.tuning_struct cimport Tuning

@cython.final
cdef class Misfit:
    cdef double slow[3]
    cdef double scatter[3]
    cdef double lasting[3]
    cdef double counts[3]
    cdef double times[3]

    cdef void reset(self) noexcept nogil
    cdef bint is_sudden(self, int j, double residual, double variance, Tuning* k) noexcept nogil
    cdef bint is_quiet(self) noexcept nogil
    cdef void add(self, int j, double residual, double variance, double span, Tuning* k) noexcept nogil
    cdef double noise(self, int j, double least, double span, Tuning* k) noexcept nogil
