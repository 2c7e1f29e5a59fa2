"""Plays a recording to the node, never far ahead of its answers, so that no sample is lost."""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, MagneticField

from scalar_attitude.core.parameters.for_sources import read_sources
from scalar_attitude.core.parameters.table import PARAMETERS
from scalar_attitude.core.robot.other_topics import ASKING_PARAMETERS
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Floats, Recording
from scalar_attitude.ros import wire
from scalar_attitude.ros.imu_message import ACC
from scalar_attitude.ros.node.split_imu import SplitImu
from scalar_attitude.ros.node.tick import Reading
from scalar_attitude.ros.replay.driver_messages import Messages, Sample
from scalar_attitude.ros.replay.other_inputs import OtherInputs
from scalar_attitude.ros.replay.polling import subscribe, take_all, wait_for
from scalar_attitude.ros.replay.remote_parameters import RemoteParameters

_PATIENCE = 30.0  # s without a sign of the node
_QUEUE_DEPTH = 1000

_FRAME_PARAMETERS = ["fixed_frame", "world_frame"]
_MOST_IN_FLIGHT = 32
_ROWS_AT_A_TIME = 1024
_CLOCK_PERIOD = 0.01  # s of real time
_LONGEST_CATCH_UP = 0.25  # s: further behind than this, the replay runs late instead of hurrying
_POLL_PERIOD = 0.001


class Player:
    """Publishes on the node's input topics, the truth on imu/ground_truth, and /clock."""

    def __init__(self, node: Node, patience: float = _PATIENCE) -> None:
        # The node's own, once connected.
        self.parameters = {name: PARAMETERS[name].default for name in _FRAME_PARAMETERS}
        self.notes: list[str] = []  # for the caller to show and clear
        self._node = node
        self.patience = patience
        self._clock = node.create_publisher(Clock, "/clock", 10)
        self._truth = node.create_publisher(PoseStamped, "imu/ground_truth", _QUEUE_DEPTH)
        self._mag = node.create_publisher(MagneticField, "imu/mag", _QUEUE_DEPTH)
        self._imu = node.create_publisher(Imu, "imu/data_raw", _QUEUE_DEPTH)
        self._answers = subscribe(node, Imu, "imu/data", _QUEUE_DEPTH)
        self._answers_topic = node.resolve_topic_name("imu/data")
        self._in_flight: deque[tuple[wire.Stamp, Floats]] = deque()
        self._reading, self._split = Reading(Imu), SplitImu(has_own_topic=False)
        self._due = self._next_clock = 0.0
        self._others: OtherInputs | None = None

    def connect(self) -> None:
        """Return when the node and the player each know of the other's topics."""
        name = wait_for(self._find_node, self.patience)
        if not name:
            raise ScalarAttitudeError(
                f"no node reads {self._node.resolve_topic_name('imu/data_raw')} and answers on "
                f"{self._answers_topic} after {self.patience:g} s: start scalar_attitude_node"
            )
        self._remote = RemoteParameters(self._node, name, self.patience)
        self.parameters |= self._remote.get(_FRAME_PARAMETERS)
        self._note_other_publishers(
            map(self._node.resolve_topic_name, ("imu/data_raw", "imu/data"))
        )

    def add_other_inputs(self, options: ReadOptions) -> ReadOptions:
        """Once connected, also play the node's aiding topics, sources and /tf_static: return the
        options with which to read the recording for that."""
        given = self._remote.get([*ASKING_PARAMETERS, *self._remote.names("sources")])
        options = options.for_node(dict.fromkeys(ASKING_PARAMETERS) | given, read_sources(given))
        own = (self._imu, self._mag)
        self._others = OtherInputs(self._node, self._remote, options.other_topics, own, self.notes)
        return options

    def _note_other_publishers(self, topics: Iterable[str]) -> None:
        for topic in topics:
            if self._node.count_publishers(topic) > 1:
                self.notes.append(
                    f"something else publishes on {topic} too, which spoils the result: "
                    "replay in another namespace or ROS_DOMAIN_ID"
                )

    def play(self, chunks: Iterable[Recording], rate: float) -> Iterator[tuple[Recording, Floats]]:
        """Play at `rate` times real time, or with 0 as fast as the node answers.

        Yields each part of the recording with the numbers of the node's Imu messages, a row for
        each sample. The row of a sample that the node passed over is NaN. A sample that holds the
        accelerometer alone is sent, but is no tick and is left out.
        """
        messages = None
        self._due = time.monotonic()
        for chunk in chunks:
            if messages is None:
                messages = Messages(chunk, self.parameters["fixed_frame"])
                self.notes += messages.notes
                if self._others:
                    self._note_other_publishers(self._others.advertise(chunk))
            self.notes += chunk.notes
            for part in chunk.chunks(_ROWS_AT_A_TIME):
                answers = np.full((len(part), ACC.stop), np.nan)
                is_tick = np.empty(len(part), bool)
                others = self._others.messages(part) if self._others else {}
                for row, sample in enumerate(messages.samples(part)):
                    if rate:
                        self._pause(sample.pause / rate)
                    self._send(sample, others.get(row, ()))
                    is_tick[row] = self._is_tick(sample)
                    if is_tick[row]:
                        self._in_flight.append((sample.stamp, answers[row]))
                self._publish_clock(sample.stamp)
                self._wait_for_answers(0)
                yield replace(part.only(is_tick), notes=()), answers[is_tick]

    def _is_tick(self, sample: Sample) -> bool:
        self._reading.read(sample.imu)
        return self._reading.is_whole() or self._split.complete(self._reading, time.monotonic())

    def _find_node(self) -> str | None:
        if self._imu.get_subscription_count():
            known = self._node.get_node_names_and_namespaces()
            for info in self._node.get_publishers_info_by_topic(self._answers_topic):
                if (info.node_name, info.node_namespace) in known:
                    return f"{info.node_namespace.rstrip('/')}/{info.node_name}"
        return None

    def _pause(self, seconds: float) -> None:
        now = time.monotonic()
        self._due = max(self._due + seconds, now - _LONGEST_CATCH_UP)
        if self._due > now:
            time.sleep(self._due - now)

    def _send(self, sample: Sample, others: Iterable[tuple[Any, Any]]) -> None:
        if len(self._in_flight) >= _MOST_IN_FLIGHT:
            self._wait_for_answers(_MOST_IN_FLIGHT // 2)
        if time.monotonic() >= self._next_clock:
            self._publish_clock(sample.stamp)
        for publisher, message in others:
            publisher.publish(message)
        for message in sample.mag:
            self._mag.publish(message)
        if sample.truth and self._truth.get_subscription_count():
            self._truth.publish(sample.truth)
        self._imu.publish(sample.imu)

    def _publish_clock(self, stamp: wire.Stamp) -> None:
        message = Clock()
        message.clock.sec, message.clock.nanosec = stamp if stamp[0] >= 0 else (0, 0)
        self._clock.publish(message)
        self._next_clock = time.monotonic() + _CLOCK_PERIOD

    def _wait_for_answers(self, most_in_flight: int) -> None:
        # Counted in polls, so that time spent suspended with Ctrl-Z is not held against the node.
        for _ in range(round(self.patience / _POLL_PERIOD)):
            for data, _info in take_all(self._answers):
                self._record_answer(data)
            if len(self._in_flight) <= most_in_flight:
                return
            time.sleep(_POLL_PERIOD)
        raise ScalarAttitudeError(f"the node has stopped answering on {self._answers_topic}")

    def _record_answer(self, data: bytes) -> None:
        stamp, _, numbers = wire.read_stamped(data, Imu)
        if any(stamp == sent for sent, _ in self._in_flight):
            while (oldest := self._in_flight.popleft())[0] != stamp:
                pass  # Answers keep their order, so this sample will get none.
            oldest[1][:] = numbers
