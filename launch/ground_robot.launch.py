"""The node and robot_localization on a wheeled robot, with the files in config/ground_robot.

ros2 launch scalar_attitude ground_robot.launch.py imu_topic:=/my_imu odom_topic:=/my_odom
"""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnProcessExit
from launch.launch_description import LaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from scalar_attitude.ros import launching

SHARE = Path(get_package_share_directory(launching.PACKAGE))
CONFIG = SHARE / "config" / "ground_robot"
ARGUMENTS = {
    "odom_topic": ("wheel/odom", "The wheels' nav_msgs/Odometry."),
    "gps_topic": ("", "A NavSatFix, for a second filter in map. Empty: odom only."),
    "params_file": (str(CONFIG / "attitude.yaml"), "This node's parameters."),
    "ekf_params_file": (str(CONFIG / "robot_localization.yaml"), "robot_localization's."),
}


def when_heading_is_valid(namespace, actions):
    topic = f"{namespace.rstrip('/')}/imu/heading_valid"
    latched = "--qos-durability transient_local --qos-reliability reliable"
    command = (
        f"ros2 topic echo {topic} std_msgs/msg/Bool --no-daemon --once --filter m.data {latched}"
    )
    waiting = ExecuteProcess(cmd=command.split(), name="wait_for_heading")

    def on_exit(event, context):
        return None if event.returncode or context.is_shutdown else actions

    return [RegisterEventHandler(OnProcessExit(target_action=waiting, on_exit=on_exit)), waiting]


def start(context):
    arguments = {"namespace": "", "use_sim_time": "", **context.launch_configurations}
    launching.require_package("robot_localization", "ground_robot.launch.py")
    namespace = launching.full_namespace(arguments)
    parameters = [launching.existing_path(arguments, "ekf_params_file")]
    if arguments["use_sim_time"]:
        parameters.append({"use_sim_time": launching.is_on(arguments, "use_sim_time")})
    inputs = {
        "wheel/odom": arguments["odom_topic"],
        "imu/data": arguments.get("output_topic", "imu/data"),
    }

    def node(executable, name, remappings):
        return Node(
            package="robot_localization",
            executable=executable,
            name=name,
            namespace=namespace,
            parameters=parameters,
            remappings=list(remappings.items()),
            output="screen",
        )

    wheels = {
        "body_velocity_topic": arguments.get("body_velocity_topic") or arguments["odom_topic"]
    }
    actions = [
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(SHARE / "launch" / "attitude.launch.py")),
            launch_arguments=wheels.items(),
        ),
        node("ekf_node", "ekf_filter_node", inputs),
    ]
    if arguments["gps_topic"]:
        in_map = {"odometry/filtered": "odometry/global"}
        fix = {"imu": inputs["imu/data"], "gps/fix": arguments["gps_topic"]}
        with_gps = [
            node("ekf_node", "ekf_filter_node_map", inputs | in_map),
            node("navsat_transform_node", "navsat_transform_node", fix | in_map),
        ]
        actions += when_heading_is_valid(namespace, with_gps)
    return actions


def generate_launch_description():
    declared = [launching.declare(name, *rest) for name, rest in ARGUMENTS.items()]
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=start)])])
