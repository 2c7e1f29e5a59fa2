"""What the wheels' rate of turn and a heading input gain, in the simulator's random worlds."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Result
from scalar_attitude.recordings.simulator import World, random_world
from scalar_attitude.recordings.simulator.velocity import WHEELS
from scalar_attitude.recordings.simulator.yaw import HeadingSensor, WheelRateSensor

SETTLING_TIME = 10.0
RATES = {
    "no odometry": None,
    "10% off in scale": WheelRateSensor(),
    "four times the noise": WheelRateSensor(noise=0.02),
    "skid-steered, slipping, late": WheelRateSensor(scale=1.7, slip=0.1, latency=0.1),
    "wheels that differ by 0.1%": WheelRateSensor(curvature=0.002),
    "by 0.5%": WheelRateSensor(curvature=0.01),
    "reversed": WheelRateSensor(scale=-1.0),
    "always zero": WheelRateSensor(scale=0.0, noise=0.0),
}
HEADINGS = {
    "no heading": None,
    "0.6° at 5 Hz": HeadingSensor(),
    "0.2 s late": HeadingSensor(latency=0.2),
    "3° at 1 Hz": HeadingSensor(rate=1.0, noise=0.05),
}


def run(world: World, **readings: np.ndarray) -> Result:
    r = world.recording
    return Estimator(imu_rpy=world.mount.as_euler("xyz")).process(r.t, r.gyr, r.acc, **readings)


def errors(world: World, result: Result) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The scored rows, and there the errors of tilt and of yaw in degrees."""
    rows = np.flatnonzero(world.motion.t > world.motion.t[0] + SETTLING_TIME)[::5]
    off = Rotation.from_quat(result.quaternion[rows]) * world.motion.rotation[rows].inv()
    tilt = np.arccos(off.apply([0.0, 0.0, 1.0])[:, 2].clip(-1.0, 1.0))
    yaw = np.unwrap(2 * np.arctan(off.as_quat()[:, 2] / off.as_quat()[:, 3]))
    return rows, np.degrees(tilt), np.degrees(yaw)


def warns(result: Result) -> bool:
    return any(notice.code.endswith("_ignored") for notice in result.notices)


def with_odometry(seed: int) -> list[list[float]]:
    """For each sensor the drift in °/min, and whether it was ignored at some time."""
    world, scores = random_world(seed, never_stops=True), []
    motion = world.motion
    speed = replace(WHEELS, noise=0.01).read(motion.t, motion.rotation, motion.velocity, seed)
    for sensor in RATES.values():
        readings = (
            {"body_velocity": speed, "body_rate": sensor.read(motion, seed)} if sensor else {}
        )
        rows, _, yaw = errors(world, result := run(world, **readings))
        scores.append([abs(60 * np.polyfit(motion.t[rows], yaw, 1)[0]), warns(result)])
    return scores


def with_heading(seed: int) -> list[list[float]]:
    """For each sensor the RMSE of tilt and of yaw, the share within 3 sigma, and as above."""
    world, scores = random_world(seed), []
    for sensor in HEADINGS.values():
        motion = world.motion
        readings = {"heading": sensor.read(motion.t, motion.rotation, seed)} if sensor else {}
        rows, tilt, yaw = errors(world, result := run(world, **readings))
        is_within = np.abs(yaw) < 3 * np.degrees(np.sqrt(result.p_diagonal[rows, 2]))
        scores.append(
            [*np.sqrt(np.mean([tilt**2, yaw**2], axis=1)), is_within.mean(), warns(result)]
        )
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    seeds = range(parser.parse_args().count)
    with ProcessPoolExecutor() as pool:
        odometry = np.array(list(pool.map(with_odometry, seeds, chunksize=10)))
        heading = np.array(list(pool.map(with_heading, seeds, chunksize=10)))
    print("a ground robot that never stops: drift of yaw in °/min")
    for name, (drift, warned) in zip(RATES, odometry.transpose(1, 2, 0), strict=True):
        print(
            f"{name:30} median {np.median(drift):5.2f}  mean {drift.mean():5.2f}  "
            f"under 1 in {np.mean(drift < 1):4.0%}  warns in {warned.mean():4.0%}"
        )
    print("any vehicle: RMSE in degrees")
    for name, (tilt, yaw, within, warned) in zip(HEADINGS, heading.transpose(1, 2, 0), strict=True):
        print(
            f"{name:30} mean tilt {tilt.mean():4.2f}  yaw: median {np.median(yaw):5.2f}  worst "
            f"{yaw.max():5.1f}  within 3 sigma {within.mean():4.0%}  warns in {warned.mean():4.0%}"
        )


if __name__ == "__main__":
    main()
