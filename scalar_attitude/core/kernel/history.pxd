cimport cython

from .maths.vectors cimport cross
from .sizes cimport HISTORY_LENGTH

@cython.final
cdef class History:
    cdef double rows[HISTORY_LENGTH][16]
    cdef double others[3][3]
    cdef double other_count, recorded_at
    cdef int head, length

    cdef void reset(self) noexcept nogil
    cdef void add_scalar(self, const double* r, const double* b) noexcept nogil
    cdef void record(
        self, double now, const double* attitude, int acc_axes, int mag_axes
    ) noexcept nogil
