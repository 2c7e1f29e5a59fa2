"""The estimator and its parameters. Knows no ROS and no file format."""
