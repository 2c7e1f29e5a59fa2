"""Estimate attitude from imu/data_raw and imu/mag, and publish it on imu/data.

usage: scalar_attitude_node [--ros-args [--params-file FILE] [-p NAME:=VALUE] [-r TOPIC:=TOPIC]]

example:
  scalar_attitude_node --ros-args -r imu/data_raw:=/my_imu -p mag_axes:=xy

`ros2 param list` and `ros2 param describe` show the running node's parameters.
"""

import re
import signal
import sys
from collections.abc import Callable, Sequence

from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.missing import import_failure

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if "-h" in argv or "--help" in argv:
        print(__doc__, end="")
        return 0
    # Before the slow imports, so that Ctrl-C is clean at any moment.
    signals: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        _run(argv, lambda: not signals)
    except ScalarAttitudeError as error:
        print(f"scalar_attitude_node: {error}", file=sys.stderr)
        return 1
    except ImportError as error:
        print(f"scalar_attitude_node: {import_failure(error)}", file=sys.stderr)
        return 1
    finally:
        for number in _STOP_SIGNALS:  # `ros2 launch` repeats the terminal's Ctrl-C
            signal.signal(number, signal.SIG_IGN)
    return 0


def _run(argv: Sequence[str], running: Callable[[], bool]) -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from scalar_attitude.ros.node.assembly import AttitudeNode
    from scalar_attitude.ros.node.command_line import Arguments

    arguments = Arguments(argv)
    try:
        rclpy.init(
            args=["scalar_attitude_node", *arguments.for_ros],
            signal_handler_options=SignalHandlerOptions.NO,
        )
    except RuntimeError as error:
        cause = re.sub(r", at \S+:\d+", "", " ".join(str(error).split()))
        raise ScalarAttitudeError(f"ROS does not accept the command line: {cause}") from None
    try:
        node = AttitudeNode(arguments)
        node.run(running)
        node.destroy_node()
    finally:
        rclpy.shutdown()


if __name__ == "__main__":
    sys.exit(main())
