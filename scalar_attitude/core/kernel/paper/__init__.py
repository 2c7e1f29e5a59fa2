"""The published observer: attitude and gyro bias, with constant gains.

`equations` is the paper. `observer` runs it on the engine's readings, and `field_learning` finds
the magnetic field, which the paper takes as known.
"""
