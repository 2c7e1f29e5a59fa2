# In the order of VELOCITY_STATES in flags.py.
cdef enum:
    ABSENT = 0
    WAITING = 1
    USED = 2
    IGNORED = 3
    SILENT = 4

# The two sensors.
cdef enum:
    BODY = 0
    WORLD = 1
