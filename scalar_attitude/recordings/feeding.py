"""Give a recording to the estimator as the node would receive it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from scalar_attitude import Estimator, Result
from scalar_attitude.core.notices import mag_frame_notice
from scalar_attitude.core.observability import axes_warning
from scalar_attitude.core.parameters.for_node import UNUSED_PARAMETERS, unused_note
from scalar_attitude.recordings.recording import Recording


def feed(estimator: Estimator, chunk: Recording, covariance: bool = False) -> Result:
    """Process the next chunk of a recording, with every magnetometer message in its place."""
    if chunk.mag is None or chunk.earlier_mag is None or len(chunk.earlier_mag) == 0:
        return estimator.process(
            chunk.t,
            chunk.gyr,
            chunk.acc,
            chunk.mag,
            mag_t=chunk.mag_t,
            arrival=chunk.arrival,
            covariance=covariance,
        )
    # `process` takes one reading per tick, so here the ticks go one by one.
    arrival = np.full(len(chunk), np.nan) if chunk.arrival is None else chunk.arrival
    ticks = np.column_stack([chunk.t, chunk.gyr, chunk.acc, arrival]).tolist()
    readings = chunk.mag_readings()
    ends = np.searchsorted(readings[:, 0], np.arange(len(chunk)), "right").tolist()
    stamps, fields = readings[:, 1].tolist(), readings[:, 2:].tolist()
    outputs, flags = np.empty((len(chunk), 22)), np.empty(len(chunk), np.uint32)
    for row, (start, stop) in enumerate(pairwise([0, *ends])):
        for index in range(start, stop):
            estimator.update_mag(fields[index], stamps[index])
        estimator.update_values(*ticks[row])
        outputs[row], flags[row] = estimator.outputs(), estimator.flags
    quaternion, bias, p_diagonal, matrices = np.split(outputs, [4, 7, 13], axis=1)
    full = matrices.reshape(-1, 3, 3) if covariance else None
    return Result(quaternion, bias, p_diagonal, flags, full, tuple(estimator.new_notices()))


class Remarks:
    """What the node would log for these parameters and samples, each line once."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values
        self._said: set[str] = set()

    def new_lines(self, chunk: Recording, result: Result) -> Iterator[str]:
        notices = list(result.notices)
        frames = (chunk.frame_id, chunk.mag_frame_id)
        is_unmounted = self._mag_axes() != "none" and self._values["mag_rpy"] is None
        if is_unmounted and all(frames) and frames[0] != frames[1]:
            notices.insert(0, mag_frame_notice(*frames))
        for line in (
            *(f"note: {note}" for note in chunk.notes),
            *self._on_parameters(),
            *(f"{'warning' if n.level == 'warning' else 'note'}: {n.text}" for n in notices),
        ):
            if line not in self._said:
                self._said.add(line)
                yield line

    def _mag_axes(self) -> str:
        return str(self._values["mag_axes"]) if self._values["use_mag"] else "none"

    def _on_parameters(self) -> Iterator[str]:
        values = self._values
        if unused := [p.name for p in UNUSED_PARAMETERS if values[p.name] is not None]:
            yield f"note: {unused_note(unused)}"
        if any(name.split(".")[0] == "sources" for name in values):
            yield "warning: sources are read only by the node: this estimate is without them"
        if values["mounting_from_tf"]:
            yield "warning: mounting_from_tf is used only by the node: here, give imu_rpy instead"
        if values["state_file"]:
            yield "note: state_file is used only by the node: this estimate starts without it"
        if warning := axes_warning(values["acc_axes"], self._mag_axes()):
            yield f"warning: {warning}"
