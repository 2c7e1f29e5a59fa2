"""`scalar_attitude_player`: play a recording to the running node, and print its error."""

import argparse
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

from scalar_attitude.cli.failures import run_as_command
from scalar_attitude.cli.options import add_read_options, read_options_from, say
from scalar_attitude.errors import ScalarAttitudeError

_PROGRAM = "scalar_attitude_player"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\n")


def _rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not (rate == 0 or 1e-3 <= rate < math.inf):
        raise argparse.ArgumentTypeError(f"must be 0, or a number from 0.001 up, not {text!r}")
    return rate


def _replay(args: argparse.Namespace, ros_arguments: Sequence[str]) -> None:
    from scalar_attitude.cli.scored_replay import Tally, opened, play_once
    from scalar_attitude.recordings.reading import stream_recording
    from scalar_attitude.ros.replay.player import Player
    from scalar_attitude.ros.replay.polling import temporary_node

    options = replace(read_options_from(args), progress=False)
    chunks = opened(stream_recording(args.recording, options))
    with temporary_node(_PROGRAM, ros_arguments) as node:
        player = Player(node)
        player.connect()
        # Only the node can say what else it reads, so such a bag is opened twice.
        if options != (options := player.add_other_inputs(options)):
            chunks = opened(stream_recording(args.recording, options))
        pace = f"at {args.rate:g} times real time" if args.rate else "as fast as the node answers"
        say(f"playing {args.recording} {pace}")
        while True:
            tally = Tally()
            try:
                for _ in play_once(player, chunks, args.rate, tally):
                    pass
            except KeyboardInterrupt:
                tally.report(stopped_early=True)
                raise
            except ScalarAttitudeError:
                if tally.sent:
                    tally.report()
                raise
            tally.report()
            tally.require_all_answered()
            if not args.loop:
                return
            chunks = (replace(part, notes=()) for part in stream_recording(args.recording, options))


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--ros-args") if "--ros-args" in words else len(words)
    parser = _Parser(
        prog=_PROGRAM,
        description="Play a recording to the running scalar_attitude_node, and print its error.",
        epilog=f"example: {_PROGRAM} my_bag --rate 0 --ros-args -r __ns:=/robot",
        allow_abbrev=False,
    )
    parser.add_argument("recording", help="a bag, a flight log, a CSV file or a BROAD trial")
    parser.add_argument(
        "--rate",
        type=_rate,
        default=1.0,
        help="times real time; 0 is as fast as the node answers (default: 1)",
    )
    parser.add_argument("--loop", action="store_true", help="start again at the end, until Ctrl-C")
    add_read_options(parser)
    args = parser.parse_args(words[:split])
    return run_as_command(_PROGRAM, lambda: _replay(args, words[split:]), interrupted=0)


if __name__ == "__main__":
    sys.exit(main())
