"""Write parameters.md from the parameter tables: python docs/make_parameters.py"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from scalar_attitude.core.parameters.for_estimator import ESTIMATOR_PARAMETERS
from scalar_attitude.core.parameters.for_node import (
    CHANGEABLE,
    TOPIC_PARAMETERS,
    UNUSED_PARAMETERS,
)
from scalar_attitude.core.parameters.for_sources import SOURCE_PARAMETERS
from scalar_attitude.core.parameters.row import Parameter

PAGE = Path(__file__).with_name("parameters.md")


def page() -> str:
    return f"""\
# Parameters

<!-- Made by `python docs/make_parameters.py`. Edit scalar_attitude/core/parameters instead. -->

The same names serve the node, parameter files, `--set name=value` and Python keywords.
[config/default.yaml](../config/default.yaml) is a commented file to start from.

A bad value is an error that names the parameter. An unknown name is a warning in a file, which
other nodes may share, and an error in `--set` or Python.

`ros2 param set` can change these:
{_names(CHANGEABLE)}.
The rest are fixed at start, and take only the value that they have.

## The estimate

{_table(ESTIMATOR_PARAMETERS)}

## The node

These are about topics and files. [`run` and `evaluate`](cli.md#run) follow those that bear on the
estimate. The node also takes `use_sim_time` and
[`qos_overrides`](node.md#quality-of-service).

{_table(TOPIC_PARAMETERS)}

## A source of further scalars

Each name is prefixed by `sources.<name>.`; [sources.md](sources.md) has examples.

{_table(SOURCE_PARAMETERS)}

## Accepted and unused

These let [a file for imu_tools](migration.md) work unchanged:
{_names(parameter.name for parameter in UNUSED_PARAMETERS)}.
`ros2 param set` takes them too, with a note.
"""


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _table(parameters: Iterable[Parameter]) -> str:
    rows = [("name", "default", "unit", "range", "meaning"), ("---",) * 5]
    rows += [
        (f"`{p.name}`", _shown(p.default), p.unit, p.kind.range, p.meaning) for p in parameters
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:g}"
    return "unset" if value is None else value or "empty"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
