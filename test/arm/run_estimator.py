"""What both processors run. As a script, it reads its task from a folder and answers there."""

import json
import platform
import sys
from pathlib import Path

import numpy as np

from scalar_attitude import smooth
from scalar_attitude.core.kernel import convert_rows
from scalar_attitude.core.published import PublishedEstimator

OUTPUTS = ("quaternion", "bias", "p_diagonal", "flags")


def in_one_call(readings, parameters):
    result = PublishedEstimator(**parameters).process(**readings)
    return {name: getattr(result, name) for name in OUTPUTS}


def tick_by_tick(readings, parameters):
    estimator = PublishedEstimator(**parameters)
    outputs = {name: [] for name in (*OUTPUTS, "covariance")}
    for tick in zip(*(readings[name] for name in ("t", "gyr", "acc", "mag")), strict=True):
        estimator.update(*tick)
        for name, rows in outputs.items():
            rows.append(getattr(estimator, name))
    arrays = {name: np.array(rows) for name, rows in outputs.items()}
    world = arrays["covariance"].reshape(-1, 9)
    of_angles, drawn = np.empty((2, *world.shape))
    convert_rows(arrays["quaternion"], world, of_angles, drawn)
    return arrays | {"covariance": np.vstack([world, of_angles, drawn])}


def smoothed(readings, parameters):
    result = smooth(**readings, **parameters)
    return {name: getattr(result, name) for name in OUTPUTS}


def run(readings, parameters, way):
    ways = {"batch": in_one_call, "streaming": tick_by_tick, "smoothing": smoothed}
    return ways[way](readings, parameters)


def what_ran():
    files = {name: getattr(module, "__file__", None) for name, module in sys.modules.items()}
    return {"machine": platform.machine(), "modules": files}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    task = json.loads((folder / "task.json").read_text())
    np.savez(folder / "outputs.npz", **run(dict(np.load(folder / "readings.npz")), **task))
    (folder / "what_ran.json").write_text(json.dumps(what_ran()))
