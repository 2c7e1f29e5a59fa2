cimport cython
from libc.math cimport cos, sin

from ..extended.filter.hypothesis cimport Hypothesis
from ..extended.filter.states cimport ATTITUDE, BIAS
from ..extended.observer cimport DOUBTED_HEADING, ExtendedObserver
from ..maths.rotation cimport difference, turn_in_world
from ..paper.observer cimport PaperObserver

# `P` is of the attitude and the bias. `doubt` is a variance of the heading beyond that, and the
# rest is what either model needs to publish a covariance. `lag` is from the estimate to the output.
cdef struct Knot:
    Py_ssize_t row
    double attitude[4]
    double bias[3]
    double gyro_scale[3]
    double P[6][6]
    double doubt, clutter, liveliness, variance_per_gain
    double lag[3]
    bint has_heading, by_field, converged

@cython.locals(h=Hypothesis)
cdef void note_extended(Knot* knot, ExtendedObserver observer) noexcept
cdef void note_paper(Knot* knot, PaperObserver observer) noexcept nogil
cdef void mirror(Knot* knot) noexcept nogil
cdef void turn_heading(Knot* knot, double angle) noexcept nogil
