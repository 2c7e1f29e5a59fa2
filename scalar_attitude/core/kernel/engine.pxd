cimport cython
from libc.math cimport fabs, isfinite, sqrt

from .alignment cimport bearing, fit_tilt, measured_vector
from .clock cimport Clock
from .extended cimport ExtendedObserver
from .gyro cimport Gyro
from .history cimport History
from .layout cimport *
from .magnetometer cimport Magnetometer
from .monitor cimport Monitor
from .output cimport Output
from .paper cimport PaperObserver
from .rotation cimport apply, dot, multiply, rotate, to_matrix, turn_in_body, turn_in_world
from .triad cimport Triad
from .window cimport Window

@cython.final
cdef class Engine:
    cdef readonly Clock clock
    cdef Gyro gyro
    cdef Triad acc
    cdef readonly Magnetometer mag
    cdef Window window
    cdef Monitor monitor
    cdef readonly History history
    cdef Output output
    cdef PaperObserver paper
    cdef ExtendedObserver extended
    cdef bint is_paper, attitude_given, has_tilt, has_field, has_heading, reviewed
    cdef double first_attitude[4]
    cdef double first_bias[3]
    cdef double attitude[4]
    cdef double first_yaw, lost_at, observed_at, observed_span
    cdef readonly long long ticks, resets

    cdef void restart(self) nogil
    cdef void _start_observer(self) nogil
    @cython.locals(coasting=bint)
    cdef void tick(self, double t, const double* gyr, const double* acc, double arrival) nogil
    cdef bint _take_field(self) nogil
    cdef void _close_window(self) nogil
    cdef void _review_axes(self, double duration) nogil
    cdef void _find_tilt(self) nogil
    cdef void _find_field(self) nogil
    cdef void _bridge(self, double angle) nogil
    @cython.locals(waiting=bint)
    cdef void _realign(self) nogil
    cdef void observe(self, double y, double* a, double* b, double noise) nogil
    @cython.locals(lead=double)
    cdef void _publish_attitude(self) nogil
    cdef void _publish_state(self) nogil
