"""What a velocity sensor gains: real ones, and made-up ones that are sound or faulty."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy.io
from cases import DATA, VEHICLES, part
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator import simulate, simulate_motion
from scalar_attitude.recordings.simulator.velocity import GNSS, WHEELS, VelocitySensor

SETTLING_TIME = 20.0
WORSE = 0.2  # degrees of tilt beyond the unaided estimate's
SEEDS = range(2000, 2002)
CONSUMER_BIAS = np.radians([0.5, -0.4, 0.6])

Fault = Callable[[np.ndarray, np.ndarray], np.ndarray]


def pulses(t: np.ndarray, length: float, every: float = 17.0) -> np.ndarray:
    """A column that rises to 1 and falls again in `length` seconds, now and then."""
    return np.sin(np.pi * np.minimum((t + 5.0) % every / length, 1.0))[:, None] ** 2


def tunnel(t: np.ndarray) -> np.ndarray:
    return (t % 70.0 > 35.0)[:, None] & (t % 70.0 < 60.0)[:, None]


@dataclass(frozen=True)
class Aid:
    sensor: VelocitySensor
    fault: Fault = lambda t, readings: readings
    wind: tuple[float, float, float] = (0.0, 0.0, 0.0)  # added to the velocity that it reads


REAL_WHEELS = replace(WHEELS, scale=0.95, lever=(-1.0, 0.4, -0.5), latency=0.05)
REAL_GNSS = replace(GNSS, lever=(0.8, -0.4, 0.8), latency=0.3, wander=0.05)
WIND = (3.0, -4.0, 0.0)
AIRSPEED = replace(WHEELS, scale=1.08, noise=0.3, wander=1.0)
DVL = replace(WHEELS, axes="xyz", rate=5.0, noise=0.03, lever=(0.3, 0.0, -0.3), latency=0.1)
AIDS: dict[str, list[Aid]] = {
    "none": [],
    "wheels": [Aid(WHEELS)],
    "wheels: scale, lever, late": [Aid(REAL_WHEELS)],
    "wheels: with zeros for y and z": [
        Aid(replace(REAL_WHEELS, axes="xyz"), lambda t, v: v * [1, 0, 0])
    ],
    "wheels: spin": [Aid(WHEELS, lambda t, v: v + 3.0 * pulses(t, 4.0))],
    "wheels: slip": [Aid(WHEELS, lambda t, v: v * (1.0 + 0.15 * pulses(t, 10.0, 23.0)))],
    "wheels: lock": [Aid(WHEELS, lambda t, v: v * (pulses(t, 2.0) < 0.1))],
    "wheels: stuck at 0": [Aid(WHEELS, lambda t, v: v * (t < 30.0)[:, None])],
    "wheels: reversed": [Aid(replace(WHEELS, scale=-1.0))],
    "wheels: km/h": [Aid(replace(WHEELS, scale=3.6))],
    "airspeed in gusts": [Aid(AIRSPEED)],
    "airspeed in wind": [Aid(replace(AIRSPEED, wander=0.3), wind=WIND)],
    "DVL": [Aid(DVL)],
    "GNSS": [Aid(GNSS)],
    "GNSS: 1 Hz": [Aid(replace(GNSS, rate=1.0))],
    "GNSS: lever, 0.3 s late": [Aid(REAL_GNSS)],
    "GNSS: jumps": [Aid(GNSS, lambda t, v: v + (pulses(t, 2.0) > 0.1) * [4.0, -3.0, 1.0])],
    "GNSS: poor": [Aid(replace(GNSS, noise=0.3, wander=0.5))],
    "GNSS: tunnels": [Aid(GNSS, lambda t, v: np.where(tunnel(t), np.nan, v))],
    "GNSS: zeros in tunnels": [Aid(GNSS, lambda t, v: v * ~tunnel(t))],
    "GNSS: wind": [Aid(GNSS, wind=WIND)],
    "GNSS: north, east, down": [Aid(GNSS, lambda t, v: v[:, [1, 0, 2]] * [1, 1, -1])],
    "both": [Aid(REAL_WHEELS), Aid(REAL_GNSS)],
    "airspeed and GNSS, in wind": [
        Aid(AIRSPEED),
        Aid(GNSS, wind=WIND),
    ],
}


@dataclass
class Drive:
    group: str
    recording: Recording
    velocity: np.ndarray

    def __post_init__(self) -> None:
        r = self.recording
        self.t = r.t - r.t[0]
        known = np.isfinite(r.truth).all(axis=1) & np.isfinite(self.velocity).all(axis=1)
        latest = np.maximum.accumulate(np.where(known, np.arange(len(r)), known.argmax()))
        self.rotation = Rotation.from_quat(r.truth[latest])
        self.velocity, self.known = self.velocity[latest], known
        self.rows = np.flatnonzero(known & (self.t >= SETTLING_TIME))[::10]

    def velocities(self, aids: list[Aid]) -> dict[str, np.ndarray]:
        given = {}
        for aid in aids:
            exact = self.velocity + aid.wind
            readings = aid.fault(self.t, aid.sensor.read(self.t, self.rotation, exact))
            readings[~self.known] = np.nan
            given["world_velocity" if aid.sensor.in_world else "body_velocity"] = readings
        return given

    def score(self, velocities: dict[str, np.ndarray]) -> list[float]:
        """The RMSE of tilt and in all, the share within three sigma, and whether it was warned."""
        r = self.recording
        result = Estimator().process(r.t, r.gyr, r.acc, r.mag, **velocities)
        whole, _, tilt = errors(result.quaternion[self.rows], r.truth[self.rows])
        sigma = np.degrees(np.sqrt(result.p_diagonal[self.rows, :3].sum(axis=1)))
        warned = any(notice.code.endswith("velocity_ignored") for notice in result.notices)
        return [*np.sqrt(np.mean([tilt**2, whole**2], axis=1)), np.mean(whole < 3 * sigma), warned]


def real_drives(data: Path) -> Iterator[Drive]:
    """Each as it is, and from a third of the way in with a consumer gyro's bias."""
    for path in sorted((data / "vehicles" / "kitti").glob("*.mat")):
        trial, velocity = read_recording(path), scipy.io.loadmat(path)["opt_vel"].astype(float)
        yield Drive("KITTI", trial, velocity)
        rows = slice(len(trial) // 3, None)
        late = part(trial, rows)
        yield Drive("biased", replace(late, gyr=late.gyr + CONSUMER_BIAS), velocity[rows])


def simulated_drives(scenarios: tuple[str, ...] = VEHICLES[:-1]) -> Iterator[Drive]:
    """From rest and switched on in motion, at any heading."""
    for scenario in scenarios:
        for seed in SEEDS:
            for start in (0.0, 25.0 + 14.0 * (seed % 5)):
                options = {"seed": seed, "rate": 100.0, "start": start, "heading": 2.0 * seed}
                recording = simulate(scenario, magnetometer=False, **options)
                yield Drive(scenario, recording, simulate_motion(scenario, **options).velocity)


def print_real_sensors(data: Path) -> None:
    """From 10 s on. The whole angle counts from 30 s after moving off."""
    print("RMSE in degrees: tilt alone, with a body velocity, with GNSS; and the whole angle then")
    for path in sorted((data / "robots").rglob("*.mat")):
        r, variables = read_recording(path), scipy.io.loadmat(path, squeeze_me=True)
        body, world = variables.get("body_vel"), variables.get("world_vel")
        if "airspeed" in variables:
            body = variables["airspeed"][:, None] * [1.0, np.nan, np.nan]
        if body is None and world is None:
            continue
        t, cells = r.t - r.t[0], []
        rows = r.scored & np.isfinite(r.truth).all(axis=1) & (t >= 10.0)
        for name, readings in ((None, ()), ("body_velocity", body), ("world_velocity", world)):
            if readings is None:
                cells.append(np.nan)
                continue
            result = Estimator().process(r.t, r.gyr, r.acc, **({name: readings} if name else {}))
            whole, _, tilt = errors(result.quaternion[rows], r.truth[rows])
            cells.append(np.sqrt(np.mean(tilt**2)))
        if world is not None:
            speed = np.linalg.norm(world[:, :2], axis=1)
            moves_off = t[np.argmax(speed > min(5.0, np.nanmax(speed) / 3))]
            cells.append(np.sqrt(np.mean(whole[t[rows] >= moves_off + 30.0] ** 2)))
        print(f"{path.parent.name + '/' + path.stem:26}", *(f"{cell:5.2f}" for cell in cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    print_real_sensors(data)
    drives = [*real_drives(data), *simulated_drives()]
    unaided = np.array([drive.score({})[0] for drive in drives])
    groups = np.array([drive.group for drive in drives])
    print("mean RMSE in degrees: of tilt, and of the whole angle where there is a world velocity")
    print(" " * 31, *(f"{group:>12}" for group in dict.fromkeys(groups)))
    for name, aids in AIDS.items():
        scores = np.array([drive.score(drive.velocities(aids)) for drive in drives])
        means = [scores[groups == group].mean(axis=0) for group in dict.fromkeys(groups)]
        has_heading = any(aid.sensor.in_world for aid in aids)
        print(
            f"{name:31}",
            *(f"{m[0]:6.2f} {m[1]:5.1f}" if has_heading else f"{m[0]:6.2f}      " for m in means),
            f" of {len(drives)} runs, {scores[:, 3].sum():2.0f} warn and",
            f"{(scores[:, 0] > unaided + WORSE).sum():2} are worse",
            f" {scores[:, 2].mean():.0%} within 3 sigma" if has_heading else "",
        )


if __name__ == "__main__":
    main()
