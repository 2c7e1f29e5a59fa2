"""The simulated runs whose outputs are stored."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude import Result
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.core.smoothing import smooth_with
from scalar_attitude.recordings.simulator import CONSUMER_SENSOR, FIELD, simulate, simulate_motion
from scalar_attitude.recordings.simulator.velocity import GNSS, WHEELS, VelocitySensor
from scalar_attitude.recordings.simulator.yaw import HeadingSensor, WheelRateSensor

RATE = 50.0
FEW_AXES = {"acc_axes": "yz", "mag_axes": "y"}
MOUNTED = {"imu_rpy": [0.3, -0.2, 1.0], "world_frame": "ned", "yaw_offset": 0.4}
PITOT = VelocitySensor(in_world=False, axes="x", wander=0.5, lever=(0.4, 0.0, 0.1), latency=0.05)
SUN = np.array([0.6, 0.0, 0.8])


@dataclass(frozen=True)
class Run:
    scenario: str
    duration: float
    parameters: dict = field(default_factory=dict)
    simulation: dict = field(default_factory=dict)
    fault: object = None  # changes the readings in place
    velocities: dict = field(default_factory=dict)
    yaw_aids: bool = False  # the wheels' rate, and a heading for the second half
    sun_sensor: bool = False
    smoothed: bool = False

    def result(self):
        path = {"rate": RATE, "duration": self.duration, "heading": 2.0, "seed": 1}
        recording = simulate(self.scenario, **path, **self.simulation)
        motion = simulate_motion(self.scenario, **path, start=self.simulation.get("start", 0.0))
        readings = {name: getattr(recording, name) for name in ("t", "gyr", "acc", "mag")}
        for name, sensor in self.velocities.items():
            readings[name] = sensor.read(recording.t, motion.rotation, motion.velocity)
        if self.yaw_aids:
            heading = HeadingSensor().read(motion.t, motion.rotation)
            heading[: len(heading) // 2] = np.nan
            readings |= {"body_rate": WheelRateSensor().read(motion), "heading": heading}
        if self.fault:
            self.fault(readings)
        estimator = PublishedEstimator(**self.parameters)
        if self.smoothed:
            return smooth_with(estimator, **readings, covariance=True)
        if self.sun_sensor:
            return with_sun_sensor(estimator, recording)
        return estimator.process(**readings, covariance=True)


def with_sun_sensor(estimator, recording):
    sun_on_body = Rotation.from_quat(recording.truth).inv().apply(SUN)
    rows = []
    for k, t in enumerate(recording.t):
        estimator.update(t, recording.gyr[k], recording.acc[k])
        if k % 5 == 0:
            estimator.update_scalar(sun_on_body[k, k % 3], np.eye(3)[k % 3], SUN, 0.02)
        names = ("quaternion", "bias", "p_diagonal", "flags", "covariance")
        rows.append([getattr(estimator, name) for name in names])
    return Result(*map(np.array, zip(*rows, strict=True)), tuple(estimator.new_notices()))


def between(start, end):
    return slice(round(start * RATE), round(end * RATE))


def failing_axes(readings):
    readings["acc"][between(12, 25), 0] = readings["acc"][round(12 * RATE), 0]
    readings["mag"][between(18, 30), 2] = np.nan


def gyro_faults(readings):
    gyr = readings["gyr"]
    gyr[round(2 * RATE), 1] += 8.0
    gyr[between(10, 11)] = np.nan
    gyr[between(20, 24), 2] = gyr[round(20 * RATE), 2]


def stamp_faults(readings):
    t = readings["t"]
    t[between(6, 9)] = np.repeat(t[between(6, 9)][2::3], 3)  # bursts
    t[between(15, 40)] += 1.5  # a gap
    t[between(30, 40)] -= 31.5  # a looped bag


def hard_iron(readings):
    readings["mag"] += [32e-6, -21e-6, 14e-6]


def new_field(readings):
    readings["mag"][between(12, 60)] *= 1.4


def wrong_gyro_scale(readings):
    readings["gyr"] *= 2.0


def slipping_wheels(readings):
    readings["body_velocity"][between(30, 38)] += 6.0


NO_MAG = {"magnetometer": False}
AIDED = {"body_velocity": WHEELS, "world_velocity": GNSS}
PAPER = {"model": "paper"}
RUNS = {
    "handheld": Run("handheld", 30, MOUNTED),
    "ground_robot": Run("ground_robot", 60, simulation=NO_MAG),
    "car_started_in_motion": Run("car", 60, simulation=NO_MAG | {"start": 30.0}),
    "multirotor": Run(
        "multirotor", 60, simulation={"sensor": replace(CONSUMER_SENSOR, mag_rate=10)}
    ),
    "three_axes": Run("handheld", 30, FEW_AXES | {"mag_reference": FIELD}, {"start": 10.0}),
    "four_axes_unknown_field": Run("handheld", 30, {"acc_axes": "z"}, {"start": 10.0}),
    "failing_axes": Run("handheld", 40, fault=failing_axes),
    "gyro_faults": Run("handheld", 30, {"gyro_range": 1.5}, fault=gyro_faults),
    "wrong_gyro_scale": Run("handheld", 30, fault=wrong_gyro_scale),
    "stamp_faults": Run("handheld", 40, fault=stamp_faults),
    "hard_iron": Run("handheld", 30, fault=hard_iron),
    "new_field": Run("boat", 60, simulation={"start": 60.0}, fault=new_field),
    "sun_sensor": Run("handheld", 20, simulation=NO_MAG, sun_sensor=True),
    "wheels_and_gnss": Run("car", 60, velocities=AIDED),
    "slipping_wheels": Run("car", 60, {}, NO_MAG, slipping_wheels, {"body_velocity": WHEELS}),
    "rover": Run("ground_robot", 60, velocities={"body_velocity": WHEELS}, yaw_aids=True),
    "airspeed_and_gnss": Run(
        "fixed_wing", 90, simulation=NO_MAG, velocities=AIDED | {"body_velocity": PITOT}
    ),
    "paper": Run("handheld", 30, PAPER | MOUNTED),
    "paper_three_axes": Run("handheld", 30, PAPER | FEW_AXES | {"mag_reference": FIELD}),
    "paper_without_bias": Run("handheld", 30, PAPER | {"estimate_bias": False}, fault=gyro_faults),
    "paper_sun_sensor": Run("handheld", 20, PAPER, NO_MAG, sun_sensor=True),
    "smoothed": Run("handheld", 40, MOUNTED, fault=stamp_faults, smoothed=True),
    "smoothed_few_axes": Run("handheld", 20, FEW_AXES | {"initial_rpy": [0, 0, 2]}, smoothed=True),
    "smoothed_car": Run("car", 40, simulation=NO_MAG, velocities=AIDED, smoothed=True),
    "smoothed_paper": Run("handheld", 20, PAPER, NO_MAG, smoothed=True),
}
