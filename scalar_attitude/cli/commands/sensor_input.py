"""What `check` and `calibrate` share: a recording or the live topics in, a parameter file out."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from scalar_attitude.cli import options
from scalar_attitude.errors import InputError

if TYPE_CHECKING:
    from scalar_attitude.analysis.check.report import SensorReport
    from scalar_attitude.recordings.recording import Recording

_LONGEST_CAPTURE = 600.0  # a capture is held in memory


def add_arguments(parser: argparse.ArgumentParser, seconds: float) -> None:
    parser.add_argument(
        "input", nargs="?", metavar="INPUT", help="any recording (default: the live topics)"
    )
    parser.add_argument(
        "--live", action="store_true", help="listen to the topics, as with no INPUT"
    )
    parser.add_argument(
        "--seconds",
        "--duration",
        type=options.positive_number,
        default=seconds,
        help="live: how long to listen (default: %(default)g; Ctrl-C ends it early)",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="save the parameters")
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    options.add_force_option(parser)
    options.add_parameter_options(parser)
    options.add_read_options(parser)


def reader(args: argparse.Namespace, advice: str) -> "Callable[[], Iterable[Recording]]":
    """Return a function that gives the input from its start, each time it is called."""
    from scalar_attitude.files.atomic import check_output

    if args.output:
        check_output(args.output, args.force, [args.input] if args.input else [])
    if args.input is not None:
        from scalar_attitude.recordings.reading import stream_recording

        if args.live:
            raise InputError("give a recording or --live, not both")
        return lambda: stream_recording(args.input, options.read_options_from(args))
    if args.seconds > _LONGEST_CAPTURE:
        raise InputError(f"--seconds is at most {_LONGEST_CAPTURE:g}: record a bag for longer")
    from scalar_attitude.ros.replay.capture import capture

    options.say(f"listening to the live topics for {args.seconds:g} s: {advice}")
    return capture(args.seconds, args.imu_topic, args.mag_topic, args.accel_topic).chunks


def deliver(report: "SensorReport", args: argparse.Namespace) -> None:
    from scalar_attitude.files.atomic import atomic_output

    for note in report.notes:
        options.say(note)
    print(report.json() if args.json else report.text().rstrip("\n"), flush=True)
    if args.output:
        with atomic_output(args.output, args.force) as partial:
            partial.write_text(report.text(), encoding="utf-8")
        options.say(f"wrote {args.output}")
