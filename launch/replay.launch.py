"""Play a recording through the node and print the error.

ros2 launch scalar_attitude replay.launch.py recording:=my_bag rate:=0
"""

import shlex

from launch.actions import RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit
from launch_ros.actions import Node
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.ros import launching


def reliable_inputs(arguments):
    namespace = prefix_namespace(arguments.get("ros_namespace"), arguments["namespace"] or None)
    prefix = (make_namespace_absolute(namespace) or "").rstrip("/")
    return {
        f"qos_overrides.{prefix}/{topic}.subscription.reliability": "reliable"
        for topic in ("imu/data_raw", "imu/mag")
    }


def finish(event, context):
    if context.is_shutdown:
        return None
    if event.returncode:  # Only an exception makes ros2 launch exit with a failure.
        raise ScalarAttitudeError(f"the replay failed: see the message of {event.process_name}")
    return Shutdown(reason=f"{event.process_name} has finished")


def start(arguments, parameters):
    # The robot's own parameter file may be given. A replay must not replace what the robot has
    # learnt, and the player sends whole Imu messages.
    replaying = {"use_sim_time": True, "state_file": "", "accel_topic": ""}
    node = launching.attitude_node(arguments, parameters | replaying | reliable_inputs(arguments))
    player = Node(
        package=launching.PACKAGE,
        executable="scalar_attitude_player",
        namespace=arguments["namespace"] or None,
        arguments=[
            launching.existing_path(arguments, "recording"),
            f"--rate={arguments['rate']}",
            *(["--loop"] if launching.is_on(arguments, "loop") else []),
            *shlex.split(arguments["read_options"]),
        ],
        output="screen",
    )
    return [
        *(
            RegisterEventHandler(OnProcessExit(target_action=process, on_exit=finish))
            for process in (node, player)
        ),
        node,
        player,
        *launching.rviz_nodes(arguments, use_sim_time=True),
    ]


def generate_launch_description():
    arguments = [
        launching.declare("recording", None, "A bag, a flight log, CSV or a BROAD trial."),
        launching.declare("rate", "1.0", "Times real time; 0 is as fast as the node answers."),
        launching.declare("loop", "false", "Whether to start again at the end, until Ctrl-C."),
        launching.declare("read_options", "", "Flags for the reader: '--imu-topic /left/imu'."),
    ]
    return launching.describe(arguments, launching.COMMON_PARAMETERS, start)
