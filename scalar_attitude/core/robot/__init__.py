"""What the robot's other topics, its URDF and its saved state tell the estimator.

The node and the offline commands share all of it. A message is any object with the fields of its
type, whether rclpy or a bag's reader made it.
"""
