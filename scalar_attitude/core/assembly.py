"""Builds the compiled engine that a set of parameters describes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scalar_attitude.core.earth_field import earth_field
from scalar_attitude.core.flags import AIDS
from scalar_attitude.core.frames import Frames
from scalar_attitude.core.kernel import (
    AidingSensor,
    Clock,
    Config,
    Engine,
    Equations,
    ExtendedObserver,
    FieldEstimate,
    Gyro,
    Magnetometer,
    Observer,
    Output,
    PaperObserver,
    SlewLimiter,
    VectorSensor,
)
from scalar_attitude.core.tuning import config_for

# A greater variance marks an axis as unmeasured.
UNMEASURED_SPEED = 100.0  # (m/s)²
UNMEASURED_RATE = 1.0  # (rad/s)²
UNMEASURED_HEADING = 3.3  # rad²: that of any angle


def assemble(
    parameters: Mapping[str, Any],
    frames: Frames,
    is_calibrated: bool = False,
    changes: Mapping[str, float] | None = None,
) -> Engine:
    """With `is_calibrated`, the covariance is the error's even where P is only a gain. `changes`
    are to the constants of kernel/config.py."""
    estimate_bias = parameters["estimate_bias"] and parameters["do_bias_estimation"]
    k = config_for(parameters, estimate_bias, frames.body_matrix, changes or {})
    reference = parameters["mag_reference"]
    if reference is None and parameters["latitude"] is not None:
        reference = earth_field(parameters["latitude"], parameters["longitude"])
    # With all six axes a saved field would only be staler than the first reading.
    whole = parameters["acc_axes"] == parameters["mag_axes"] == "xyz"
    field = np.array(reference or (not whole and parameters["initial_field"]) or (0.0, 0.0, 0.0))
    strength = float(np.linalg.norm(field))
    direction = (field / (strength or 1.0)).tolist()

    iron = [parameters[f"mag_bias_{axis}"] for axis in "xyz"]
    clock = Clock(parameters["constant_dt"], parameters["reset_on_loop"], k)
    gyro_range = parameters["gyro_range"] or 0.0
    gyro = Gyro(parameters["gyro_scale"], frames.gyro_to_sensor.tolist(), gyro_range, k)
    acc = VectorSensor(False, parameters["acc_scale"], [0.0] * 3, np.eye(3).tolist(), k)
    mag = VectorSensor(True, parameters["mag_scale"], iron, frames.mag_directions.tolist(), k)
    acc.enable(axis_bits(parameters, "acc"))
    mag.enable(axis_bits(parameters, "mag"))
    saved_strength = float(np.linalg.norm(parameters["initial_field"] or 0.0))
    magnetometer = Magnetometer(mag, clock, strength, saved_strength)
    aids = _aiding_sensors(parameters, frames, clock, k)
    observer: Observer
    if parameters["model"] == "paper":
        equations = Equations(parameters["p0"], parameters["v"], parameters["q"], estimate_bias)
        observer = PaperObserver(gyro, acc, magnetometer, equations, FieldEstimate(direction, k))
    else:
        observer = ExtendedObserver(gyro, acc, magnetometer, aids, direction, reference is not None)
    return Engine(
        clock,
        aids,
        observer,
        SlewLimiter(parameters["max_correction_rate"], k),
        Output(frames.enu_to_world.tolist(), frames.sensor_to_body.tolist(), is_calibrated),
        first_attitude=frames.first_attitude.tolist(),
        attitude_given=parameters["initial_rpy"] is not None,
        first_yaw=frames.zero_yaw,
        first_bias=(frames.body_matrix.T @ parameters["initial_bias"]).tolist(),
    )


def _aiding_sensors(
    parameters: Mapping[str, Any], frames: Frames, clock: Clock, k: Config
) -> list[AidingSensor]:
    """In the order of AIDS."""
    speed = k.usual_speed_stddev**2, UNMEASURED_SPEED
    kinds = (
        (frames.body_matrix, speed, False),
        (frames.true_axes, speed, parameters["world_velocity_topic"] or parameters["fix_topic"]),
        (
            frames.true_axes,
            (k.usual_heading_stddev**2, UNMEASURED_HEADING),
            parameters["heading_topic"],
        ),
        (frames.body_matrix, (0.0, UNMEASURED_RATE), False),
    )
    sensors = [
        AidingSensor(kind, axes.tolist(), variances, clock, bool(is_set_up))
        for kind, (axes, variances, is_set_up) in enumerate(kinds)
    ]
    sensors[AIDS.index("heading")].set_baseline(frames.baseline.tolist())
    return sensors


def axis_bits(parameters: Mapping[str, Any], sensor: str) -> int:
    """A bit for each axis in use of "acc" or "mag"."""
    axes = "" if sensor == "mag" and not parameters["use_mag"] else parameters[f"{sensor}_axes"]
    return sum(1 << n for n, letter in enumerate("xyz") if letter in axes)
