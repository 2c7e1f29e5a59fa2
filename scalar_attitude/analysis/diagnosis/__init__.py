"""What is wrong with a sensor, and the parameters that fix it, for `check` and `calibrate`."""
