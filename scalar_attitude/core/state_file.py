"""Keeps what the estimator has found from one run to the next."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scalar_attitude.core.parameters.for_node import HARD_IRON
from scalar_attitude.core.parameters.table import PARAMETERS, resolve
from scalar_attitude.errors import InputError, ScalarAttitudeError
from scalar_attitude.files.atomic import atomic_output

FORMAT = "scalar_attitude state"
VERSION = 1

_MAX_BYTES = 1 << 16
_LEARNT = ("initial_bias", "initial_field", *HARD_IRON)
# An estimate holds only for the mounting, units and calibration under which it was made.
_SETUP = (
    *("imu_rpy", "gyro_rpy", "mag_rpy", "gyro_scale", "mag_scale", "mag_soft_iron"),
    *("estimate_bias", "do_bias_estimation", *_LEARNT),
)


class OutdatedStateError(InputError):
    """The file is sound, and may be replaced, but is for other parameters."""


def load_state(path: str | Path, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters to start from: none if there is no file yet.

    `parameters` are the user's, resolved. After any InputError but OutdatedStateError, the file
    may be someone else's and must not be replaced.
    """
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(_MAX_BYTES)
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not content.strip():
        return {}
    try:
        state = json.loads(content)
        if state["format"] != FORMAT:
            raise ValueError
        version = state["version"]
        if version == VERSION:
            setup = resolve(state["setup"])
            learnt = {name: state["learnt"][name] for name in _LEARNT if name in state["learnt"]}
            resolve(learnt)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged, or is not a state file") from None
    if version != VERSION:
        raise InputError(f"{path} has format version {version!r}, and this release reads {VERSION}")
    if changed := [name for name in _SETUP if setup[name] != parameters[name]]:
        raise OutdatedStateError(f"{path} was estimated with another {', '.join(changed)}")
    return {name: PARAMETERS[name].parse(value) for name, value in learnt.items()}


def save_state(path: str | Path, parameters: Mapping[str, Any], learnt: Mapping[str, Any]) -> None:
    """Replace the file in one step, so that a power cut leaves the old one or the new."""
    state = {
        "format": FORMAT,
        "version": VERSION,
        "learnt": {name: PARAMETERS[name].parse(value) for name, value in learnt.items()},
        "setup": {name: parameters[name] for name in _SETUP},
    }
    try:
        with atomic_output(path, force=True) as temporary:
            temporary.write_text(json.dumps(state, indent=2) + "\n", encoding="utf-8")
    except OSError as error:
        raise ScalarAttitudeError(f"cannot write {path}: {error.strerror}") from None
