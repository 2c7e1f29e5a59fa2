"""Estimate attitude from imu/data_raw and imu/mag, and publish it on imu/data.

usage: scalar_attitude_node [--ros-args [--params-file FILE] [-p NAME:=VALUE] [-r TOPIC:=TOPIC]]

example:
  scalar_attitude_node --ros-args -r imu/data_raw:=/my_imu -p mag_axes:=xy

`ros2 param list` and `ros2 param describe` show the running node's parameters.
"""

import faulthandler
import os
import re
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.missing import import_failure

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_LONGEST_SHUTDOWN = 5.0  # s


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if "-h" in argv or "--help" in argv:
        print(__doc__, end="")
        return 0
    # Before the slow imports, so that Ctrl-C is clean at any moment.
    signals: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda received, _: signals.append(received))
    # The node does no large algebra, and NumPy would start a thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading a message type imports ROS's code generator too, but allows that to fail.
    sys.modules.setdefault("rosidl_generator_py.generate_py_impl", None)  # type: ignore[arg-type]
    shutdown = ExitStack()
    try:
        _run(argv, lambda: not signals, shutdown)
    except ScalarAttitudeError as error:
        print(f"scalar_attitude_node: {error}", file=sys.stderr, flush=True)
        return 1
    except ImportError as error:
        print(f"scalar_attitude_node: {import_failure(error)}", file=sys.stderr, flush=True)
        return 1
    finally:
        for number in _STOP_SIGNALS:  # `ros2 launch` repeats the terminal's Ctrl-C
            signal.signal(number, signal.SIG_IGN)
        with _exit_if_stuck():
            shutdown.close()
    return 0


@contextmanager
def _exit_if_stuck() -> Iterator[None]:
    """Fast DDS can spin for ever, with the interpreter's lock held, if it is shut down while it
    discovers another node: https://github.com/eProsima/Fast-DDS/issues/6513"""
    with open(os.devnull, "w") as nowhere:
        faulthandler.dump_traceback_later(_LONGEST_SHUTDOWN, exit=True, file=nowhere)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()


def _run(argv: Sequence[str], running: Callable[[], bool], shutdown: ExitStack) -> None:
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
    shutdown.callback(rclpy.shutdown)
    node = AttitudeNode()
    shutdown.callback(node.destroy_node)
    node.configure(arguments)
    node.run(running)


if __name__ == "__main__":
    sys.exit(main())
