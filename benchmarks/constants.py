"""Changes the extended model's constants for a while, by name: "mag_noise" or "driven.lag"."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from scalar_attitude.core.kernel.extended.accounts import GYROS, MOTIONS
from scalar_attitude.core.kernel.extended.tuning import TUNING


@contextmanager
def changed(changes: Mapping[str, float]) -> Iterator[None]:
    before = [(table, dict(table)) for table in (TUNING, MOTIONS, GYROS)]
    for name, value in changes.items():
        account, _, key = name.rpartition(".")
        if account:
            table = MOTIONS if account in MOTIONS else GYROS
            table[account] = replace(table[account], **{key: value})
        elif key in TUNING:
            TUNING[key] = value
        else:
            raise SystemExit(f"there is no constant {name}")
    try:
        yield
    finally:
        for table, values in before:
            table.update(values)
