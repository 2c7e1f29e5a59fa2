"""The estimator and its results, flags, notices, observability and saved state. Knows no ROS."""
