"""Reports a condition only once it has lasted."""

from ..notation import Compiled


class Debounce(Compiled):
    delay: float
    time: float

    def __init__(self, delay: float) -> None:
        self.delay = delay

    def has_lasted(self, holds: bool, dt: float) -> bool:
        self.time = self.time + dt if holds else 0.0
        return self.time > self.delay
