"""ROS 2 and ROS 1 bags.

They are read front to back without their indexes, which a power loss leaves unwritten and which
would grow in memory with the recording.
"""
