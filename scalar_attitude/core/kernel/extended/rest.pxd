cimport cython

from .bank cimport Bank
from ..sizes cimport *
from ..inputs.motion_cues cimport Monitor
from ..maths.rotation cimport dot
from ..inputs.triad cimport Triad

@cython.locals(crawling=bint, plausible=bint, sees_field=bint)
cdef bint judge_rest(Bank bank, Monitor monitor, Triad acc, Triad mag, bint learns_bias) nogil
