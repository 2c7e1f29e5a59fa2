cimport cython
from libc.math cimport sqrt

from ..attitude_fit cimport bearing
from ..engine cimport Engine
from ..flagging cimport CONVERGED, CONVERGED_LAG, HAS_HEADING
from ..maths.rotation cimport difference, multiply, normalise, turn_in_body, turn_in_world, twist
from ..maths.vectors cimport cross, dot
from ..output cimport Output
from .knot cimport Knot, turn_heading
from .timeline cimport AFTER_GAP, Timeline

ctypedef Knot* KnotPointer
ctypedef const double* Numbers

@cython.final
cdef class Weaver:
    cdef Engine engine
    cdef Output output
    cdef Timeline timeline
    cdef Knot* knots
    cdef double fastest, delay
    cdef double[:, ::1] quaternion
    cdef double[:, ::1] bias
    cdef double[:, ::1] p_diagonal
    cdef double[:, ::1] covariance
    cdef unsigned int[::1] flags
    cdef Py_ssize_t source

    cdef void weave(self, Knot* knots, double delay) noexcept nogil
    @cython.locals(k=Py_ssize_t, row=Py_ssize_t, knot=KnotPointer, before=KnotPointer, rate=double)
    cdef void _integrate(self) noexcept nogil
    @cython.locals(k=Py_ssize_t, knot=KnotPointer)
    cdef void _find_corrections(self) noexcept nogil
    @cython.locals(k=Py_ssize_t)
    cdef void _ease(self) noexcept nogil
    @cython.locals(first=Py_ssize_t, last=Py_ssize_t, reach=double)
    cdef void _follow(self, Knot* knot, Knot* neighbour, double share) noexcept nogil
    @cython.locals(
        k=Py_ssize_t, row=Py_ssize_t, knot=KnotPointer, before=KnotPointer, bits=cython.uint,
        converged=bint, began=double, span=double, share=double, entry=double,
    )
    cdef void _write(self) noexcept nogil
    cdef void _publish(self, Knot* knot, double* values) noexcept nogil
    @cython.locals(time=double, lead=double, rate=Numbers)
    cdef void _read_ahead(self, Py_ssize_t row, double* attitude) noexcept nogil
