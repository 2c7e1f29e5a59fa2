"""Give a recording to the estimator as the node would receive it."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from scalar_attitude.core.node_parameters import UNUSED_PARAMETERS
from scalar_attitude.core.notices import mag_frame_notice
from scalar_attitude.core.observability import axes_warning
from scalar_attitude.recordings.recording import Recording

if TYPE_CHECKING:
    from scalar_attitude import Estimator, Result


def feed(estimator: "Estimator", chunk: Recording, covariance: bool = False) -> "Result":
    """Process the next chunk of a recording, with every magnetometer message in its place."""
    if chunk.earlier_mag is None or len(chunk.earlier_mag) == 0:
        return estimator.process(
            chunk.t,
            chunk.gyr,
            chunk.acc,
            chunk.mag,
            mag_t=chunk.mag_t,
            arrival=chunk.arrival,
            covariance=covariance,
        )
    results = []
    for start, stop in pairwise(sorted({0, *chunk.earlier_mag[:, 0].astype(int), len(chunk)})):
        part = chunk.rows(start, stop)
        for _, stamp, *field in () if part.earlier_mag is None else part.earlier_mag.tolist():
            estimator.update_mag(field, stamp)
        results.append(feed(estimator, replace(part, earlier_mag=None), covariance))
    arrays = {
        field.name: np.concatenate([getattr(result, field.name) for result in results])
        for field in fields(results[0])
        if isinstance(getattr(results[0], field.name), np.ndarray)
    }
    notices = tuple(notice for result in results for notice in result.notices)
    return replace(results[0], notices=notices, **arrays)


class Remarks:
    """What the node would log for these parameters and samples, each line once."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values
        self._said: set[str] = set()

    def new_lines(self, chunk: Recording, result: "Result") -> Iterator[str]:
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
            yield f"note: unused, as this observer sets its own gains: {', '.join(unused)}"
        if any(name.split(".")[0] == "sources" for name in values):
            yield "warning: sources are read only by the node: this estimate is without them"
        if values["state_file"]:
            yield "note: state_file is used only by the node: this estimate starts without it"
        if warning := axes_warning(values["acc_axes"], self._mag_axes()):
            yield f"warning: {warning}"
