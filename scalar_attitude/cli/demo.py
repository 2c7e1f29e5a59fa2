"""Start the real node, replay a recording through it over DDS, print the error and plot it."""

import argparse
import signal
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from scalar_attitude.cli import options
from scalar_attitude.cli.failures import run_as_command

if TYPE_CHECKING:
    from scalar_attitude.analysis.plotting.trace import Trace
    from scalar_attitude.cli.scored_replay import Tally
    from scalar_attitude.recordings.recording import Recording


def _replay(chunks: Iterator["Recording"], trace: "Trace") -> "Tally":
    from scalar_attitude import Estimator
    from scalar_attitude.cli.scored_replay import Tally, play_once
    from scalar_attitude.ros.replay.other_outputs import OtherOutputs
    from scalar_attitude.ros.replay.player import Player
    from scalar_attitude.ros.replay.polling import temporary_node
    from scalar_attitude.ros.replay.private_node import private_ros, running_node

    tally, settings = Tally(), Estimator()
    with (
        private_ros() as ros_arguments,
        running_node(ros_arguments),
        temporary_node("scalar_attitude_player", ros_arguments) as node,
    ):
        others, player = OtherOutputs(node), Player(node)
        player.connect()
        for part, answers in play_once(player, chunks, 0.0, tally):
            tally.require_all_answered()
            trace.add(part, others.result(answers), settings)
    return tally


def _demo(args: argparse.Namespace) -> None:
    from scalar_attitude.analysis.plotting.figures import check_plot_path, save_trace_plot
    from scalar_attitude.analysis.plotting.trace import Trace
    from scalar_attitude.cli.scored_replay import opened
    from scalar_attitude.files.atomic import atomic_output, check_output
    from scalar_attitude.recordings.reading import stream_recording
    from scalar_attitude.recordings.simulator import simulate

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
        "recording", nargs="?", help="a bag, flight log, CSV file or trial (default: a simulation)"
    )
    parser.add_argument("--plot", type=Path, default=Path("demo.png"), help="default: demo.png")
    options.add_force_option(parser)
    options.add_read_options(parser)
    args = parser.parse_args(argv)
    return run_as_command("demo", lambda: _demo(args), interrupted=128 + signal.SIGINT)
