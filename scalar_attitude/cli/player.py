"""`scalar_attitude_player`: play a recording to the running node, and print its error."""

import argparse
import math
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import RmseAccumulator
from scalar_attitude.analysis.output_frames import truth_in_output_frame
from scalar_attitude.cli.main import missing_module_message
from scalar_attitude.cli.options import add_read_options, read_options_from, say
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.recordings.reading import stream_recording
from scalar_attitude.recordings.recording import Floats, Recording

if TYPE_CHECKING:
    from scalar_attitude.ros.replay.player import Player

_PROGRAM = "scalar_attitude_player"
_PROGRESS_PERIOD = 15.0  # s


class Tally:
    """How many samples of one pass the node answered, and how well."""

    def __init__(self) -> None:
        self.sent = self.answered = 0
        self._errors = RmseAccumulator()

    def add(self, part: Recording, answers: Floats) -> None:
        quaternion = answers[:, :4]
        answered = np.isfinite(quaternion).all(axis=1)
        self.sent += len(part)
        self.answered += int(answered.sum())
        if part.truth is not None:
            scored = answered if part.scored is None else answered & part.scored
            self._errors.add(quaternion, part.truth, scored)

    def report(self) -> None:
        print(f"The node answered {self.answered} of {self.sent} IMU samples.")
        if self._errors.samples:
            total, heading, inclination = self._errors.rmse
            print(
                f"RMSE {total:.2f}° (heading {heading:.2f}°, inclination {inclination:.2f}°) "
                f"over {self._errors.samples} scored samples."
            )
        else:
            print("No sample has a ground truth to score against.")
        sys.stdout.flush()

    def require_all_answered(self) -> None:
        if self.answered < self.sent:
            raise ScalarAttitudeError(f"{self.sent - self.answered} samples got no answer")


def opened(chunks: Iterator[Recording]) -> Iterator[Recording]:
    """Read the first chunk now, so that a bad file is refused before any waiting."""
    return chain([next(chunks)], chunks)


def play_once(
    player: "Player", chunks: Iterable[Recording], rate: float, tally: Tally
) -> Iterator[tuple[Recording, Floats]]:
    """As `Player.play`, with the truth in the node's world frame, and telling the user."""
    frames = Estimator(world_frame=player.parameters["world_frame"])
    reframed = (
        chunk
        if chunk.truth is None
        else replace(chunk, truth=truth_in_output_frame(chunk.truth, frames))
        for chunk in chunks
    )
    next_progress = time.monotonic() + _PROGRESS_PERIOD
    for part, answers in player.play(reframed, rate):
        tally.add(part, answers)
        while player.notes:
            say(player.notes.pop(0))
        if time.monotonic() > next_progress:
            say(f"{tally.sent} samples played")
            next_progress = time.monotonic() + _PROGRESS_PERIOD
        yield part, answers


def run_as_command(program: str, job: Callable[[], None], interrupted: int = 0) -> int:
    """Return the exit status, having turned a failure into one line."""

    def interrupt(*_: object) -> NoReturn:
        for number in (signal.SIGINT, signal.SIGTERM):  # `ros2 launch` repeats the terminal's
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    try:
        job()
    except KeyboardInterrupt:
        return interrupted
    except ImportError as error:
        say(f"{program}: error: {missing_module_message(error)}")
    except (ScalarAttitudeError, OSError) as error:
        say(f"{program}: error: {error}")
    else:
        return 0
    return 1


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
    from scalar_attitude.ros.replay.player import Player
    from scalar_attitude.ros.replay.polling import temporary_node

    options = replace(read_options_from(args), progress=False)
    chunks = opened(stream_recording(args.recording, options))
    with temporary_node(_PROGRAM, ros_arguments) as node:
        player = Player(node)
        player.connect()
        pace = f"at {args.rate:g} times real time" if args.rate else "as fast as the node answers"
        say(f"playing {args.recording} {pace}")
        while True:
            tally = Tally()
            try:
                for _ in play_once(player, chunks, args.rate, tally):
                    pass
            except KeyboardInterrupt:
                say("stopped before the end of the recording")
                raise
            finally:
                if tally.sent:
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
    parser.add_argument("recording", help="a bag, a CSV file or a BROAD trial")
    parser.add_argument(
        "--rate",
        type=_rate,
        default=1.0,
        help="times real time; 0 is as fast as the node answers (default: 1)",
    )
    parser.add_argument("--loop", action="store_true", help="start again at the end, until Ctrl-C")
    add_read_options(parser)
    args = parser.parse_args(words[:split])
    return run_as_command(_PROGRAM, lambda: _replay(args, words[split:]))


if __name__ == "__main__":
    sys.exit(main())
