# Where each part of the extended model's state starts. Its length is in sizes.pxd.
cdef enum:
    ATTITUDE = 0
    VELOCITY = 3
    BIAS = 6
    GYRO_SCALE = 9
    ACC_BIAS = 12
    ACC_DELAY = 15
    TRACK = 16
    DRAG = 18
    IRON = 19
    NORTH = 22
    UP = 23
    DELAY = 24
    DECLINATION = 25
    SPEED_SCALE = 26
    MOUNT = 27
    # Each of these is the body velocity's, and then the world velocity's.
    LATENCY = 30
    LEVER = 32
    BREEZE = 38
    WIND = 41

# The kinds of motion, in the order of MOTIONS in accounts.py.
cdef enum:
    CARRIED = 0
    ROAMING = 1
    DRIVEN = 2
    MULTIROTOR = 3
    MOTION_KINDS = 4

cdef enum:
    GYRO_KINDS = 3  # the length of GYROS in accounts.py
