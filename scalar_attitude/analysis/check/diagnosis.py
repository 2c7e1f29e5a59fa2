"""Work out what is wrong with a sensor, in the order in which each step needs the one before."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from scalar_attitude import Estimator
from scalar_attitude.analysis.check import health, units
from scalar_attitude.analysis.check.agreement import Agreement, find_agreement
from scalar_attitude.analysis.check.corrections import Corrections
from scalar_attitude.analysis.check.gyro_unit import gyro_unit
from scalar_attitude.analysis.check.health import Rest, find_rest
from scalar_attitude.analysis.check.iron.model_choice import Iron, find_iron
from scalar_attitude.analysis.check.residual import GRAVITY
from scalar_attitude.analysis.check.survey import AXIS_NAMES, SENSORS, Survey
from scalar_attitude.analysis.check.windows import Windows, mean
from scalar_attitude.analysis.metrics import Array

_COLUMNS = {"gyro": slice(0, 3), "acc": slice(3, 6), "mag": slice(6, 9)}
_CLEAR_DIP = 10.0  # degrees
_LARGEST_ACC = 160.0  # m/s²
_FACTORS = (1e-13, 1e7)  # no sensor reports in a unit beyond these


class Diagnosis:
    """Findings relative to the parameters given, and in `corrections` the fixes for them."""

    def __init__(self, survey: Survey, parameters: Mapping[str, Any]) -> None:
        self.survey = survey
        self.corrections = Corrections(parameters)
        self.expected_field = _expected_field(self.corrections)
        self.has_mag = bool(survey.mag_messages) and self.corrections["use_mag"]
        self.has_mag &= self.corrections["mag_axes"] != "none"
        self.units: dict[str, units.Unit | None] = dict.fromkeys(SENSORS)
        self.gravity = self.strength = np.nan  # as they read before the units are fixed
        self.gravity_removed = self.is_loaded = False  # loaded: motion hides gravity's size
        self.gyro_basis = "none"
        self.dead: dict[str, str] = {}
        self.reversed: str | None = None  # the sensor that the expected field shows to be negated
        self.rest: Rest | None = None
        self._off = [name for name in AXIS_NAMES[3:] if not self._is_on(name)]
        self._find_gyro_unit()
        self._fix_acc_unit()

    def complete(self) -> None:
        """Go on from the dead axes and the units of gyro and accelerometer, found at once."""
        self.rest = self._find_rest()
        self.agreement = self._fix_axes()
        self._fix_mag_unit()
        self.rest = self._find_rest()  # on the new axes
        self.iron = self._find_iron(self.expected_field) if self.has_mag else Iron()
        self._fix_sign()

    def dip(self) -> float:
        """Return the field's angle below the horizontal in degrees, with the iron taken out."""
        acc, mag = self._examples("acc"), self._examples("mag")
        if self.iron.fit is not None and self.iron.model != "none":
            mag = self.iron.fit.corrected(mag)
        sizes = np.linalg.norm(acc, axis=1) * np.linalg.norm(mag, axis=1)
        known = sizes > 0
        if self.gravity_removed or not known.any():
            return np.nan
        sines = -(acc * mag).sum(axis=1)[known] / sizes[known]
        return float(np.degrees(np.arcsin(np.clip(np.median(sines), -1, 1))))

    def field_strengths(self) -> Array:
        """Return those of the whole recording, with the iron taken out."""
        mag = self._examples("mag")
        sizes = np.linalg.norm(
            mag if self.iron.fit is None else self.iron.fit.corrected(mag), axis=1
        )
        return np.asarray(sizes[sizes > 0])

    def mean_acc(self) -> Array:
        acc = self._examples("acc")
        return mean(np.clip(acc, -_LARGEST_ACC, _LARGEST_ACC), 0)

    def apply_iron(self) -> None:
        """Add the iron to the corrections. Do it last: the methods above apply it themselves."""
        if self.iron.fit is not None:
            soft = self.iron.fit.soft if self.iron.model == "hard and soft" else None
            self.corrections.add_iron(self.iron.fit.hard, soft, "Hard iron, in tesla.")

    @property
    def _gyro_works(self) -> bool:
        in_counts = self.gyro_basis == "size" and self.units["gyro"] is None
        return not in_counts and not any(name.startswith("gyro") for name in self.dead)

    @property
    def _acc_to_body(self) -> Array:
        return self.corrections.to_body("acc")

    def _is_on(self, name: str) -> bool:
        sensor, axis = name.split("_")
        return axis in self.corrections[f"{sensor}_axes"] and (sensor == "acc" or self.has_mag)

    def _drop(self, dead: dict[str, str]) -> None:
        self.dead |= {name: why for name, why in dead.items() if name not in self._off}
        for sensor in ("acc", "mag"):
            lost = [name for name in dead if name.startswith(sensor) and name not in self._off]
            if lost:
                self._off += lost
                left = "".join(axis for axis in "xyz" if f"{sensor}_{axis}" not in self._off)
                self.corrections.set(
                    f"{sensor}_axes", left or "none", f"Without {', '.join(lost)}."
                )

    def _corrected(self, raw: Windows) -> Windows:
        return self.corrections.windows(health.blanked(raw, self._off))

    def _steady(self, raw: Windows) -> Windows:
        """Return the windows in which the sensors can be compared with the gyro."""
        windows = self._sound(raw)
        return windows if self.rest is None else windows.without_bias(self.rest.bias)

    def _sound(self, raw: Windows) -> Windows:
        return self._corrected(health.without_glitches(raw if self._gyro_works else raw[:0]))

    def _find_rest(self) -> Rest | None:
        return find_rest(self._corrected(self.survey.windows.quiet))

    def _examples(self, sensor: str) -> Array:
        off = [name in self._off for name in AXIS_NAMES[_COLUMNS[sensor]]]
        raw = np.where(off, np.nan, self.survey.examples[:, _COLUMNS[sensor]])
        return self.corrections.readings(sensor, raw)

    def _size(self, sensor: str) -> float:
        """Return the vector's usual length; with axes missing, the most that the others show."""
        readings = self._examples(sensor)
        whole = np.isfinite(readings).all(axis=1)
        sizes = np.linalg.norm(readings[whole] if whole.any() else np.nan_to_num(readings), axis=1)
        sizes = sizes[sizes > 0]
        return float(np.quantile(sizes, 0.5 if whole.any() else 0.95)) if len(sizes) else np.nan

    def _find_iron(self, expected_field: Array | None) -> Iron:
        return find_iron(
            self._steady(self.survey.windows.moving), self._examples("mag"), expected_field
        )

    def _use_unit(self, sensor: str, unit: units.Unit | None) -> None:
        if unit is None or not _FACTORS[0] < unit.factor < _FACTORS[1]:
            return
        self.units[sensor] = unit
        if unit.factor != 1.0:
            self.corrections.rescale(sensor, unit.factor, f"The readings are in {unit.name}.")

    def _find_gyro_unit(self) -> None:
        # The accelerometer's own unit can be judged well only once the gyro's is known.
        rough = units.acc_unit(units.Gravity(size)) if (size := self._size("acc")) > 0 else None
        factor = rough.factor if rough and _FACTORS[0] < rough.factor < _FACTORS[1] else 1.0

        def dead_axes() -> dict[str, str]:
            acc_scale = np.clip(factor * np.array(self.corrections["acc_scale"]), -1e12, 1e12)
            values = {**self.corrections.values, "acc_scale": acc_scale}
            moving = self._sound(self.survey.windows.moving)
            is_turned = not np.allclose(self.corrections.to_body("mag"), self._acc_to_body)
            return health.dead_axes(self.survey, values, moving[:0] if is_turned else moving)

        dead = dead_axes()
        self._drop({name: why for name, why in dead.items() if name.startswith("gyro")})
        if self.survey.valid[:3].all():
            windows = self.survey.windows
            moving, stretch = (
                self._sound(health.blanked(raw, list(dead)))
                for raw in (windows.moving, windows.stretch)
            )
            unit, self.gyro_basis = gyro_unit(moving, replace(stretch, acc=stretch.acc * factor))
            self._use_unit("gyro", unit)
            # Under a wrong gyro, a sound axis may have seemed not to follow the motion.
            dead = dead_axes() if unit and unit.factor != 1.0 else dead
        self._drop(dead)

    def _fix_acc_unit(self) -> None:
        self.gravity = self._size("acc")
        if not self.gravity > 0:
            return
        if any(name.startswith("acc") for name in self._off):
            return  # part of gravity may be on the missing axis
        moving = self._sound(self.survey.windows.moving)
        quiet = self._corrected(self.survey.windows.quiet)
        gravity = units.find_gravity(self.gravity, moving, quiet)
        self.gravity_removed = gravity is None
        if gravity is not None:
            self.gravity = gravity.size
            unit = units.acc_unit(gravity)
            self.is_loaded = unit is None
            self._use_unit("acc", unit)

    def _fix_mag_unit(self) -> None:
        self.strength = self._size("mag")
        if self.strength > 0:
            unit = units.mag_unit(self.strength)
            if unit.factor != 1.0 and (fit := self._find_iron(None).fit):
                # Hard iron can make µT look like milligauss.
                self.strength = fit.strength
            self._use_unit("mag", units.mag_unit(self.strength))

    def _fix_axes(self) -> Agreement:
        down = self.expected_field is None or self.expected_field[2] < 0
        useless = list(AXIS_NAMES[3:6]) if self.gravity_removed else []
        moving, stretch = (
            health.blanked(self._steady(raw), useless)
            for raw in (self.survey.windows.moving, self.survey.windows.stretch)
        )
        agreement = find_agreement(moving, stretch, down)
        self.corrections.remount(agreement.maps, "Brings the sensors' axes into agreement.")
        return agreement

    def _fix_sign(self) -> None:
        """Only the place on Earth tells whether the field should dip or rise."""
        if self.expected_field is None or self.iron.unturned_axis is not None:
            return
        _, north, up = self.expected_field
        expected, seen = np.degrees(np.arctan2(-up, abs(north))), self.dip()
        if abs(expected) > _CLEAR_DIP and abs(seen + expected) < _CLEAR_DIP:
            upside_down = (self._acc_to_body @ self.mean_acc())[2] < -GRAVITY / 2
            self.reversed = "acc" if upside_down else "mag"
            self.corrections.rescale(self.reversed, -1.0, "All three signs are reversed.")
            self.iron = self._find_iron(self.expected_field)


def _expected_field(corrections: Corrections) -> Array | None:
    if corrections["mag_reference"] is not None:
        return np.array(corrections["mag_reference"])
    if corrections["latitude"] is not None:
        return Estimator(latitude=corrections["latitude"], longitude=corrections["longitude"]).field
    return None
