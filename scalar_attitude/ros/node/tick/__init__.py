"""What the node does for every message, compiled like the kernel. Nothing here imports rclpy.

Between two ticks the processor's caches go cold, and interpreted steps then cost more than the
estimator does.
"""
