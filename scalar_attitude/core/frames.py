"""The rotations between the sensors, the body and the world that the parameters describe."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from scalar_attitude.core.quaternions import compose, from_rpy, inverse, to_matrix

_ENU_TO_WORLD = {
    "enu": (0.0, 0.0, 0.0),
    "nwu": (0.0, 0.0, -math.pi / 2),
    "ned": (math.pi, 0.0, math.pi / 2),
}


class Frames:
    """The sensor frame is the accelerometer's."""

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        imu_rpy = parameters["imu_rpy"]
        self.sensor_to_body = from_rpy(imu_rpy)
        self.body_matrix = to_matrix(self.sensor_to_body)
        self.gyro_to_sensor, mag_to_sensor = (
            np.eye(3) if rpy is None else self.body_matrix.T @ to_matrix(from_rpy(rpy))
            for rpy in (parameters["gyro_rpy"], parameters["mag_rpy"])
        )
        # Soft iron only bends the direction along which each axis reads, so axes stay separate.
        soft_iron = np.reshape(parameters["mag_soft_iron"] or np.eye(3), (3, 3))
        self.mag_directions = np.linalg.inv(soft_iron) @ mag_to_sensor.T

        axis = np.array(parameters["heading_axis"])
        self.baseline = axis / np.linalg.norm(axis) @ self.body_matrix

        offset = from_rpy((0.0, 0.0, parameters["yaw_offset"] - parameters["declination"]))
        self.enu_to_world = compose(offset, from_rpy(_ENU_TO_WORLD[parameters["world_frame"]]))
        # With `declination` taken off the output, the engine's north is the magnetic one.
        self.true_axes = to_matrix(from_rpy((0.0, 0.0, -parameters["declination"])))
        self.true_to_world = to_matrix(self.enu_to_world) @ self.true_axes.T
        # Where the body's x points, from east, when the output's yaw is 0 before any offset.
        self.zero_yaw = 0.0 if parameters["world_frame"] == "enu" else math.pi / 2
        if parameters["initial_rpy"] is None:
            body = from_rpy((0.0, 0.0, self.zero_yaw))
        else:
            body = compose(inverse(self.enu_to_world), from_rpy(parameters["initial_rpy"]))
        self.first_attitude = compose(body, self.sensor_to_body)
