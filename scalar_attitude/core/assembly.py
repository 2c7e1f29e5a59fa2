"""Builds the compiled engine that a set of parameters describes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scalar_attitude.core.earth_field import earth_field
from scalar_attitude.core.frames import Frames
from scalar_attitude.core.kernel import (
    Clock,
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
    ThreeAxisSensor,
    VelocitySensor,
)
from scalar_attitude.core.tuning import tuning_for

_LARGEST_ACCELERATION = 400.0  # m/s²; beyond any IMU that is used for attitude
_LARGEST_FIELD = 1e9  # in any unit; the magnetometer narrows this once it knows the scale


def assemble(parameters: Mapping[str, Any], frames: Frames) -> Engine:
    estimate_bias = parameters["estimate_bias"] and parameters["do_bias_estimation"]
    reference = parameters["mag_reference"]
    if reference is None and parameters["latitude"] is not None:
        reference = earth_field(parameters["latitude"], parameters["longitude"])
    # With all six axes a saved field would only be staler than the first reading.
    whole = parameters["acc_axes"] == parameters["mag_axes"] == "xyz"
    field = np.array(reference or (not whole and parameters["initial_field"]) or (0.0, 0.0, 0.0))
    strength = float(np.linalg.norm(field))
    direction = (field / (strength or 1.0)).tolist()

    iron = [parameters[f"mag_bias_{axis}"] for axis in "xyz"]
    acc = ThreeAxisSensor(
        parameters["acc_scale"], [0.0] * 3, np.eye(3).tolist(), _LARGEST_ACCELERATION, True
    )
    mag = ThreeAxisSensor(
        parameters["mag_scale"], iron, frames.mag_directions.tolist(), _LARGEST_FIELD, False
    )
    saved_strength = float(np.linalg.norm(parameters["initial_field"] or 0.0))
    magnetometer = Magnetometer(mag, strength, saved_strength)
    clock = Clock(parameters["constant_dt"])
    body_velocity, world_velocity = (
        VelocitySensor(source, axes.tolist(), clock, parameters["model"] != "paper")
        for source, axes in enumerate((frames.body_matrix, frames.true_axes))
    )
    velocities = body_velocity, world_velocity
    observer: Observer
    if parameters["model"] == "paper":
        equations = Equations(parameters["p0"], parameters["v"], parameters["q"], estimate_bias)
        observer = PaperObserver(acc, magnetometer, equations, FieldEstimate(direction))
    else:
        tuning = tuning_for(parameters, estimate_bias, frames.body_matrix)
        observer = ExtendedObserver(
            acc, magnetometer, velocities, direction, reference is not None, tuning
        )
    return Engine(
        clock,
        Gyro(
            parameters["gyro_scale"], frames.gyro_to_sensor.tolist(), parameters["gyro_range"] or 0
        ),
        velocities,
        observer,
        SlewLimiter(parameters["max_correction_rate"]),
        Output(frames.enu_to_world.tolist(), frames.sensor_to_body.tolist()),
        first_attitude=frames.first_attitude.tolist(),
        attitude_given=parameters["initial_rpy"] is not None,
        first_yaw=frames.zero_yaw,
        first_bias=(frames.body_matrix.T @ parameters["initial_bias"]).tolist(),
    )
