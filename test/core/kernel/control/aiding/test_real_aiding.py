"""Real wheels, DVLs, Pitot tubes and receivers, and simulated files of reported faults."""

import numpy as np
import pytest
import scipy.io

from scalar_attitude import Estimator, estimate
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.reading import read_recording
from support.estimating import rms, warnings_of

BODY = ["comma2k19/calibrated", "comma2k19/raw_gyro", "fixedwing/px4_plane2", "snapir/traj05"]
BODY += ["fixedwing/x8_aerobatic", "husky_level/flooring_7", "husky_level/ice_2", "snapir/traj13"]
WORLD = ["arducopter/quad122a", "comma2k19/calibrated", "comma2k19/raw_gyro"]
WORLD += ["fixedwing/px4_plane2", "fixedwing/x8_aerobatic"]


class Trial:
    def __init__(self, shared_data, name):
        path = shared_data / "robots" / f"{name}.mat"
        self.r, self.data = read_recording(path), scipy.io.loadmat(path, squeeze_me=True)
        self.t = self.r.t - self.r.t[0]
        self.scored = self.r.scored & np.isfinite(self.r.truth).all(axis=1) & (self.t >= 10.0)

    def errors(self, mag=None, **readings):
        result = estimate(self.r.t, self.r.gyr, self.r.acc, mag, **readings)
        return errors(result.quaternion[self.scored], self.r.truth[self.scored])

    def body_velocity(self):
        if "airspeed" in self.data:
            return self.data["airspeed"][:, None] * [1.0, np.nan, np.nan]
        return self.data["body_vel"]


@pytest.mark.parametrize("name", BODY)
def test_a_real_body_velocity_does_no_harm(shared_data, name):
    trial = Trial(shared_data, name)
    aided = rms(trial.errors(body_velocity=trial.body_velocity())[2])
    assert aided < rms(trial.errors()[2]) + 0.1


@pytest.mark.parametrize("name", WORLD)
def test_a_real_receiver_improves_tilt_and_keeps_north(shared_data, name):
    trial = Trial(shared_data, name)
    _, heading, tilt = trial.errors(world_velocity=trial.data["world_vel"])
    assert rms(tilt) < rms(trial.errors()[2])
    speed = np.linalg.norm(trial.data["world_vel"][:, :2], axis=1)
    moves_off = trial.t[np.argmax(speed > min(5.0, np.nanmax(speed) / 3))]
    assert heading[trial.t[trial.scored] > moves_off + 30.0].max() < 20.0


def test_beside_a_receiver_a_disturbed_compass_does_not_move_the_tilt(shared_data):
    trial = Trial(shared_data, "comma2k19/calibrated")
    gnss = trial.data["world_vel"]
    with_compass = rms(trial.errors(trial.r.mag, world_velocity=gnss)[2])
    assert with_compass < rms(trial.errors(world_velocity=gnss)[2]) + 0.1


class Trouble:
    def __init__(self, shared_data, name):
        self.table = np.genfromtxt(
            shared_data / "troubles" / f"{name}.csv", delimiter=",", names=True
        )
        self.t = self.table["t"]
        names = {"mag": "m", "body_velocity": "body_v", "world_velocity": "world_v"}
        self.readings = {
            k: v for k, prefix in names.items() if (v := self.axes(prefix)) is not None
        }
        if (baseline := self.axes("baseline")) is not None:
            self.readings["heading"] = np.arctan2(baseline[:, 1], baseline[:, 0])
        self.result = estimate(self.t, self.axes("g"), self.axes("a"), **self.readings)
        truth = self.axes("true_q", "xyzw")
        _, self.heading, self.tilt = errors(self.result.quaternion, truth)

    def axes(self, prefix, letters="xyz"):
        if f"{prefix}x" not in self.table.dtype.names:
            return None
        return np.column_stack([self.table[prefix + letter] for letter in letters])


@pytest.mark.parametrize(
    ("name", "after", "limit", "warnings"),
    [
        ("gnss_frozen_in_tunnel", 30.0, 3.0, ["world_velocity_ignored"]),
        ("slow_rover_finds_north", 60.0, 3.0, []),
        ("compass_offset_slow_rover", 60.0, 3.0, []),
        ("dual_antenna_float", 5.0, 2.0, ["heading_ignored"]),
    ],
)
def test_the_heading_holds(shared_data, name, after, limit, warnings):
    trouble = Trouble(shared_data, name)
    assert trouble.heading[trouble.t > after].max() < limit
    assert warnings_of(trouble.result) == warnings


def test_a_twist_in_the_odometrys_frame_does_little_harm(shared_data):
    trouble = Trouble(shared_data, "twist_in_odom_frame")
    assert rms(trouble.tilt[trouble.t > 10.0]) < 1.0
    assert warnings_of(trouble.result) == ["body_velocity_ignored"]


def test_sound_wheels_are_used_beside_a_slow_imu_that_shakes(shared_data):
    trouble, estimator, states = Trouble(shared_data, "small_robot_sound_wheels"), Estimator(), []
    gyr, acc, wheels = trouble.axes("g"), trouble.axes("a"), trouble.readings["body_velocity"]
    for rows in np.array_split(np.arange(len(gyr)), 120):
        estimator.process(trouble.t[rows], gyr[rows], acc[rows], body_velocity=wheels[rows])
        states.append(estimator.status().velocities["body"])
    assert states.count("used") > 0.9 * len(states)
