cimport cython

from .bank cimport Bank
from .layout cimport *
from .monitor cimport Monitor
from .rotation cimport dot
from .triad cimport Triad

@cython.locals(crawling=bint, plausible=bint, sees_field=bint)
cdef bint judge_rest(Bank bank, Monitor monitor, Triad acc, Triad mag, bint learns_bias) nogil
