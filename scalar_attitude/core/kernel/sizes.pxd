# The lengths of the kernel's arrays. As compile-time constants, they let the C compiler unroll and
# vectorise the loops over them.
cdef enum:
    STATES = 44  # laid out in extended/filter/states.pxd
    UNAIDED_STATES = 25  # the rest are in use only with a velocity sensor
    COUPLED = 6  # only the states before this one are driven by others
    HYPOTHESES = 50
    QUEUE_LENGTH = 2048
    HISTORY_LENGTH = 100
    VELOCITY_QUEUE = 1024
    TRAIL_LENGTH = 64

ctypedef double StateVector[STATES]
