"""The estimator, streaming and in one call."""

import copy
import copyreg
import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scalar_attitude.core import notices
from scalar_attitude.core.assembly import assemble, axis_bits
from scalar_attitude.core.earth_field import earth_field
from scalar_attitude.core.flags import AID_STATES, AIDS, AXES, FAULTS, Flag, axis_faults
from scalar_attitude.core.frames import Frames
from scalar_attitude.core.kernel import Engine, Stream
from scalar_attitude.core.notices import Notice
from scalar_attitude.core.parameters.table import PARAMETERS, resolve
from scalar_attitude.core.quaternions import Array, to_matrix
from scalar_attitude.core.results import Result, Status
from scalar_attitude.core.tuning import MOTIONS
from scalar_attitude.errors import InputError, ParameterError

_logger = logging.getLogger("scalar_attitude")


class Estimator(Stream):
    """Call `update` on every gyro tick, then read `quaternion`, `bias` and `p_diagonal`.

    A copy or a pickle carries on exactly as the original would. A pickle need not open in another
    release, or on another kind of processor.
    """

    _is_calibrated = False

    def __init__(self, **parameters: Any) -> None:
        self.parameters = resolve(parameters)
        self._frames = frames = Frames(self.parameters)
        super().__init__(self._new_engine())
        self.gyro_to_body = (
            frames.body_matrix @ frames.gyro_to_sensor * self.parameters["gyro_scale"]
        )
        self.acc_to_body = frames.body_matrix * self.parameters["acc_scale"]
        self.up = to_matrix(frames.enu_to_world)[:, 2]
        self._parameter_notices = notices.parameter_notices(self.parameters)
        self._said: set[str] = set()
        self._dropped: set[str] = set()
        self._recent_notices: list[Notice] = []

    def _new_engine(self) -> Engine:
        return assemble(self.parameters, self._frames, self._is_calibrated)

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), (vars(self), self._state())  # type: ignore[attr-defined]

    def __setstate__(self, state: tuple[dict[str, Any], Any]) -> None:
        vars(self).update(state[0])
        super().__init__(self._new_engine())
        self._set_state(state[1])

    def __copy__(self) -> "Estimator":
        """Two estimators cannot share an engine, so even this copy is a deep one."""
        return copy.deepcopy(self)

    def process(
        self,
        t: ArrayLike,
        gyr: ArrayLike,
        acc: ArrayLike | None,
        mag: ArrayLike | None = None,
        *,
        mag_t: ArrayLike | None = None,
        arrival: ArrayLike | None = None,
        covariance: bool = False,
        body_velocity: ArrayLike | None = None,
        world_velocity: ArrayLike | None = None,
        body_rate: ArrayLike | None = None,
        heading: ArrayLike | None = None,
    ) -> Result:
        """`update` for every row, carrying on from the last call."""
        stamps, rates, forces, mag_stamps, arrivals = checked_ticks(t, gyr, acc, mag_t, arrival)
        count = len(stamps)
        # One allocation, which the system can back with large pages.
        blocks = np.split(np.empty(13 * count), [4 * count, 7 * count])
        quaternion, bias, p_diagonal = map(np.reshape, blocks, [(count, n) for n in (4, 3, 6)])
        matrices = np.empty((count, 3, 3)) if covariance else None
        result = Result(quaternion, bias, p_diagonal, np.empty(count, np.uint32), matrices)
        given = (mag, body_velocity, world_velocity, heading, body_rate)
        others = (
            np.empty((0, 3)) if values is None else checked_rows(name, values, count)
            for name, values in zip(("mag", *AIDS), given, strict=True)
        )
        vectors = rates, forces, *others
        self._process(stamps, mag_stamps, arrivals, vectors, result)
        return replace(result, notices=tuple(self.new_notices()))

    def update_scalar(self, y: float, a: ArrayLike, b: ArrayLike, noise: float = math.nan) -> None:
        """Take y = aᵀRᵀb at the latest tick, with `a` in the body frame and `b` in east-north-up.

        `noise` is the standard deviation of y. Left out, it is 5% of |a||b|. The paper's model
        gives no scalar more weight than `q` does.
        """
        self._update_scalar(y, checked("a", a, (3,)) @ self._frames.body_matrix, b, noise)

    def set_heading(self, yaw: float) -> None:
        """Turn the estimate at once to this yaw of the body, in rad from east towards north.

        A compass then steadies that heading. A heading input or a world velocity overrules it.
        """
        if not math.isfinite(angle := float(checked("yaw", yaw, ()))):
            raise InputError(f"yaw must be finite, not {angle}")
        self._set_heading(angle + self.parameters["declination"])

    def set_position(self, latitude: float, longitude: float) -> None:
        """As the parameters of those names, keeping the estimate. `mag_reference` prevails."""
        given = {"latitude": latitude, "longitude": longitude}
        position = {name: PARAMETERS[name].parse(value) for name, value in given.items()}
        if None in position.values():
            raise ParameterError("latitude and longitude must both be given")
        if self.parameters["mag_reference"] is None:
            self._set_field(earth_field(**position))
        self.parameters.update(position)

    def set_axes(self, acc_axes: str | None = None, mag_axes: str | None = None) -> None:
        """Change the axes in use, keeping the estimate."""
        given = {"acc_axes": acc_axes, "mag_axes": mag_axes}
        self.parameters.update(
            {name: PARAMETERS[name].parse(axes) for name, axes in given.items() if axes is not None}
        )
        self._set_axes(*(axis_bits(self.parameters, sensor) for sensor in ("acc", "mag")))

    @property
    def at_rest(self) -> bool:
        return bool(self.flags & 1)

    @property
    def field(self) -> Array | None:
        """The magnetic field in east, north, up, once there is one."""
        state = self._magnetic_state()
        return None if state is None else np.array(state[0])

    def learnt(self) -> dict[str, Any]:
        """Parameters with which a later run starts from what this one is sure of."""
        values: dict[str, Any] = {}
        status, state = self.status(), self._magnetic_state()
        if (details := self._details())["in_doubt"]:
            return values
        # About the vertical, a bias that has not been seen is still the one that was given.
        variance = details["level_bias_variance"]
        sure_of_bias = self.parameters["model"] == "paper" or variance < 1e-4
        # A heading that is suspect says nothing against the bias.
        is_level = status.converged or self.p_diagonal[:2].sum() < 1e-3
        if is_level and sure_of_bias and np.abs(self.bias).max() < 1.0:
            values["initial_bias"] = self.bias.tolist()
        if status.converged and state is not None and not status.magnetic_disturbance:
            field, iron = state
            values["initial_field"] = field
            for axis, offset in zip("xyz", iron, strict=True):
                values[f"mag_bias_{axis}"] = self.parameters[f"mag_bias_{axis}"] + offset
        return values

    def status(self) -> Status:
        flags, details = self.flags, self._details()
        tally = details["tally"]
        health = {axis: FAULTS[int(fault)] for axis, fault in axis_faults(flags).items()}
        faults = [notices.axis_notice(*item) for item in health.items() if item[1] != "ok"]
        silent = flags & (Flag.NO_MAG | Flag.MAG_SILENT) or not tally.mag_readings
        for axis in AXES:
            if not axis_bits(self.parameters, axis[:3]) >> "xyz".index(axis[-1]) & 1:
                health[axis] = "off"
            elif silent and axis.startswith("mag"):
                health[axis] = "absent"
        correction = details["correction"] if flags & Flag.CORRECTING else {}
        current = [*self._notices(details["flags"], correction, details), *faults]
        aids = {name: AID_STATES[state] for name, state in zip(AIDS, details["aids"], strict=True)}
        return Status(
            at_rest=self.at_rest,
            magnetic_disturbance=bool(flags & Flag.MAG_DISTURBED),
            converged=bool(flags & Flag.CONVERGED),
            has_heading=bool(flags & Flag.HAS_HEADING),
            axis_health=health,
            ticks=tally.ticks,
            mag_readings=tally.mag_readings,
            missed_ticks=tally.missed_ticks,
            gaps=tally.gaps,
            resets=tally.resets,
            notices=tuple(notices.unexplained(current)),
            motion=self._motion(details["motion"]),
            gyro_spikes=tally.gyro_spikes,
            velocities={"body": aids["body_velocity"], "world": aids["world_velocity"]},
            heading=aids["heading"],
            body_rate=aids["body_rate"],
        )

    def _notices(
        self, flags: int, corrections: dict[int, float], details: dict[str, Any]
    ) -> list[Notice]:
        strength, excess = details["mag_strength"], details["gyro_excess"]
        return [
            *self._parameter_notices,
            *notices.flag_notices(flags, self.parameters, strength, self._largest_fields(), excess),
            *notices.correction_notices(corrections),
        ]

    def _motion(self, index: int) -> str:
        if self.parameters["model"] == "paper":
            return "unknown"
        if self.at_rest:
            return "resting"
        given = str(self.parameters["motion"])
        return list(MOTIONS)[index] if given == "auto" else given

    def new_notices(self) -> list[Notice]:
        """What has come up since the last call and has never been handed out."""
        details = self._details()
        flags, faults, corrections = details["tally"].take_seen()
        found = self._notices(flags, dict(enumerate(corrections)), details)
        missed_mag = {"no_mag", "mag_silent"} & (self._said | {notice.code for notice in found})
        if (
            missed_mag
            and not self.flags & (Flag.NO_MAG | Flag.MAG_SILENT)
            and self.field is not None
        ):
            found.append(notices.MAG_ACQUIRED)
        for axis, seen in zip(AXES, faults, strict=True):
            for fault in range(1, len(FAULTS)):
                if seen >> fault & 1:
                    found.append(notices.axis_notice(axis, FAULTS[fault]))
                    self._dropped.add(axis)
        if self._dropped:
            health = self.status().axis_health
            recovered = [axis for axis in sorted(self._dropped) if health[axis] == "ok"]
            found.extend(notices.axis_recovered_notice(axis) for axis in recovered)
            self._dropped.difference_update(recovered)
        self._recent_notices = found = notices.unexplained(found, self._said)
        fresh = [notice for notice in found if notice.code not in self._said]
        self._said.update(notice.code for notice in fresh)
        return fresh

    def history(self) -> tuple[Array, Array, Array]:
        """The last 10 s, for the Gramians: times, body-to-ENU rotations and the sums of CᵢᵀCᵢ."""
        entries = self._history()
        times, attitudes, acc_axes, mag_axes, others = (
            np.array([entry[field] for entry in entries], float) for field in range(5)
        )
        rotation, information = to_matrix(attitudes.reshape(-1, 4)), others.reshape(-1, 3, 3)
        sensors = (
            (acc_axes, np.eye(3), np.array([0.0, 0.0, 1.0])),
            (mag_axes, self._frames.mag_directions, self.field),
        )
        for axes, directions, vector in sensors:
            if vector is not None:
                in_use = axes.astype(int)[:, None] >> np.arange(3) & 1
                pointing = directions @ rotation.transpose(0, 2, 1) * in_use[:, :, None]
                jacobians = np.cross(pointing, vector / np.linalg.norm(vector))
                information = information + jacobians.transpose(0, 2, 1) @ jacobians
        return times, rotation @ self._frames.body_matrix.T, information


def estimate(
    t: ArrayLike,
    gyr: ArrayLike,
    acc: ArrayLike | None,
    mag: ArrayLike | None = None,
    body_velocity: ArrayLike | None = None,
    world_velocity: ArrayLike | None = None,
    *,
    body_rate: ArrayLike | None = None,
    heading: ArrayLike | None = None,
    **parameters: Any,
) -> Result:
    """Estimate the attitude over a whole recording: `t` and `heading` are (N,), the rest (N, 3).

    Units are SI, and NaN is no reading. Notices are in the result, and go to the `scalar_attitude`
    logger.
    """
    result = Estimator(**parameters).process(
        t,
        gyr,
        acc,
        mag,
        body_velocity=body_velocity,
        world_velocity=world_velocity,
        body_rate=body_rate,
        heading=heading,
    )
    log_notices(result.notices)
    return result


def log_notices(said: tuple[Notice, ...]) -> None:
    for notice in said:
        _logger.log(logging.WARNING if notice.level == "warning" else logging.INFO, notice.text)


def checked_ticks(
    t: ArrayLike,
    gyr: ArrayLike,
    acc: ArrayLike | None,
    mag_t: ArrayLike | None,
    arrival: ArrayLike | None,
) -> tuple[Array, Array, Array, Array, Array]:
    """The same as arrays, with what the kernel takes for one that is left out."""
    stamps = checked("t", t, None)
    count = len(stamps)
    return (
        stamps,
        checked("gyr", gyr, (count, 3)),
        np.full((count, 3), np.nan) if acc is None else checked("acc", acc, (count, 3)),
        stamps if mag_t is None else checked("mag_t", mag_t, (count,)),
        np.empty(0) if arrival is None else checked("arrival", arrival, (count,)),
    )


def checked_rows(name: str, values: ArrayLike, count: int) -> Array:
    """As (N, 3). The kernel takes a heading as the first of three numbers."""
    if name != "heading":
        return checked(name, values, (count, 3))
    return np.pad(checked(name, values, (count,))[:, None], ((0, 0), (0, 2)))


def checked(name: str, values: ArrayLike, shape: tuple[int, ...] | None) -> Array:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None
    if array.ndim != 1 if shape is None else array.shape != shape:
        raise InputError(
            f"{name} must have shape {'(N,)' if shape is None else shape}, not {array.shape}"
        )
    return np.require(array, requirements=["C", "A"])
