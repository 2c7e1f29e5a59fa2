"""The smoother beside the causal estimate and offline VQF: accuracy, honesty, time and memory.

python benchmarks/smoothing.py [memory] [time] [accuracy] [velocity]
"""

import argparse
import logging
import multiprocessing
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import vqf
from cases import DATA, VEHICLES, Case, backwards, scored_from, trials
from platforms import TRUTH_ERROR, platforms
from velocities import AIDS, real_drives

from scalar_attitude import estimate, smooth
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.core.tuning import TUNING
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator import FIELD, simulate

FIRST_SECONDS = 10.0
HOURS, RATE = 10.0, 200.0


def offline_vqf(t, gyr, acc, mag=None) -> np.ndarray:
    readings = [None if a is None else np.ascontiguousarray(a) for a in (gyr, acc, mag)]
    result = vqf.offlineVQF(*readings, float(t[1] - t[0]))
    return result["quat6D" if mag is None else "quat9D"]


def readings(r: Recording) -> tuple:
    return r.t, r.gyr, r.acc, r.mag


def scores(case: Case, slack: float) -> list[float]:
    """RMSE smoothed, causal and of VQF; then the smoother's RMS sigma, and share within 3 sigma."""
    r = case.recording
    ours, causal = (run(*readings(r), **case.parameters) for run in (smooth, estimate))
    in_microtesla = None if r.mag is None else 1e6 * r.mag
    peer = np.roll(offline_vqf(r.t, r.gyr, r.acc, in_microtesla), -1, axis=1)
    variances = ours.p_diagonal[case.rows, : 2 if case.tilt_only else 3].sum(axis=1)
    sigma = np.degrees(np.sqrt(variances))
    within = np.mean(case.error(ours.quaternion) < 3.0 * sigma + slack)
    rmse = map(case.rmse, (ours.quaternion, causal.quaternion, peer))
    return [*rmse, float(np.sqrt(np.mean(sigma**2))), float(within)]


def first_seconds(r: Recording) -> Recording:
    return replace(r, scored=r.t - r.t[0] < FIRST_SECONDS)


def mirrored(r: Recording) -> Recording:
    """Played backwards, with the gyro as late as it was."""
    step, turned = r.t[1] - r.t[0], backwards(r)
    shift = round((step + 2.0 * TUNING["gyro_delay"]) / step)
    return replace(turned, gyr=np.roll(turned.gyr, shift, axis=0))


def accuracy(data: Path) -> None:
    broad, phone, raw = (trials(data / name) for name in ("broad", "phone", "raw_iron"))
    moving = [
        simulate(scenario, rate=100.0, start=30.0, seed=seed)
        for scenario in ("handheld", *VEHICLES)
        for seed in range(2000, 2003)
    ]
    whole = {
        "BROAD": broad,
        "BROAD, played backwards": [mirrored(r) for r in broad],
        "phone": phone,
        "phone, first 10 s": [first_seconds(r) for r in phone],
        "raw iron, from 30 s": [scored_from(r, 30.0) for r in raw],
        "raw iron, first 10 s": [first_seconds(r) for r in raw],
        "simulated": moving,
        "simulated, first 10 s": [first_seconds(r) for r in moving],
    }
    groups = {name: [Case(name, r) for r in found] for name, found in whole.items()}
    few = {"acc_axes": "yz", "mag_axes": "y", "mag_reference": FIELD}
    groups["simulated hand, three scalars"] = [Case("", r, few) for r in moving[:3]]
    vehicles = platforms(data)
    print(f"{'RMSE in degrees':32}smoothed  causal     VQF   sigma  within 3 sigma")
    for name, cases in (groups | vehicles).items():
        slack = TRUTH_ERROR if name in vehicles else 0.0
        *means, within = np.mean([scores(case, slack) for case in cases if len(case.rows)], axis=0)
        print(f"{name:32}" + "".join(f"{mean:8.2f}" for mean in means) + f"{within:12.1%}")


def velocity(data: Path) -> None:
    """On KITTI, as it is and with a consumer gyro's bias, once the causal estimate has settled."""
    drives = list(real_drives(data))
    print(f"{'RMSE in degrees':32}tilt: smoothed  causal   in all: smoothed  causal")
    for name, aids in AIDS.items():
        squares = []
        for drive in drives:
            r, given = drive.recording, drive.velocities(aids)
            runs = (run(*readings(r), **given).quaternion[drive.rows] for run in (smooth, estimate))
            squares.append([np.mean(np.square(errors(q, r.truth[drive.rows])), 1) for q in runs])
        whole, _, tilt = np.sqrt(squares).mean(axis=0).T
        in_all = f"{whole[0]:19.2f}{whole[1]:8.2f}" if "world_velocity" in given else ""
        print(f"{name:32}{tilt[0]:14.2f}{tilt[1]:8.2f}{in_all}")


def cpu_time(run, *arguments, **parameters) -> float:
    start = time.process_time()
    run(*arguments, **parameters)
    return time.process_time() - start


def speed() -> None:
    hand = readings(simulate("handheld", rate=286.0, duration=180.0))
    car = readings(simulate("car", rate=100.0, start=30.0))
    for name, given, parameters in (
        ("default", hand, {}),
        ("model: paper", hand, {"model": "paper"}),
        ("a car at 100 Hz", car, {}),
    ):
        pairs = [
            [cpu_time(run, *given, **parameters) for run in (smooth, estimate)] for _ in range(11)
        ]
        ours, causal = np.transpose(pairs)
        print(f"{name:18}{np.median(ours / causal):5.2f} times the time of estimate")


def long_run(name: str) -> tuple[float, float]:
    """A minute's motion, played forth and back. The peak includes the readings and the result."""
    forth = simulate("handheld", rate=RATE, duration=60.0)
    back = backwards(replace(forth, scored=forth.t >= 0.0))
    count = round(HOURS * 3600.0 * RATE)
    gyr, acc, mag = (
        np.tile(np.vstack([there, again]), (count // (2 * len(forth)), 1))
        for there, again in zip(readings(forth)[1:], readings(back)[1:], strict=True)
    )
    run = {"smooth": smooth, "estimate": estimate, "offline VQF": offline_vqf}[name]
    seconds = cpu_time(run, np.arange(count) / RATE, gyr, acc, mag)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def memory() -> None:
    for name in ("smooth", "estimate", "offline VQF"):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, gigabytes = pool.apply(long_run, (name,))
        print(
            f"{HOURS:.0f} h at {RATE:.0f} Hz, {name:12}{seconds:6.1f} s of CPU {gigabytes:5.2f} GB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="all of them, if none is named")
    parser.add_argument("--data", type=Path, default=DATA)
    args = parser.parse_args()
    logging.getLogger("scalar_attitude").setLevel(logging.ERROR)
    # Memory first: a new process starts from its parent's peak.
    parts = {
        "memory": memory,
        "time": speed,
        "accuracy": lambda: accuracy(args.data),
        "velocity": lambda: velocity(args.data),
    }
    if unknown := set(args.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name, run in parts.items():
        if name in args.parts or not args.parts:
            run()


if __name__ == "__main__":
    main()
