"""What is wrong with a sensor, and the parameters that mend it, for `check` and `calibrate`."""
