"""A car's drive as the messages of its drivers, for a bag or for the node."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude.core.parameters.yaml_file import parameter_file_text
from scalar_attitude.recordings.simulator import make_recording, simulate_motion
from scalar_attitude.recordings.simulator.yaw import WheelRateSensor
from support.bags import IMU, ODOMETRY, POSE, START, TWIST, Messages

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


ROVER = {"body_velocity_topic": "odom", "heading_topic": "navheading", "fix_topic": "fix"}
PLACE = (-41.3, 174.8)  # Wellington, where the declination is 23°
ANTENNAS = Rotation.from_euler("z", np.pi / 2)
RATE = WheelRateSensor(rate=25.0).read(MOTION)


def rover(heading=IMU, ros1=False, has_tf=True):
    """Return a bag's entries: odometry with its rate, a fix, and for 20 s two antennas, which are
    across the body where /tf_static can say so."""
    make, entries = Messages(ros1), drive(body=None, world=None, ros1=ros1)
    antennas = MOTION.rotation * (ANTENNAS if has_tf else UNTURNED)
    if has_tf:
        joints = make.joints([("imu", "gps", ANTENNAS)])
        entries.append(make.serialised("/tf_static", STAMPS[0] - 1, joints))
    for k in range(2, len(STAMPS), 2):
        stamp, frame = STAMPS[k], "gps" if has_tf else "imu"
        more = {"child": "imu", "rate": np.nan_to_num(RATE[k]), "rate_variance": (1e6, 1e6, 0.01)}
        messages = {"/odom": make.velocity(ODOMETRY, stamp, BODY[k], "odom", **more)}
        if k % 10 == 0 and k < 1000:
            messages["/navheading"] = make.heading(heading, stamp, antennas[k].as_quat(), frame)
        if k % 50 == 0:
            messages["/fix"] = make.fix(stamp, *PLACE, status=0 if k > 200 else -1)
        entries += [make.serialised(topic, stamp - 1, each) for topic, each in messages.items()]
    return sorted(entries, key=lambda entry: entry[1])


def with_field(entries, ros1=False):
    """With the magnetometer at that place."""
    from scalar_attitude.core.earth_field import earth_field

    make, field = Messages(ros1), MOTION.rotation.inv().apply(earth_field(*PLACE))
    field += np.random.default_rng(0).normal(0, 2e-7, field.shape)
    fields = [make.mag(stamp - 2, each) for stamp, each in zip(STAMPS, field, strict=True)]
    return sorted([*entries, *fields], key=lambda entry: entry[1])


def sampled(velocity, every):
    return np.where(np.arange(len(T))[:, None] % every == 0, velocity, np.nan)


def write_parameters(path, parameters):
    Path(path).write_text(parameter_file_text(parameters))
    return path


def printed_quaternions(outcome):
    assert outcome.status == 0, outcome.err
    return np.loadtxt(outcome.out.splitlines(), delimiter=",", skiprows=1)[:, 1:5]
