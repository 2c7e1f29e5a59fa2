cimport cython
from libc.math cimport INFINITY, NAN, fabs

from ..engine cimport WINDOW_TIME, Engine
from ..extended.observer cimport STRIDE_TIME, ExtendedObserver
from ..flagging cimport MAG_DISTURBED, MAG_UNCALIBRATED, NO_FIELD, REST
from ..inputs.magnetometer cimport LARGEST_SKEW
from ..paper.observer cimport PaperObserver
from ..stream cimport Stream
from .joining cimport Joiner
from .knot cimport Knot, mirror, note_extended, note_paper
from .readings cimport BODY_KIND, FIELD_KIND, SCALAR_KIND, Readings
from .timeline cimport ENDS_WINDOW, KNOT, Timeline
from .turning cimport turn_round
from .weaving cimport Weaver

ctypedef const double* Numbers

@cython.final
cdef class Passes:
    cdef Stream stream
    cdef Engine engine
    cdef ExtendedObserver extended
    cdef Timeline timeline
    cdef Joiner joiner
    cdef Weaver weaver
    cdef list sensors
    cdef const double[:] t
    cdef const double[:] arrival
    cdef const double[:, ::1] gyr
    cdef const double[:, ::1] acc
    cdef unsigned char[::1] memory
    cdef Knot* knots
    cdef Py_ssize_t knot
    cdef bint backwards

    @cython.locals(row=Py_ssize_t, gyr=Numbers, acc=Numbers, arrived=double)
    cpdef Py_ssize_t survey(self, Py_ssize_t start, Py_ssize_t stop) except -1
    @cython.locals(n=Py_ssize_t, row=Py_ssize_t, later=Py_ssize_t, gyr=Numbers, acc=Numbers, mark=int)
    cpdef replay(self, Py_ssize_t start, Py_ssize_t stop)
    @cython.locals(sensor=Readings)
    cdef void _seek(self, Py_ssize_t row) noexcept
    cdef void _pace(self, double window_time, double stride_time) noexcept
    cdef double _stamp(self, double time) noexcept nogil
    @cython.locals(sensor=Readings, held=bint, stamp=double, ahead=double)
    cdef void _queue_readings(self, Py_ssize_t row, bint replaying) noexcept
    cdef void _queue_velocity(self, Readings sensor, double* values, double stamp) noexcept nogil
    @cython.locals(sensor=Readings)
    cdef void _give_scalars(self, Py_ssize_t row) noexcept
    @cython.locals(own=cython.uint, flags=cython.uint)
    cdef void _revise_flags(self, Py_ssize_t row) noexcept nogil
    cdef void _tie_knot(self, Py_ssize_t row) noexcept
    cdef void _note(self, Knot* knot) noexcept
