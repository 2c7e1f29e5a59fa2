"""Parameters as a map from raw readings to SI units in one frame, and fixes composed onto them."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from scalar_attitude.analysis.check.survey import SENSORS
from scalar_attitude.analysis.check.windows import Windows, mapped
from scalar_attitude.analysis.metrics import Array
from scalar_attitude.core.parameters.for_node import HARD_IRON
from scalar_attitude.core.parameters.table import resolve

RPY_NAMES = {"gyro": "gyro_rpy", "acc": "imu_rpy", "mag": "mag_rpy"}


class Corrections:
    """The user's parameters plus what was found. The common frame is the accelerometer's."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.values = dict(given)
        self.reasons: dict[str, str] = {}

    def __getitem__(self, name: str) -> Any:
        return resolve(self.values)[name]

    def set(self, name: str, value: Any, reason: str) -> None:
        if not isinstance(value, str | bool):
            # Seven digits: more than any fit knows, and few enough to read.
            numbers = [float(f"{number:.7g}") + 0.0 for number in np.ravel(value)]
            value = tuple(numbers) if np.ndim(value) else numbers[0]
        self.values[name] = value
        self.reasons[name] = " ".join(filter(None, (self.reasons.get(name), reason)))

    def to_body(self, sensor: str) -> Array:
        rpy = self[RPY_NAMES[sensor]] or self["imu_rpy"]
        rotation: Array = Rotation.from_euler("xyz", rpy).as_matrix()
        return rotation

    @property
    def hard_iron(self) -> Array:
        return np.array([self[name] for name in HARD_IRON])

    @property
    def soft_iron(self) -> Array:
        return np.reshape(self["mag_soft_iron"] or np.eye(3), (3, 3))

    def readings(self, sensor: str, raw: Array) -> Array:
        offset = self.hard_iron if sensor == "mag" else 0.0
        return mapped(self._to_common(sensor), raw * self[f"{sensor}_scale"] - offset)

    def windows(self, raw: Windows) -> Windows:
        gyr, acc, mag = map(self.readings, SENSORS, (raw.gyr, raw.acc, raw.mag))
        variances = [
            mapped(self._to_common(name) ** 2, (raw.scatter[:, row] * self[f"{name}_scale"]) ** 2)
            for row, name in enumerate(SENSORS)
        ]
        return replace(raw, gyr=gyr, acc=acc, mag=mag, scatter=np.sqrt(np.stack(variances, axis=1)))

    def rescale(self, sensor: str, factors: ArrayLike, reason: str) -> None:
        """Multiply the sensor's axes by one unit factor, or by three signs."""
        factors = np.broadcast_to(factors, 3)
        scale = factors * self[f"{sensor}_scale"]
        self.set(f"{sensor}_scale", scale[0] if np.ptp(scale) == 0 else scale, reason)
        if sensor == "mag" and self.hard_iron.any():
            self._set_hard_iron(factors * self.hard_iron, "Follows mag_scale.")
        if sensor == "mag" and self["mag_soft_iron"] and np.ptp(factors):
            soft = self.soft_iron * np.outer(factors, 1 / factors)
            self.set("mag_soft_iron", soft, "Follows mag_scale.")

    def remount(self, maps: Mapping[str, Array], reason: str) -> None:
        """Apply an orthogonal map, given in the common frame, to each sensor."""
        common = self.to_body("acc")
        old = {sensor: self.to_body(sensor) for sensor in SENSORS}
        for sensor in ("acc", "gyro", "mag"):
            wanted = common @ maps[sensor] @ common.T @ old[sensor]
            if np.linalg.det(wanted) < 0:
                # No rotation mirrors, so a sign does: the one that leaves the least to turn.
                signs = max(
                    (*(1 - 2 * np.eye(3)), -np.ones(3)), key=np.diag(old[sensor].T @ wanted).dot
                )
                self.rescale(sensor, signs, reason)
                wanted = wanted * signs
            if not np.allclose(wanted, self.to_body(sensor), atol=1e-5):
                moved = not np.allclose(wanted, old[sensor], atol=1e-5)
                why = reason if moved else "Stays as it was while imu_rpy turns the accelerometer."
                self.set(RPY_NAMES[sensor], _rpy(wanted), why)

    def add_iron(self, hard: Array, soft: Array | None, reason: str) -> None:
        """Follow the present correction c of the field with soft · (c - hard)."""
        self._set_hard_iron(self.hard_iron + np.linalg.solve(self._to_common("mag"), hard), reason)
        if soft is not None:
            turn = self.to_body("acc").T @ self.to_body("mag")
            combined = turn.T @ soft @ turn @ self.soft_iron
            self.set("mag_soft_iron", combined.round(5), "Soft iron, row by row.")

    def _set_hard_iron(self, hard: Array, reason: str) -> None:
        for name, value in zip(HARD_IRON, hard, strict=True):
            self.set(name, float(f"{value:.5g}"), reason if name == "mag_bias_x" else "")

    def _to_common(self, sensor: str) -> Array:
        turn = self.to_body("acc").T @ self.to_body(sensor)
        return turn @ self.soft_iron if sensor == "mag" else turn


def _rpy(rotation: Array) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # at a pitch of 90° any of the many answers will do
        angles: Array = Rotation.from_matrix(rotation).as_euler("xyz")
    return np.where(np.isclose(angles, -np.pi, 0.0, 1e-6), np.pi, angles).round(6)
