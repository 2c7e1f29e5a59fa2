"""Changes the extended model's constants for a while, by name: "mag_noise" or "driven.lag"."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from scalar_attitude.core.tuning import GYROS, MOTIONS, TUNING


@contextmanager
def changed(changes: Mapping[str, float]) -> Iterator[None]:
    before = [(table, dict(table)) for table in (TUNING, MOTIONS, GYROS)]
    for name, value in changes.items():
        model, _, key = name.rpartition(".")
        if model:
            table = MOTIONS if model in MOTIONS else GYROS
            table[model] = table[model] | {key: value}
        elif key in TUNING:
            TUNING[key] = value
        else:
            raise SystemExit(f"there is no constant {name}")
    try:
        yield
    finally:
        for table, values in before:
            table.update(values)
