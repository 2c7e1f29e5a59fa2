"""The launch arguments that name the node's topics, so that its advice can use them."""

import os

TOPIC_ARGUMENTS = {"imu_topic": "imu/data_raw", "mag_topic": "imu/mag", "output_topic": "imu/data"}
# In the environment of a node that was started by a launch file with those arguments
LAUNCHED = "SCALAR_ATTITUDE_LAUNCHED"


def remapping(argument: str, topic: str = "TOPIC") -> str:
    """What the user would add to the command that started this node."""
    if LAUNCHED in os.environ:
        return f"{argument}:={topic}"
    return f"-r {TOPIC_ARGUMENTS[argument]}:={topic}"
