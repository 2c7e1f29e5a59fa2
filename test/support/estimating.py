from collections.abc import Hashable
from copy import deepcopy
from dataclasses import replace
from functools import lru_cache, wraps

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import estimate
from scalar_attitude.analysis.metrics import error_quaternion, errors
from scalar_attitude.recordings import simulator
from scalar_attitude.recordings.simulator import (
    FIELD,
    IDEAL_SENSOR,
    SensorModel,
    make_recording,
)

both_models = pytest.mark.parametrize("model", ["extended", "paper"])
BERLIN_FIELD = [0.0, 15.5e-6, -41.0e-6]
# Noise, but none of the lasting errors that would blur an exact expectation.
NOISE_ONLY = replace(IDEAL_SENSOR, gyro_noise=2e-4, acc_noise=2e-3, mag_noise=3e-8)


def shared(make):
    """Make a recording once for the same arguments. Each test gets a copy, which it may spoil."""
    cached = lru_cache(maxsize=32)(make)

    @wraps(make)
    def copy(*arguments, **options):
        if all(isinstance(value, Hashable) for value in (*arguments, *options.values())):
            return deepcopy(cached(*arguments, **options))
        return make(*arguments, **options)

    return copy


simulate = shared(simulator.simulate)


def stamps(duration, rate=200.0):
    return np.arange(round(duration * rate)) / rate


def still(duration, rotation=None, sensor=NOISE_ONLY, field=FIELD, rate=200.0):
    t = stamps(duration, rate)
    quaternion = [0.0, 0.0, 0.0, 1.0] if rotation is None else rotation.as_quat()
    return make_recording(t, np.tile(quaternion, (len(t), 1)), sensor=sensor, field=field)


def turning(t, yaw, acceleration=None, sensor=NOISE_ONLY, field=FIELD):
    rotation = Rotation.from_rotvec(np.outer(yaw, [0.0, 0.0, 1.0]))
    return make_recording(t, rotation, acceleration, sensor=sensor, field=field)


@shared
def tumbling(duration, sensor=NOISE_ONLY, rate=200.0, field=FIELD):
    """Rotation about every axis from the first sample, without translation."""
    t = stamps(duration, rate)
    angles = np.column_stack([0.6 * t, 1.1 * np.sin(0.45 * t), 2.0 * np.sin(0.31 * t)])
    return make_recording(t, Rotation.from_euler("ZYX", angles), sensor=sensor, field=field)


def handheld(duration=40.0, sensor=None, **options):
    return simulate("handheld", duration=duration, sensor=sensor or SensorModel(), **options)


def run(recording, **parameters):
    return estimate(recording.t, recording.gyr, recording.acc, recording.mag, **parameters)


def angle_between(a, b):
    angle = errors(a, b)[0]
    assert np.isfinite(angle).all()
    return angle


def error(recording, result):
    return angle_between(result.quaternion, recording.truth)


def tilt_error(recording, quaternion):
    return errors(quaternion, recording.truth)[2]


def yaw(quaternion):
    return Rotation.from_quat(quaternion).as_euler("xyz")[..., 2]


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def said(result):
    """The notices by code, each of which must have been said once."""
    texts = {notice.code: notice.text for notice in result.notices}
    assert len(texts) == len(result.notices)
    return texts


def warnings_of(result):
    return [notice.code for notice in result.notices if notice.level == "warning"]


def vqf_estimate(recording):
    peer = pytest.importorskip("vqf").VQF(float(np.median(np.diff(recording.t))))
    readings = [np.ascontiguousarray(a) for a in (recording.gyr, recording.acc)]
    if recording.mag is None:
        return np.roll(peer.updateBatch(*readings)["quat6D"], -1, axis=1)
    return np.roll(peer.updateBatch(*readings, recording.mag * 1e6)["quat9D"], -1, axis=1)


def ramp(t, start, end):
    return np.clip((t - start) / (end - start), 0.0, 1.0)


def excess_rate(recording, result):
    """rad/s by which the output turns beyond the gyro, at each tick. Run with `gyro_delay=0`."""
    attitude, dt = result.quaternion, np.diff(recording.t)
    turn = (recording.gyr - result.bias)[1:] * dt[:, None]
    by_the_gyro = error_quaternion(attitude[:-1], Rotation.from_rotvec(-turn).as_quat())
    step = np.radians(angle_between(by_the_gyro, attitude[1:]))
    learnt_scale = 0.02 * np.linalg.norm(turn, axis=1)
    return np.r_[0.0, (step - learnt_scale) / dt]


def yaw_stddev(result):
    return np.degrees(np.sqrt(result.p_diagonal[:, 2]))


def steel_deck(offset=(17e-6, 0.0, 0.0), duration=50.0, **options):
    """A drone that takes off after 7 s, out of a disturbed field."""
    field = FIELD + np.outer(1.0 - ramp(stamps(duration, 100.0), 8.0, 10.0), offset)
    return simulate("multirotor", rate=100.0, duration=duration, field=field, **options)
