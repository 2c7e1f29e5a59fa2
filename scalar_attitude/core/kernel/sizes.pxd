# Compile-time constants, so that the C compiler can unroll and vectorise the loops over them.
cdef enum:
    # Where each part of the extended model's state starts.
    ATTITUDE = 0
    VELOCITY = 3
    BIAS = 6
    GYRO_SCALE = 9
    ACC_BIAS = 12
    ACC_DELAY = 15
    IRON = 16
    NORTH = 19
    UP = 20
    DELAY = 21
    STATES = 22
    # Only the states before this one are driven by others.
    DRIVEN = 6

    HYPOTHESES = 50
    QUEUE_LENGTH = 2048
    HISTORY_LENGTH = 100

    # An axis's health.
    HEALTHY = 0
    STUCK = 1
    SATURATED = 2
    DEAD = 3
    ALL_AXES = 7


cdef inline double squared(double x) nogil:
    return x * x

ctypedef double StateVector[STATES]
