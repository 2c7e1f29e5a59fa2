"""How often `check` changes a healthy sensor, and how often it fixes a fault put into a trial."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import DATA, part
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from scalar_attitude.analysis.check.checklist import check
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.recording import Recording

SAME = np.eye(3)
SENSORS = {"gyro": "gyr", "acc": "acc", "mag": "mag"}
# The sensor, what its readings are multiplied by, and the estimator's notice for that.
FAULTS = {
    "gyro in deg/s": ("gyro", SAME * 180 / np.pi, "gyro_unit"),
    "gyro doubled": ("gyro", SAME * 2, "gyro_scale"),
    "gyro halved": ("gyro", SAME / 2, "gyro_scale"),
    "gyro in counts": ("gyro", SAME * 939.7, "gyro_unit"),
    "gyro z reversed": ("gyro", np.diag([1, 1, -1]), "mag_axes"),
    "gyro x and y swapped": ("gyro", SAME[[1, 0, 2]], "mag_axes"),
    "gyro turned about x": ("gyro", np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]]), "mag_axes"),
    "acc in g": ("acc", SAME / 9.80665, "acc_unit"),
    "acc doubled": ("acc", SAME * 2, "acc_unit"),
    "acc x reversed": ("acc", np.diag([-1, 1, 1]), ""),
    "acc turned about z": ("acc", np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]]), ""),
    "mag in µT": ("mag", SAME * 1e6, "mag_unit"),
    "mag as in an MPU-9250": ("mag", np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), "mag_axes"),
    "mag y reversed": ("mag", np.diag([1, -1, 1]), "mag_axes"),
    "mag turned by 36°": ("mag", Rotation.from_euler("yz", [0.2, 0.6]).as_matrix(), "mag_axes"),
}
CAUSES = {code for _, _, code in FAULTS.values()}
COLUMNS = ("fixed", "left", "wrong", "named", "misnamed", "as iron", "unnamed")
HARMLESS = ("initial_bias", "use_mag", "mag_bias", "mag_soft_iron")
PIECE = 20.0  # s
TOLERANCE = 0.2  # of a scale, or radians


def spoilt(recording: Recording, faulty: str, fault: np.ndarray) -> Recording:
    name = SENSORS.get(faulty, "gyr")
    return replace(recording, **{name: getattr(recording, name) @ fault.T})


def notice(r: Recording, expected: str) -> str:
    """Say whether `run` and the node name this cause, another one, iron or none."""
    said = {notice.code for notice in Estimator().process(r.t, r.gyr, r.acc, r.mag).notices}
    if expected in said or said & CAUSES:
        return "named" if expected in said else "misnamed"
    return "as iron" if "mag_uncalibrated" in said else "unnamed"


def outcome(recording: Recording, faulty: str = "", fault: np.ndarray = SAME) -> str:
    """Say whether the parameters leave the sensors alone, make them agree, or do neither."""
    recording = spoilt(recording, faulty, fault)
    corrections = check(recording.chunks, {}).corrections
    if all(name.startswith(HARMLESS) for name in corrections.values):
        return "left"
    maps = {
        sensor: corrections.to_body(sensor)
        @ np.diag(corrections[f"{sensor}_scale"])
        @ (fault if sensor == faulty else SAME)
        for sensor, name in SENSORS.items()
        if getattr(recording, name) is not None
    }
    frame = maps["gyro"]
    errors = [frame @ frame.T - SAME, *(matrix - frame for matrix in maps.values())]
    is_right = max(np.linalg.norm(error, 2) for error in errors) < TOLERANCE
    return "fixed" if is_right and np.linalg.det(frame) > 0 else "wrong"


def outcomes(path: Path) -> list[tuple[str, str]]:
    trial = read_recording(path)
    rows = round(PIECE / np.median(np.diff(trial.t)))
    pieces = [part(trial, slice(at, at + rows)) for at in range(0, len(trial) - rows, rows)]
    healthy = {"healthy": [trial], f"healthy, {PIECE:.0f} s of it": pieces}
    if trial.mag is not None:
        healthy["healthy, without the magnetometer"] = [replace(trial, mag=None)]
    found = [(name, outcome(r)) for name, recordings in healthy.items() for r in recordings]
    for name, (sensor, fault, code) in FAULTS.items():
        if sensor != "mag" or trial.mag is not None:
            found.append((name, outcome(trial, sensor, fault)))
            found.append((name, notice(spoilt(trial, sensor, fault), code)))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    for folder in ("broad", "phone", "raw_iron", "vehicles", "robots"):
        counts: dict[str, Counter[str]] = {}
        with ProcessPoolExecutor() as pool:
            for found in pool.map(outcomes, sorted((data / folder).rglob("*.mat"))):
                for name, result in found:
                    counts.setdefault(name, Counter())[result] += 1
        print(f"\n{folder:34}", *(f"{column:>8}" for column in COLUMNS))
        for name, count in counts.items():
            print(f"{name:34}", *(f"{count[column]:8}" for column in COLUMNS), flush=True)


if __name__ == "__main__":
    main()
