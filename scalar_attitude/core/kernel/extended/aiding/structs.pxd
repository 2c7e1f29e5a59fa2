cdef struct Mark:
    double time
    double attitude[4]
    double impulse[3]
    double rate[3]

# The sensor at an earlier time: its `frame`, the `impulse` since and the `force` then, all in its
# present frame, and its `rate` in its own.
cdef struct Past:
    double age
    double frame[3][3]
    double impulse[3]
    double force[3]
    double rate[3]

# The mean of one axis's readings in a stride, and of the times that they describe.
cdef struct Sample:
    double count, value, variance
    Past past
