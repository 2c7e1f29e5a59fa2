"""`imu/markers`: the picture of the estimate and of each measured axis, for RViz."""
