# The lengths of the kernel's arrays. As compile-time constants, they let the C compiler unroll and
# vectorise the loops over them.
cdef enum:
    STATES = 25  # laid out in extended/filter/states.pxd
    COUPLED = 6  # only the states before this one are driven by others
    HYPOTHESES = 50
    QUEUE_LENGTH = 2048
    HISTORY_LENGTH = 100

ctypedef double StateVector[STATES]
