"""The node: all that runs on the robot."""
