"""Run the node on a robot: ros2 launch scalar_attitude attitude.launch.py imu_topic:=/my_imu"""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from scalar_attitude.ros import launching

TOPICS = {
    "imu_topic": ("imu/data_raw", "The sensor_msgs/Imu topic to read."),
    "mag_topic": ("imu/mag", "The magnetometer's topic, which need not exist."),
    "output_topic": ("imu/data", "Where to publish the Imu with its orientation."),
}


def start(context):
    arguments = context.launch_configurations
    remappings = [
        (usual, arguments[name]) for name, (usual, _) in TOPICS.items() if arguments[name] != usual
    ]
    use_sim_time = launching.is_on(arguments, "use_sim_time")
    # Only when asked for, so that the default does not undo a parameter file's.
    overrides = {"use_sim_time": True} if use_sim_time else {}
    return [
        launching.attitude_node(arguments, overrides, remappings),
        *launching.rviz_nodes(arguments, use_sim_time),
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            *(launching.declare(name, *topic) for name, topic in TOPICS.items()),
            *launching.common_arguments(),
            launching.declare("use_sim_time", "false", "Whether to take the time from /clock."),
            OpaqueFunction(function=start),
        ]
    )
