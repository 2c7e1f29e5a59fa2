# Why the estimate was corrected, in the order of CORRECTIONS in notices.py.
cdef enum:
    BETTER_FIT = 0
    FIRST_READINGS = 1
    NEW_FIELD = 2
    FOUND_IRON = 3
    MISSED_TURN = 4
    FOUND_NORTH = 5
    CAUSES = 6
