"""What a recording tells about the sensor itself: the check and the calibration."""
