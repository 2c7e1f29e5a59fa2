"""Recordings to replay, and what the replay should print for them."""

import re
from dataclasses import replace

import numpy as np
from scipy.io import savemat

from scalar_attitude import estimate
from scalar_attitude.analysis.metrics import rmse
from scalar_attitude.recordings.simulator import simulate

NODE = ("-m", "scalar_attitude.ros.node")
PLAYER = ("-m", "scalar_attitude.cli.player")
RATE = 100.0


def write_trial(path, duration=12.0):
    """Write a simulated trial in BROAD's layout, with a second of lost truth, and return it."""
    recording = simulate(rate=RATE, duration=duration, heading=1.0)
    recording.truth[500:600] = np.nan
    recording = replace(recording, scored=recording.t >= duration / 4)
    variables = {
        "imu_gyr": recording.gyr,
        "imu_acc": recording.acc,
        "imu_mag": recording.mag * 1e6,
        "opt_quat": recording.truth[:, [3, 0, 1, 2]],
        "movement": recording.scored[:, None],
        "sampling_rate": RATE,
    }
    savemat(path, variables)
    return recording


def offline_rmse(recording, **parameters):
    seconds, nanoseconds = np.divmod(np.round(recording.t * 1e9), 1e9)
    t = seconds + nanoseconds * 1e-9  # as the node reads a stamp, to the last bit
    result = estimate(t, recording.gyr, recording.acc, recording.mag, **parameters)
    return rmse(result.quaternion, recording.truth, recording.scored).total


def printed_rmse(output):
    return [float(value) for value in re.findall(r"RMSE ([\d.]+)°", output)]


def all_answered(recording):
    return f"answered {len(recording)} of {len(recording)} IMU samples"
