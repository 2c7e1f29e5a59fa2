"""The one set of parameter names, for the node, YAML files, the command line and Python."""

import difflib
from collections.abc import Mapping
from typing import Any

import numpy as np

from scalar_attitude.core.parameters.for_estimator import ESTIMATOR_PARAMETERS
from scalar_attitude.core.parameters.for_node import NODE_PARAMETERS
from scalar_attitude.errors import ParameterError

PARAMETERS = {parameter.name: parameter for parameter in (*ESTIMATOR_PARAMETERS, *NODE_PARAMETERS)}

# The paper's sets of scalars, as acc_axes and mag_axes.
SCALAR_SETS = {6: ("xyz", "xyz"), 4: ("yz", "xy"), 3: ("yz", "y"), 2: ("y", "y")}

# Names that the node or ROS itself checks.
_PASSED_THROUGH = ("sources", "qos_overrides", "use_sim_time", "start_type_description_service")


def is_known(name: str) -> bool:
    return name in PARAMETERS or name.split(".")[0] in _PASSED_THROUGH


def unknown_name_message(name: str) -> str:
    bare = name.lstrip("_~/").lower()
    nearest = difflib.get_close_matches(bare, [*PARAMETERS, *_PASSED_THROUGH], n=1, cutoff=0.0)[0]
    return f"unknown parameter {name!r}: did you mean {nearest}?"


def resolve(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return every parameter, checked and in canonical form, with defaults filled in."""
    resolved = {name: parameter.default for name, parameter in PARAMETERS.items()}
    for name, value in values.items():
        if not is_known(name):
            raise ParameterError(unknown_name_message(name))
        resolved[name] = PARAMETERS[name].parse(value) if name in PARAMETERS else value
    _check_together(resolved)
    return resolved


def _check_together(values: Mapping[str, Any]) -> None:
    if (values["latitude"] is None) != (values["longitude"] is None):
        raise ParameterError("parameters latitude and longitude must be set together")
    for name in ("mag_reference", "initial_field"):
        if values[name] is not None and np.linalg.norm(values[name]) < 1e-12:
            raise ParameterError(f"parameter {name} must not be zero: leave it unset to learn it")
    if np.linalg.norm(values["heading_axis"]) < 1e-6:
        raise ParameterError("parameter heading_axis must be a direction, such as [0, 1, 0]")
    soft_iron = values["mag_soft_iron"]
    if soft_iron is not None and np.linalg.cond(np.reshape(soft_iron, (3, 3))) > 1e3:
        raise ParameterError("parameter mag_soft_iron must be an invertible 3 by 3 matrix")
