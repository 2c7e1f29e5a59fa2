"""Builds the compiled engine that a set of parameters describes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scalar_attitude.core.earth_field import earth_field
from scalar_attitude.core.frames import Frames
from scalar_attitude.core.kernel.easing import Easing
from scalar_attitude.core.kernel.engine import Engine
from scalar_attitude.core.kernel.extended.accounts import GYROS, MOTIONS
from scalar_attitude.core.kernel.extended.observer import ExtendedObserver
from scalar_attitude.core.kernel.extended.tuning import TUNING
from scalar_attitude.core.kernel.inputs.clock import Clock
from scalar_attitude.core.kernel.inputs.gyro import Gyro
from scalar_attitude.core.kernel.inputs.magnetometer import Magnetometer
from scalar_attitude.core.kernel.inputs.triad import Triad
from scalar_attitude.core.kernel.inputs.velocity_queue import VelocityQueue
from scalar_attitude.core.kernel.observer_interface import Observer
from scalar_attitude.core.kernel.output import Output
from scalar_attitude.core.kernel.paper.equations import Equations
from scalar_attitude.core.kernel.paper.field_learning import FieldLearner
from scalar_attitude.core.kernel.paper.observer import PaperObserver

_LARGEST_ACCELERATION = 400.0  # m/s²; beyond any IMU that is used for attitude
_LARGEST_FIELD = 1e9  # in any unit; the magnetometer narrows this once it knows the scale
_KNOBS = ("gyro_noise", "gyro_delay", "mag_noise")
# A bias that is not estimated is still there, and has to be allowed for as noise.
_WITHOUT_BIAS = {"bias_walk": 0.0, "jump_stddev": 0.0, "gyro_noise": 5e-3, "rest_tolerance": 0.014}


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
    acc = Triad(parameters["acc_scale"], [0.0] * 3, np.eye(3).tolist(), _LARGEST_ACCELERATION, True)
    mag = Triad(
        parameters["mag_scale"], iron, frames.mag_directions.tolist(), _LARGEST_FIELD, False
    )
    saved_strength = float(np.linalg.norm(parameters["initial_field"] or 0.0))
    magnetometer = Magnetometer(mag, strength, saved_strength)
    clock = Clock(parameters["constant_dt"])
    velocities = [
        VelocityQueue(axes.tolist(), clock, parameters["model"] != "paper")
        for axes in (frames.body_matrix, frames.true_axes)
    ]
    observer: Observer
    if parameters["model"] == "paper":
        equations = Equations(parameters["p0"], parameters["v"], parameters["q"], estimate_bias)
        observer = PaperObserver(acc, magnetometer, equations, FieldLearner(direction))
    else:
        tuning = _tuning(parameters, estimate_bias)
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
        Easing(parameters["max_correction_rate"]),
        Output(frames.enu_to_world.tolist(), frames.sensor_to_body.tolist()),
        first_attitude=frames.first_attitude.tolist(),
        attitude_given=parameters["initial_rpy"] is not None,
        first_yaw=frames.zero_yaw,
        first_bias=(frames.body_matrix.T @ parameters["initial_bias"]).tolist(),
    )


def _tuning(parameters: Mapping[str, Any], estimate_bias: bool) -> dict[str, Any]:
    tuning: dict[str, Any] = dict(TUNING)
    stddevs = [gyro.bias_stddev for gyro in GYROS.values()]
    log_priors = [gyro.log_prior for gyro in GYROS.values()]
    if parameters["gyro_bias_stddev"] is not None:
        stddevs = [parameters["gyro_bias_stddev"]] * len(GYROS)
    if not estimate_bias:
        stddevs = [0.0] * len(GYROS)
        tuning.update(_WITHOUT_BIAS)
    tuning.update({name: parameters[name] for name in _KNOBS if parameters[name] is not None})
    motions = [
        vars(motion) | ({} if parameters["motion"] in ("auto", name) else {"bearings": 0})
        for name, motion in MOTIONS.items()
    ]
    return tuning | {"motions": motions, "bias_stddevs": stddevs, "bias_log_priors": log_priors}
