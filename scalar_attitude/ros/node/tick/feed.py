"""Takes each Imu or magnetometer message to the estimator, and each tick's answers out."""

from collections.abc import Callable
from typing import Any

from scalar_attitude.core.kernel.notation import Compiled, python
from scalar_attitude.core.kernel.stream import Stream
from scalar_attitude.ros.imu_message import GYRO_START

from .answers import Answers
from .reading import Reading


class Sender(Compiled):
    """Each output is a topic's `is_wanted` and `publish`, and the method of Answers for it."""

    answers: Answers
    outputs: list[Any]
    wanted: list[Any]
    unwanted: list[Any]

    @python
    def use(self, answers: Answers, outputs: list[Any]) -> None:
        self.answers, self.outputs = answers, outputs
        self.review()

    @python
    def review(self) -> None:
        """A subscriber that leaves can wait for this. One that comes is looked for on each tick."""
        self.wanted, self.unwanted = [], []
        for output in self.outputs:
            (self.wanted if output[0]() else self.unwanted).append(output)

    @python
    def publish(self) -> None:
        for _, send, build in self.wanted:
            send(build(self.answers))
        for is_wanted, send, build in self.unwanted:
            if is_wanted():
                send(build(self.answers))
                self.review()


@python
class Feed(Compiled):
    """What is rare or optional is left to the interpreted objects that it holds."""

    imu_count: int = 0
    mag_count: int = 0
    gyroless: int = 0
    unreadable: int = 0
    stamp: float = 0.0  # of the latest tick
    arrival: float = 0.0  # of that tick, on the steady clock
    imu_frame: Any = None  # of that tick
    sim_clock: Any = None
    mag: Reading = None  # type: ignore[assignment]
    stream: Stream = None  # type: ignore[assignment]
    imu: Reading = None  # type: ignore[assignment]
    split: Any = None
    losses: Any = None
    sources: Any = None
    has_accel_topic: bool
    sequence: int
    sender: Sender
    on_first_reading: Callable[[], None]

    def __init__(
        self, sender: Sender, has_accel_topic: bool, on_first_reading: Callable[[], None]
    ) -> None:
        self.sender, self.has_accel_topic = sender, has_accel_topic
        self.on_first_reading = on_first_reading

    @python
    def on_mag(self, data: bytes) -> None:
        if not self.mag.read(data):
            self.unreadable += 1
            return
        if not self.mag_count:
            self.on_first_reading()
        self.mag_count += 1
        self.mag.queue_field(self.stream)

    @python
    def on_imu(self, data: bytes, sequence: int, arrival: float) -> None:
        """`sequence` is the middleware's number for the message, or 0."""
        imu = self.imu
        if self.sequence != 0 and sequence > self.sequence + 1:
            self.losses.note_skipped(sequence - self.sequence - 1)
        self.sequence = sequence
        if not imu.read(data):
            self.unreadable += 1
            return
        steady_arrival = arrival
        if self.sim_clock is not None:
            arrival = self.sim_clock.now().nanoseconds * 1e-9 or arrival
        is_whole = imu.is_whole() and not self.has_accel_topic
        if not (is_whole or self.split.complete(imu, arrival)):
            self.gyroless += 1
            return
        self.imu_frame, self.arrival = imu.frame, steady_arrival
        if not self.imu_count:
            self.on_first_reading()
        if sequence == 0 and self.losses.watching:
            self.losses.note_stamps(self.stamp, imu.t)
        self.stamp = imu.t
        imu.tick(self.stream, arrival)
        for source in self.sources:
            source.source.update(self.stream, imu.t, imu.vector(GYRO_START).tolist())
        self.sender.publish()
        self.imu_count += 1
