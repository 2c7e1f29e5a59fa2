cimport cython

from ..inputs.axis_health cimport ALL_AXES
from ..inputs.motion_cues cimport MotionCues
from ..inputs.triad cimport Triad
from ..maths.vectors cimport dot
from .bank cimport Bank
from .states cimport BIAS

@cython.locals(crawling=bint, plausible=bint, sees_field=bint)
cdef bint judge_rest(
    Bank bank, MotionCues cues, Triad acc, Triad mag, bint learns_bias
) noexcept nogil
