"""What the player and the demo share: a pass over a recording, with its progress and its score."""

import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import RmseAccumulator, truth_in_output_frame
from scalar_attitude.cli.options import say
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.recordings.recording import Floats, Recording

if TYPE_CHECKING:
    from scalar_attitude.ros.replay.player import Player

_PROGRESS_PERIOD = 15.0  # s


class Tally:
    """How many samples of one pass the node answered, and how well."""

    def __init__(self) -> None:
        self.sent = self.answered = 0
        self._errors = RmseAccumulator()

    def add(self, part: Recording, answers: Floats) -> None:
        quaternion = answers[:, :4]
        answered = np.isfinite(quaternion).all(axis=1)
        self.sent, self.answered = self.sent + len(part), self.answered + int(answered.sum())
        if part.truth is not None:
            scored = answered if part.scored is None else answered & part.scored
            self._errors.add(quaternion, part.truth, scored)

    def report(self, stopped_early: bool = False) -> None:
        if stopped_early:
            lost = self.sent - self.answered
            outcome = f"{lost} IMU samples got no answer" if lost else "no sample was lost"
            print(f"Stopped before the end of the recording. Until then, {outcome}.")
        else:
            print(f"The node answered {self.answered} of {self.sent} IMU samples.")
        if self._errors.samples:
            total, heading, inclination = self._errors.rmse
            print(
                f"RMSE {total:.2f}° (heading {heading:.2f}°, inclination {inclination:.2f}°) "
                f"over {self._errors.samples} scored samples."
            )
        elif not stopped_early:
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
