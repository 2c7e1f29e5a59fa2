"""A car's drive as the messages of its drivers, for a bag or for the node."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude.core.parameters.yaml_file import parameter_file_text
from scalar_attitude.recordings.simulator import make_recording, simulate_motion
from support.bags import ODOMETRY, POSE, START, TWIST, Messages

MOTION = simulate_motion("car", rate=50, duration=30, heading=2.0)
STAMPS = START + np.round(MOTION.t * 1e9).astype(np.int64)
T = STAMPS // 10**9 + STAMPS % 10**9 * 1e-9
_NOISE = np.random.default_rng(0).normal(0, 0.03, (2, len(T), 3))
BODY = MOTION.rotation.inv().apply(MOTION.velocity) + _NOISE[0]
WORLD = MOTION.velocity + _NOISE[1]
BODY_EVERY, WORLD_EVERY = 2, 10
UNTURNED = Rotation.identity()
TILTED = Rotation.from_euler("xyz", [np.pi, 0.3, 1.0])
VELOCITIES = {"body_velocity_topic": "odom", "world_velocity_topic": "gnss"}
SOURCE = {
    "sources.wheel.topic": "odom",
    "sources.wheel.type": ODOMETRY,
    "sources.wheel.axes": "xy",
    "sources.wheel.noise": 0.15,
    "sources.wheel.world_topic": "gnss",
    "sources.wheel.world_type": TWIST,
}


@cache
def readings():
    return make_recording(MOTION.t, MOTION.rotation, MOTION.acceleration, field=None)


def drive(body=ODOMETRY, world=TWIST, mounting=UNTURNED, ros1=False, variance=(0, 0, 0), prefix=""):
    """Return a bag's entries. With a `mounting`, /tf_static has it, after the first ticks."""
    make, made, entries = Messages(ros1), readings(), []
    gyr, acc = mounting.inv().apply(made.gyr), mounting.inv().apply(made.acc)
    for k, stamp in enumerate(STAMPS):
        messages = {}
        if k == 3 and mounting is not UNTURNED:
            messages["/tf_static"] = make.joints([("base_link", "imu", mounting)])
        if body and k % BODY_EVERY == 0:
            frame = "odom" if body == ODOMETRY else "base_link"
            messages["/odom"] = make.velocity(body, stamp, BODY[k], frame, variance, "base_link")
        if world and k % WORLD_EVERY == 0:
            messages["/gnss"] = make.velocity(world, stamp, WORLD[k], "gps", variance)
        entries += [make.serialised(topic, stamp, each) for topic, each in messages.items()]
        entries.append(make.imu(stamp, gyr[k], acc[k]))
        entries.append(make.entry("/truth", POSE, stamp, [make.pose(made.truth[k])]))
    return [(prefix + topic, *rest) for topic, *rest in entries]


def sampled(velocity, every):
    return np.where(np.arange(len(T))[:, None] % every == 0, velocity, np.nan)


def write_parameters(path, parameters):
    Path(path).write_text(parameter_file_text(parameters))
    return path


def printed_quaternions(outcome):
    assert outcome.status == 0, outcome.err
    return np.loadtxt(outcome.out.splitlines(), delimiter=",", skiprows=1)[:, 1:5]
