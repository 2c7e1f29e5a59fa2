"""A progress bar on standard error."""

import importlib.util
from typing import Any


class Progress:
    """Shows nothing unless enabled and tqdm is there, nor for work of under half a second."""

    def __init__(self, label: str, total: int | None, unit: str, enabled: bool) -> None:
        self._bar: Any = None
        if enabled and importlib.util.find_spec("tqdm"):
            from tqdm import tqdm

            self._bar = tqdm(
                desc=label, total=total, unit=unit, unit_scale=True, delay=0.5, leave=False
            )

    def reach(self, done: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
