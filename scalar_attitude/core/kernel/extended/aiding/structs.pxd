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

# Weighted sums of the squares of a velocity's changes and the impulse's, and of their products: as
# they are, and with the impulse's mirrored.
cdef struct Fit:
    double scalars, read, felt
    double along[2]
    double across[2]
