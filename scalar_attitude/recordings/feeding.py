"""Give a recording to the estimator as the node would receive it."""

from dataclasses import fields, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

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
    notices = [notice for result in results for notice in result.notices]
    return replace(results[0], notices=notices, **arrays)
