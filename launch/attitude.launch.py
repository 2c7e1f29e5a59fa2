"""Run the node on a robot: ros2 launch scalar_attitude attitude.launch.py imu_topic:=/my_imu"""

from launch import Event, EventHandler
from launch.actions import EmitEvent, OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnProcessExit, OnShutdown
from launch.events import matches_action
from launch.events.process import ShutdownProcess

from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.ros import launching
from scalar_attitude.ros.topic_arguments import LAUNCHED, TOPIC_ARGUMENTS

DESCRIPTIONS = {
    "imu_topic": "The sensor_msgs/Imu topic to read.",
    "mag_topic": "The magnetometer's topic, which need not exist.",
    "output_topic": "Where to publish the Imu with its orientation.",
}


def fail(_):
    raise ScalarAttitudeError("scalar_attitude_node failed: see its message above")


def fail_at_the_end(viewers):
    """Only an exception makes ros2 launch exit with a failure, and it stops every process. So it
    is raised at shutdown, which comes at once unless the rest of a robot is running."""
    ending = Event()
    return [
        RegisterEventHandler(OnShutdown(on_shutdown=[EmitEvent(event=ending)], handle_once=True)),
        RegisterEventHandler(
            EventHandler(
                matcher=lambda event: event is ending, entities=OpaqueFunction(function=fail)
            )
        ),
        *(EmitEvent(event=ShutdownProcess(process_matcher=matches_action(v))) for v in viewers),
    ]


def start(arguments, parameters):
    remappings = [
        (usual, arguments[name])
        for name, usual in TOPIC_ARGUMENTS.items()
        if arguments[name] != usual
    ]
    if arguments["use_sim_time"]:
        parameters["use_sim_time"] = launching.is_on(arguments, "use_sim_time")
    node = launching.attitude_node(arguments, parameters, remappings, {LAUNCHED: "1"})
    viewers = launching.rviz_nodes(arguments, parameters)

    def on_exit(event, context):
        return fail_at_the_end(viewers) if event.returncode and not context.is_shutdown else None

    return [
        RegisterEventHandler(OnProcessExit(target_action=node, on_exit=on_exit)),
        node,
        *viewers,
    ]


def generate_launch_description():
    arguments = [
        *(
            launching.declare(name, topic, DESCRIPTIONS[name])
            for name, topic in TOPIC_ARGUMENTS.items()
        ),
        launching.declare("use_sim_time", "", "Whether to take the time from /clock."),
    ]
    return launching.describe(arguments, start)
