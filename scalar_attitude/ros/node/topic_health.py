"""Watches the input topics: their rates, and what is missing or being lost."""

import time
from collections import deque
from collections.abc import Iterator

from rclpy.node import Node

from scalar_attitude.core.notices import mag_frame_notice
from scalar_attitude.core.robot.mounting import Mounting
from scalar_attitude.core.robot.other_topics import AIDING_TYPES
from scalar_attitude.ros.node.aiding_topic import AidingTopic
from scalar_attitude.ros.node.inputs import Inputs
from scalar_attitude.ros.node.source_topics import SourceTopics
from scalar_attitude.ros.topic_arguments import remapping

PATIENCE = 5.0
_RATE_WINDOW = 2.0
# The IMU is silent after both of these.
_SILENT_PERIODS = 10
_SILENT_TIME = 0.5  # s
_IMU, _MAG = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"


class Counter:
    """Follows a growing count in wall time."""

    def __init__(self, now: float) -> None:
        self.count = 0
        self._changed = now
        self._history = deque([(now, 0)])

    def observe(self, count: int, now: float) -> "Counter":
        if count != self.count:
            self.count, self._changed = count, now
        self._history.append((now, count))
        while now - self._history[1][0] > _RATE_WINDOW:
            self._history.popleft()
        return self

    @property
    def rate(self) -> float:
        (start, first), (end, last) = self._history[0], self._history[-1]
        return (last - first) / (end - start) if end > start else 0.0

    @property
    def is_silent(self) -> bool:
        return self._history[-1][0] - self._changed >= PATIENCE

    @property
    def is_rising(self) -> bool:
        return self.count > 0 and not self.is_silent


class TopicHealth:
    """`problems` maps a key, which stays the same while a problem lasts, to its text. The key of
    `aid_problems` is the name of a source's or an aiding topic's status."""

    def __init__(self, node: Node, inputs: Inputs, mounting: Mounting) -> None:
        self.problems: dict[str, str] = {}
        self.aid_problems: dict[str, str] = {}
        self._node = node
        self._inputs = inputs
        self._mounting = mounting
        self._now = self._start = time.monotonic()
        self._counters: dict[tuple[str, ...], Counter] = {}
        self.imu, self.mag, self._gyroless = (Counter(self._now) for _ in range(3))

    def look(self) -> None:
        self._now = time.monotonic()
        self.imu.observe(self._inputs.imu_count, self._now)
        self.mag.observe(self._inputs.mag_count, self._now)
        self._gyroless.observe(self._inputs.gyroless, self._now)
        self.problems = dict(self._input_problems())
        aids = {f"source {s.name}": self._source_problem(s) for s in self._inputs.sources}
        aids |= {aid.label: self._aid_problem(aid) for aid in self._inputs.aids}
        self.aid_problems = {name: text for name, text in aids.items() if text}

    def imu_silence(self) -> str:
        """Empty while its messages arrive."""
        inputs = self._inputs
        limit = max(_SILENT_PERIODS * inputs.estimator._usual_step(), _SILENT_TIME)
        if time.monotonic() - inputs.arrival < limit:
            return ""
        if not inputs.imu_count:
            return f"no message on {inputs.imu_topic} yet"
        return f"the IMU on {inputs.imu_topic} is silent, so nothing is published"

    def counter(self, count: int, *key: str) -> Counter:
        return self._counters.setdefault(key, Counter(self._start)).observe(count, self._now)

    def _input_problems(self) -> Iterator[tuple[str, str]]:
        inputs = self._inputs
        if self.imu.is_silent:
            yield "waiting", self._waiting_text()
        lacks_mag = inputs.wants_mag and self.mag.is_silent and not inputs.mag_count
        if lacks_mag and (others := self._published(_MAG, but=inputs.mag_topic)):
            text = f"nothing arrives on {inputs.mag_topic}, but MagneticField is published on "
            yield "other_mag", f"{text}{others}: remap it with {remapping('mag_topic')}"
        if inputs.split.has_own_topic and self.counter(inputs.split.count, "accel").is_silent:
            others = self._published(_IMU, but=inputs.accel_topic) or "none"
            text = f"no Imu messages on {inputs.accel_topic}: check accel_topic and the driver"
            yield "accel", f"{text}; Imu topics that exist: {others}"
        if self.counter(lost := inputs.losses.count, "lost").is_rising:
            text = (
                f"losing Imu messages on {inputs.imu_topic}, {lost} so far: the node or the "
                "network is overloaded; lower the IMU's rate or free some CPU"
            )
            yield "lost", text
        if self.counter(inputs.unreadable, "unreadable").is_rising:
            yield "unreadable", "skipping malformed messages: check the IMU's driver"
        if self._mounting.is_asked_for:
            if self._now - self._start >= PATIENCE and (problem := self._mounting.problem()):
                yield "mounting", problem
        elif inputs.wants_mag and (frames := inputs.frames()):
            has_mounting = inputs.estimator.parameters["mag_rpy"] is not None
            if frames.imu and frames.mag and frames.imu != frames.mag and not has_mounting:
                yield "mag_frame", mag_frame_notice(frames.imu, frames.mag).text

    def _waiting_text(self) -> str:
        topic = self._inputs.imu_topic
        if self._gyroless.is_rising:
            return (
                f"the Imu messages on {topic} hold no gyro: name the gyro's topic with "
                f"{remapping('imu_topic')}, and give this one as accel_topic"
            )
        lead = f"waiting for Imu messages on {topic}, silent for {PATIENCE:g} s"
        types = {info.topic_type for info in self._node.get_publishers_info_by_topic(topic)}
        if _IMU in types:
            lead += ": its publisher sends nothing, or qos_overrides do not match it"
        elif types:
            lead += f": it is published as {', '.join(sorted(types))}"
        others = self._published(_IMU, but=topic)
        if not others:
            return f"{lead}; no other Imu topic exists: check the driver and ROS_DOMAIN_ID"
        return f"{lead}; Imu topics that exist: {others}; remap with {remapping('imu_topic')}"

    def _published(self, *type_names: str, but: str) -> str:
        """List the topics of these types that other nodes publish."""
        node = self._node
        this = node.get_namespace(), node.get_name()
        return ", ".join(
            topic
            for topic, types in sorted(node.get_topic_names_and_types())
            if {*type_names} & {*types} and topic != but
            if any(
                (info.node_namespace, info.node_name) != this
                for info in node.get_publishers_info_by_topic(topic)
            )
        )

    def _source_problem(self, topics: SourceTopics) -> str | None:
        lead = f"source {topics.name}"
        silent = [
            topic
            for topic, count in topics.received.items()
            if self.counter(count, topics.name, topic).is_silent
            if not (count and topic == topics.held_topic)
        ]
        if silent:
            return f"{lead} is waiting for {' and '.join(silent)}: check the topic and its type"
        unoriented = self.counter(topics.unoriented, topics.name, "pose")
        paired = self.counter(topics.source.considered, topics.name)
        return topics.problem(unoriented.is_rising, paired.is_silent and self.imu.is_rising)

    def _aid_problem(self, aid: AidingTopic) -> str | None:
        is_silent = self.counter(aid.received, aid.name, "", "").is_silent
        if aid.refusal or not is_silent or (aid.name == "fix" and aid.received):
            return aid.refusal
        lead = f"no {aid.label} on {aid.topic} for {PATIENCE:g} s, so it is done without"
        if self._node.count_publishers(aid.topic):
            return f"{lead}: its publisher sends nothing, or qos_overrides do not match it"
        others = self._published(*AIDING_TYPES[aid.name], but=aid.topic) or "none"
        advice = f"check {aid.wanted.parameter} and the driver"
        return f"{lead}: nothing publishes it; {advice}; topics of a fitting type: {others}"
