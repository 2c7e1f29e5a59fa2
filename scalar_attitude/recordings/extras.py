"""What --aided takes from a recording's extras, and what is said of them with or without it."""

from collections.abc import Mapping, Sequence
from typing import Any

from scalar_attitude.recordings.recording import Extra

# An extra's parameter is not set either where the user has set one of these.
_ALTERNATIVES = {
    "imu_rpy": ("gyro_rpy", "mag_rpy", "mounting_from_tf"),
    "mounting_from_tf": ("imu_rpy",),
    "declination": ("latitude", "mag_reference", "fix_topic"),
    "fix_topic": ("latitude", "mag_reference", "declination"),
    "body_velocity_topic": ("body_velocity_field",),
    "world_velocity_topic": ("world_velocity_field",),
}


def extra_parameters(
    extras: Sequence[Extra], given: Mapping[str, Any], is_aided: bool
) -> tuple[dict[str, Any], list[str]]:
    """Return the parameters to add to those given, and the notes."""
    settled = {extra.text: name for extra in extras if (name := _settled_by(extra, given))}
    plain = [extra for extra in extras if not extra.advice and extra.text not in settled]
    unclear = [extra for extra in extras if extra.advice and extra.text not in settled]
    listed = "; ".join(extra.text for extra in plain)
    if not is_aided:
        parts = [f"--aided would use {listed}"] if plain else []
        parts += [extra.text for extra in unclear]
        return {}, ["; ".join(parts) + ("" if plain else ": see --aided")] if parts else []
    notes = [f"--aided uses {listed}" if plain else "--aided finds nothing that it can use"]
    notes += [f"{extra.text}: {extra.advice}" for extra in unclear]
    notes += [
        f"--aided leaves out {extra.text}, as {settled[extra.text]} is given"
        for extra in extras
        if extra.text in settled and not extra.advice
    ]
    return {name: value for extra in plain for name, value in extra.parameters.items()}, notes


def _settled_by(extra: Extra, given: Mapping[str, Any]) -> str | None:
    """An extra is for the first of its parameters."""
    name = next(iter(extra.parameters), "")
    if name in given:
        return name
    is_set = (other for other in _ALTERNATIVES.get(name, ()) if _is_set(given.get(other)))
    return next(is_set, None)


def _is_set(value: Any) -> bool:
    return any(value) if isinstance(value, tuple) else bool(value)
