"""Start the real node, replay a recording through it over DDS, print the error and plot it."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scalar_attitude import Estimator, Result
from scalar_attitude.cli import options
from scalar_attitude.cli.player import Tally, opened, play_once, run_as_command
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.files.atomic import atomic_output, check_output
from scalar_attitude.recordings.reading import stream_recording
from scalar_attitude.recordings.recording import Floats, Recording
from scalar_attitude.recordings.simulator import simulate

if TYPE_CHECKING:
    from rclpy.node import Node

    from scalar_attitude.analysis.plotting.trace import Trace

_DEPTH = 5000  # more than the player sends between two looks at these queues
_PATIENCE = 10.0


class _OtherOutputs:
    """Collects the bias and the diagonal of P that go with the node's orientations."""

    def __init__(self, node: "Node") -> None:
        from geometry_msgs.msg import Vector3Stamped
        from std_msgs.msg import Float64MultiArray

        from scalar_attitude.ros.replay.polling import subscribe

        self._bias = subscribe(node, Vector3Stamped, "imu/gyro_bias", _DEPTH)
        self._p_diagonal = subscribe(node, Float64MultiArray, "imu/p_diagonal", _DEPTH, raw=False)

    def result(self, answers: Floats) -> Result:
        from scalar_attitude.ros import wire
        from scalar_attitude.ros.replay.polling import take_all, wait_for

        bias: list[Any] = []
        p_diagonal: list[Any] = []

        def is_complete() -> bool:
            for data, _ in take_all(self._bias):
                bias.append(wire.read_stamped(data, self._bias.msg_type)[2])
            p_diagonal.extend(message.data for message, _ in take_all(self._p_diagonal))
            return len(bias) == len(p_diagonal) == len(answers)

        if not wait_for(is_complete, _PATIENCE):
            raise ScalarAttitudeError("the node did not publish a bias and a P for every sample")
        return Result(
            quaternion=answers[:, :4],
            bias=np.array(bias),
            p_diagonal=np.array(p_diagonal),
            flags=np.zeros(len(answers), np.uint32),  # not published, and not plotted
        )


@contextmanager
def _private_ros() -> Iterator[list[str]]:
    """Keep the traffic on this machine and apart from any robot's; yield the ROS arguments."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ.pop("ROS_DISCOVERY_SERVER", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    free = [domain for domain in range(50, 101) if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
    os.environ["ROS_DOMAIN_ID"] = str(free[os.getpid() % len(free)])
    with tempfile.TemporaryDirectory() as logs:
        os.environ["ROS_LOG_DIR"] = logs
        yield ["--ros-args", "-r", f"__ns:=/demo_{os.getpid()}", "-r", "/clock:=clock"]


@contextmanager
def _running_node(ros_arguments: Sequence[str]) -> Iterator[None]:
    command = [sys.executable, "-m", "scalar_attitude.ros.node", *ros_arguments]
    for topic in ("imu/data_raw", "imu/mag"):
        name = f"qos_overrides./demo_{os.getpid()}/{topic}.subscription.reliability"
        command += ["-p", f"{name}:=reliable"]
    process = subprocess.Popen([*command, "-p", "use_sim_time:=true"], stdin=subprocess.DEVNULL)
    try:
        yield
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(_PATIENCE)
        except subprocess.TimeoutExpired:
            process.kill()


def _replay(chunks: Iterator[Recording], trace: "Trace") -> Tally:
    from scalar_attitude.ros.replay.player import Player
    from scalar_attitude.ros.replay.polling import temporary_node

    tally, settings = Tally(), Estimator()
    with (
        _private_ros() as ros_arguments,
        _running_node(ros_arguments),
        temporary_node("scalar_attitude_player", ros_arguments) as node,
    ):
        others, player = _OtherOutputs(node), Player(node)
        player.connect()
        for part, answers in play_once(player, chunks, 0.0, tally):
            tally.require_all_answered()
            trace.add(part, others.result(answers), settings)
    return tally


def _demo(args: argparse.Namespace) -> None:
    from scalar_attitude.analysis.plotting.figures import check_plot_path, save_trace_plot
    from scalar_attitude.analysis.plotting.trace import Trace

    inputs = [args.recording] if args.recording else []
    check_plot_path(args.plot)
    check_output(args.plot, args.force, inputs)
    if args.recording:
        chunks = opened(stream_recording(args.recording, options.read_options_from(args)))
    else:
        chunks = simulate("handheld").chunks()
    source = args.recording or "a simulated minute of hand-held motion"
    options.say(f"Starting the node, and replaying {source} through it.")
    trace = Trace()
    _replay(chunks, trace).report()
    with atomic_output(args.plot, args.force, inputs) as partial:
        save_trace_plot(trace, partial)
    print(f"The plot is in {args.plot}")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m scalar_attitude.ros.demo", description=__doc__)
    parser.add_argument(
        "recording", nargs="?", help="a bag, a CSV file or a BROAD trial (default: a simulation)"
    )
    parser.add_argument("--plot", type=Path, default=Path("demo.png"), help="default: demo.png")
    options.add_force_option(parser)
    options.add_read_options(parser)
    args = parser.parse_args(argv)
    return run_as_command("demo", lambda: _demo(args), interrupted=128 + signal.SIGINT)


if __name__ == "__main__":
    sys.exit(main())
