# Where each part of the extended model's state starts. Its length is in sizes.pxd.
cdef enum:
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
