from libc.math cimport sqrt

from .hypothesis cimport Hypothesis
from .layout cimport *
from .rotation cimport apply, cross, dot
from .tuning cimport Tuning
from .window cimport Window

cdef double field_energy(Hypothesis h) nogil
cdef void total_field(Hypothesis h, double* out) nogil
cdef void predict_field(Hypothesis h, double duration, bint at_rest, Tuning* k) nogil
cdef void observe_field(Hypothesis h, Window window, Tuning* k) nogil
