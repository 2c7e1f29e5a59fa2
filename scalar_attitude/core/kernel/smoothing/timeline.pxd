cimport cython

from ..engine cimport WINDOW_TIME
from ..extended.observer cimport STRIDE_TIME
from ..inputs.clock cimport Clock

cdef unsigned char ENDS_WINDOW, KNOT, AFTER_GAP, BUNCHED, UNSTAMPED

@cython.final
cdef class Timeline:
    cdef double[::1] time
    cdef unsigned char[::1] marks
    cdef Py_ssize_t first, last, knots

    @cython.locals(before=double)
    cdef void note(self, Py_ssize_t row, Clock clock) noexcept nogil
    @cython.locals(row=Py_ssize_t, start=Py_ssize_t)
    cdef void _mend_guesses(self, Py_ssize_t end, double period) noexcept nogil
    @cython.locals(row=Py_ssize_t, before=Py_ssize_t, member=Py_ssize_t, step=double)
    cdef void _spread_bunches(self) noexcept nogil
    @cython.locals(row=Py_ssize_t, at_edge=bint, window_start=double, stride_start=double)
    cdef void lay_knots(self) noexcept nogil
    @cython.locals(is_start=bint)
    cdef double step(self, Py_ssize_t row) noexcept nogil
