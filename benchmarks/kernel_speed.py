"""The estimator's time per sample over VQF's, in alternating runs on one simulated recording."""

import logging
import time
from collections.abc import Callable

import numpy as np
import vqf

from scalar_attitude import Estimator, estimate
from scalar_attitude.recordings.simulator import simulate, simulate_motion
from scalar_attitude.recordings.simulator.velocity import GNSS, WHEELS

RATE = 286.0
ROUNDS = 21
TICKS = 10_000


def compare(peer: Callable[[], object], runs: dict[str, tuple], samples: int) -> None:
    calls = [peer, *(call for call, _ in runs.values())]
    seconds = np.empty((ROUNDS, len(calls)))
    for row in seconds:
        for column, call in enumerate(calls):
            start = time.perf_counter()
            call()
            row[column] = time.perf_counter() - start
    nanoseconds = np.median(seconds, axis=0) / samples * 1e9
    ratios = np.median(seconds / seconds[:, :1], axis=0)
    for n, (name, (_, target)) in enumerate(runs.items(), 1):
        goal = f"target {target}" if target else "no target"
        print(
            f"{name:34} {nanoseconds[n]:5.0f} ns  VQF {nanoseconds[0]:5.0f} ns  "
            f"ratio {ratios[n]:.2f}  ({goal})"
        )


def longest_tick(rows: list[tuple], parameters: dict[str, str], *velocities: np.ndarray) -> float:
    """Each tick's least time over several runs, which leaves out the system's interruptions."""
    seconds = np.empty((5, len(rows)))
    for run in seconds:
        estimator = Estimator(**parameters)
        for k, (t, gyr, acc, mag, _) in enumerate(rows):
            start = time.perf_counter()
            if velocities:
                estimator.update_body_velocity(velocities[0][k], t)
                estimator.update_world_velocity(velocities[1][k], t)
            estimator.update(t, gyr, acc, mag)
            run[k] = time.perf_counter() - start
    return float(seconds.min(axis=0).max())


def main() -> None:
    logging.getLogger("scalar_attitude").setLevel(logging.ERROR)
    r = simulate("handheld", rate=RATE, duration=180.0)
    microtesla = r.mag * 1e6

    def batch(**parameters: object) -> Callable[[], object]:
        return lambda: estimate(r.t, r.gyr, r.acc, r.mag, **parameters)

    runs = {
        "estimate(), model: paper": (batch(model="paper"), 0.9),
        "estimate(), default": (batch(), 1.0),
        "estimate(), three scalars": (batch(acc_axes="yz", mag_axes="y"), None),
    }
    compare(lambda: vqf.VQF(1 / RATE).updateBatch(r.gyr, r.acc, microtesla), runs, len(r.t))

    rows = list(zip(r.t.tolist(), r.gyr, r.acc, r.mag, microtesla, strict=True))[:TICKS]

    def stream() -> list:
        estimator = Estimator()
        for t, gyr, acc, mag, _ in rows:
            estimator.update(t, gyr, acc, mag)
            quaternion = estimator.quaternion
        return quaternion

    def stream_peer() -> list:
        peer = vqf.VQF(1 / RATE)
        for _, gyr, acc, _, mag in rows:
            peer.update(gyr, acc, mag)
            quaternion = peer.getQuat9D()
        return quaternion

    compare(stream_peer, {"update() and quaternion": (stream, 2)}, TICKS)

    car = simulate("car", rate=100.0, start=30.0, magnetometer=False)
    motion = simulate_motion("car", rate=100.0, start=30.0)
    both = [sensor.read(car.t, motion.rotation, motion.velocity) for sensor in (WHEELS, GNSS)]
    runs = {
        "estimate(), a car at 100 Hz": (lambda: estimate(car.t, car.gyr, car.acc), 2),
        "with wheels and GNSS": (lambda: estimate(car.t, car.gyr, car.acc, None, *both), 5),
    }
    compare(lambda: vqf.VQF(0.01).updateBatch(car.gyr, car.acc), runs, len(car.t))

    for name, axes in (("six axes", {}), ("two scalars", {"acc_axes": "y", "mag_axes": "y"})):
        print(f"longest tick, {name:20} {longest_tick(rows, axes) * 1e6:5.0f} µs  (target 1000)")
    rows = [(t, gyr, acc, None, None) for t, gyr, acc in zip(car.t, car.gyr, car.acc, strict=True)]
    print(f"longest tick, {'wheels and GNSS':20} {longest_tick(rows, {}, *both) * 1e6:5.0f} µs")


if __name__ == "__main__":
    main()
