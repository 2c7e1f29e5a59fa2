"""A run over one recording, with its error and its messages: what `run` and `evaluate` share."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from scalar_attitude import Notice, Result
from scalar_attitude.analysis.check import unit_notices
from scalar_attitude.analysis.metrics import RmseAccumulator, truth_in_output_frame
from scalar_attitude.core.notices import mag_frame_notice, unexplained
from scalar_attitude.core.observability import axes_warning
from scalar_attitude.core.parameters.for_node import UNUSED_PARAMETERS, unused_note
from scalar_attitude.core.robot.other_topics import aiding_complaints, may_give_heading
from scalar_attitude.recordings.offline_node import OfflineNode
from scalar_attitude.recordings.reading import ReadOptions
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.smoothing_node import SmoothingNode


class ScoredRun:
    """`say` is given what the node would log, and the reader's notes, each line once."""

    def __init__(
        self, parameters: Mapping[str, Any], smooth: bool, say: Callable[[str], None]
    ) -> None:
        self.node = (SmoothingNode if smooth else OfflineNode)(parameters)
        self.errors, self.samples = RmseAccumulator(), 0
        self.lines: dict[str, None] = {}  # in the order in which they were said
        self._say = say

    def results(
        self, path: Path, options: ReadOptions, covariance: bool = False
    ) -> Iterator[tuple[Recording, Result]]:
        results = self.node.results(path, options, covariance)
        first, units = self._wrong_units(results)
        for chunk, result in chain((first.pop(0) for _ in range(len(first))), results):
            # A wrong unit sets off other notices, which would mislead.
            own = [n for n in result.notices if n.code not in (unit.code for unit in units)]
            for line in self._lines(chunk, unexplained([*units, *own]) if units else own):
                if line not in self.lines:
                    self.lines[line] = None
                    self._say(line)
            if chunk.truth is not None:
                truth = truth_in_output_frame(chunk.truth, self.node.estimator)
                self.errors.add(result.quaternion, truth, chunk.scored)
            self.samples += len(chunk)
            yield chunk, result

    def _wrong_units(
        self, results: Iterator[tuple[Recording, Result]]
    ) -> tuple[list[tuple[Recording, Result]], list[Notice]]:
        """Also return the results that it took to tell."""
        first = []
        for chunk, result in results:
            first.append((chunk, result))
            if not unit_notices.may_be_wrong(chunk, self.node.values):
                return first, []
            if sum(len(chunk) for chunk, _ in first) >= unit_notices.SAMPLES:
                break
        return first, unit_notices.unit_notices([chunk for chunk, _ in first], self.node.values)

    def _lines(self, chunk: Recording, notices: list[Notice]) -> Iterator[str]:
        values = self.node.values
        mag_axes = values["mag_axes"] if values["use_mag"] else "none"
        yield from (f"note: {note}" for note in chunk.notes)
        if unused := [p.name for p in UNUSED_PARAMETERS if values[p.name] is not None]:
            yield f"note: {unused_note(unused)}"
        yield from (f"warning: {text}" for text in aiding_complaints(values))
        if warning := axes_warning(values["acc_axes"], mag_axes, may_give_heading(values)):
            yield f"warning: {warning}"
        frames = (chunk.frame_id, chunk.mag_frame_id)
        is_mounted = values["mag_rpy"] is not None or values["mounting_from_tf"]
        if mag_axes != "none" and not is_mounted and all(frames) and frames[0] != frames[1]:
            notices = [mag_frame_notice(*frames), *notices]
        for notice in notices:
            # A notice ends with its advice, which for a flight log is on the autopilot's settings.
            if advice := chunk.logging_advice.get(notice.code):
                notice = replace(notice, text=f"{notice.text.rpartition('. ')[0]}. {advice}")
            yield f"{'warning' if notice.level == 'warning' else 'note'}: {notice.text}"
