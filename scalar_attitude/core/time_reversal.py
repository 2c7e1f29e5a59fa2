"""Makes the estimator for the smoother's next pass, which goes the other way in time.

It is a new one, so no state of the pass before is in it but for what is handed over here.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scalar_attitude.core.assembly import assemble
from scalar_attitude.core.frames import Frames
from scalar_attitude.core.kernel import Stream
from scalar_attitude.core.quaternions import from_rpy, to_rpy
from scalar_attitude.core.tuning import TUNING

# Its stamps have been repaired, and its steps end at the keyframes.
_CONSTANTS = {"confirming_stamps": 0, "step_time": math.inf, "short_steps_for": 0.0}
_PARAMETERS = {"constant_dt": 0.0, "reset_on_loop": False, "max_correction_rate": 0.0}


def turned_round(
    ended: Stream, parameters: Mapping[str, Any], given_rpy: Sequence[float] | None, backwards: bool
) -> tuple[Stream, dict[str, Any]]:
    """The new estimator and its parameters. Few axes let the attitude drift, so it starts from the
    one that the user has given, unless the pass before clearly denies that."""
    ended._end_step()
    takes_given = given_rpy is not None and _is_plausible(given_rpy, ended)
    turned = {
        **parameters,
        **_PARAMETERS,
        **_magnetic_parameters(ended, parameters),
        "initial_rpy": given_rpy if takes_given else to_rpy(ended.quaternion.tolist()),
        "initial_bias": -ended.bias,
    }
    # Going back, a reading that was late comes early.
    lags = {"least_lag": -TUNING["most_lag"], "most_lag": -TUNING["least_lag"]} if backwards else {}
    stream = Stream(assemble(turned, Frames(turned), changes=_CONSTANTS | lags))
    stream._observer().start_from(ended._observer(), not takes_given)
    return stream, turned


def _is_plausible(rpy: Sequence[float], ended: Stream) -> bool:
    angle = 2.0 * math.acos(min(abs(np.dot(from_rpy(rpy), ended.quaternion)), 1.0))
    variance = TUNING["given_stddev"] ** 2 + ended.p_diagonal[:3].sum()
    return bool(angle**2 < TUNING["plausible_given"] * variance)


def _magnetic_parameters(ended: Stream, parameters: Mapping[str, Any]) -> dict[str, Any]:
    if (state := ended._magnetic_state()) is None:
        return {}
    field, iron = state
    values: dict[str, Any] = {"mag_reference": tuple(field)}
    # A smaller offset is mostly the room's field, which would put the next pass off from its start.
    if np.linalg.norm(iron) > TUNING["least_passed_iron"] * np.linalg.norm(field):
        for axis, offset in zip("xyz", iron, strict=True):
            values[f"mag_bias_{axis}"] = parameters[f"mag_bias_{axis}"] + offset
    return values
