cdef enum:
    # An axis's health.
    HEALTHY = 0
    STUCK = 1
    SATURATED = 2
    DEAD = 3

    ALL_AXES = 7  # a set of axes has one bit for each
