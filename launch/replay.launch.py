"""Play a recording through the node and print the error.

ros2 launch scalar_attitude replay.launch.py recording:=my_bag rate:=0
"""

import atexit
import shlex
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path, PurePosixPath

from launch.actions import RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit
from launch.logging import get_logger
from launch_ros.actions import Node

from scalar_attitude.core.parameters.for_sources import read_sources
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.core.robot.other_topics import wanted_topics
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.ros import launching


def replaying(arguments, parameters):
    """What a replay changes, since the robot's own parameter file may be given."""
    namespace = launching.full_namespace(arguments)
    given = launching.given_parameters(arguments, parameters)
    topics, state_file = ["imu/data_raw", "imu/mag"], ""
    with suppress(ScalarAttitudeError):  # the node names it better
        values = resolve(given)
        topics += [each.topic for each in wanted_topics(values, read_sources(given))]
        state_file = values["state_file"] and scratch_copy(values["state_file"])
    reliable = {
        f"qos_overrides.{PurePosixPath(namespace, topic)}.subscription.reliability": "reliable"
        for topic in topics
    }
    # The player sends whole Imu messages.
    return {"use_sim_time": True, "state_file": state_file, "accel_topic": "", **reliable}


def scratch_copy(path):
    """A replay starts from the robot's saved state, and must not replace it."""
    folder = tempfile.mkdtemp(prefix="scalar_attitude-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        return shutil.copyfile(Path(path).expanduser(), f"{folder}/{Path(path).name}")
    except OSError as error:
        get_logger(launching.PACKAGE).warning(f"starting without {path}: {error.strerror}")
        return ""


def finish(event, context):
    if context.is_shutdown:
        return None
    if event.returncode:  # Only an exception makes ros2 launch exit with a failure.
        raise ScalarAttitudeError(f"the replay failed: see the message of {event.process_name}")
    return Shutdown(reason=f"{event.process_name} has finished")


def start(arguments, parameters):
    parameters |= replaying(arguments, parameters)
    node = launching.attitude_node(arguments, parameters)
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
        *launching.rviz_nodes(arguments, parameters),
    ]


def generate_launch_description():
    arguments = [
        launching.declare("recording", None, "A bag, a flight log, CSV or a BROAD trial."),
        launching.declare("rate", "1.0", "Times real time; 0 is as fast as the node answers."),
        launching.declare("loop", "false", "Whether to start again at the end, until Ctrl-C."),
        launching.declare("read_options", "", "Flags for the reader: '--imu-topic /left/imu'."),
    ]
    return launching.describe(arguments, start)
