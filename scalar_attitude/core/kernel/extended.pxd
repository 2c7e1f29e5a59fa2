cimport cython
from libc.math cimport fabs

from .bank cimport Bank
from .hypothesis cimport Hypothesis
from .inertial cimport observe_rest, observe_scalar, observe_velocity, predict
from .iron cimport IronFinder
from .layout cimport *
from .magnetic cimport field_energy, step_field
from .monitor cimport Monitor
from .recovery cimport adopt_iron, reopen_tilt, watch_field, watch_tilt
from .rotation cimport dot, multiply
from .seeding cimport open_field, seed
from .triad cimport Triad
from .tuning cimport Tuning
from .window cimport Window

@cython.final
cdef class ExtendedObserver:
    cdef Tuning k[1]
    cdef Bank bank
    cdef IronFinder iron_finder
    cdef Triad acc, mag, nothing
    cdef double known_field[3]
    cdef bint has_reference, has_field, has_heading, dip_unknown, at_rest, disturbed
    cdef double seed_age, age, partial_time

    cdef void start(self, const double* attitude, const double* bias) nogil
    cdef void find_tilt(self, bint replace) nogil
    @cython.locals(tilts=bint, whole=bint)
    cdef void find_field(self, bint replace) nogil
    cdef void reacquire(self, bint replace) nogil
    cdef void widen(self, double variance) nogil
    @cython.locals(lost=bint, whole=bint)
    cdef void step(self, Window window, Monitor monitor) nogil
    cdef void _step(self, Hypothesis h, Window window, Monitor monitor) nogil
    @cython.locals(crawling=bint, plausible=bint, sees_field=bint)
    cdef bint _is_at_rest(self, Monitor monitor) nogil
    @cython.locals(lost=bint, tells_heading=bint, tilts=bint)
    cdef void observe(self, double y, const double* a, const double* b, double noise) nogil
    @cython.locals(sound=bint)
    cdef bint is_sound(self) nogil
