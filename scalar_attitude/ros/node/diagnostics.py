"""Tells the user what is wrong: once in the log, and on /diagnostics for as long as it lasts."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from scalar_attitude import Notice, Status
from scalar_attitude.core.observability import assess
from scalar_attitude.core.robot.mounting import Mounting
from scalar_attitude.ros.node.aiding_topic import AidingTopic
from scalar_attitude.ros.node.inputs import Inputs
from scalar_attitude.ros.node.notice_log import log_notice
from scalar_attitude.ros.node.outputs import Topic
from scalar_attitude.ros.node.qos import QosOverrides
from scalar_attitude.ros.node.topic_health import TopicHealth

PERIOD = 1.0
_LINGER = 3.0  # s on /diagnostics, for what was over as soon as it came, such as a gap
_WAITING = {
    "world_velocity": "waiting for the vehicle to accelerate or turn, which shows north",
    "fix": "waiting for a fix",
}


class Diagnostics:
    def __init__(self, node: Node, qos: QosOverrides, inputs: Inputs, mounting: Mounting) -> None:
        self._node = node
        self._inputs = inputs
        self._topic_health = TopicHealth(node, inputs, mounting)
        self._topic = Topic(node, qos, DiagnosticArray, "/diagnostics")
        self._name = f"{node.get_namespace()}/{node.get_name()}".lstrip("/")
        self._complaints: list[str] = []
        self._passing: dict[str, tuple[float, Notice]] = {}
        self._said: set[str] = set()
        self._due = 0.0
        self._silence = ""

    def complain(self, text: str) -> None:
        """Report something about the configuration, which holds until the node is restarted."""
        if text not in self._complaints:
            self._complaints.append(text)
            self._node.get_logger().warning(text)

    def update(self) -> None:
        news = self.log_notices()
        now = time.monotonic()
        silence = self._topic_health.imu_silence()
        if now < self._due and not news and silence == self._silence:
            return
        self._due, self._silence = now + PERIOD, silence
        self._inputs.review()
        self._topic_health.look()
        self._log_problems()
        if self._topic.is_wanted():
            array = DiagnosticArray(status=list(self._statuses()))
            array.header.stamp = self._node.get_clock().now().to_msg()
            self._topic.publisher.publish(array)

    def input_problems(self) -> list[str]:
        """What is wrong with the topics now."""
        return [*self._imu_problems(), *self._topic_health.aid_problems.values()]

    def _imu_problems(self) -> list[str]:
        problems = self._topic_health.problems
        is_unexplained = self._silence and "waiting" not in problems
        return [*([self._silence] if is_unexplained else []), *problems.values()]

    def log_notices(self) -> bool:
        notices = self._inputs.estimator.new_notices()
        for notice in notices:
            log_notice(self._node, notice)
        # Each time that it happens, although the log has it only once
        if recent := self._inputs.estimator._recent_notices:
            active = {notice.code for notice in self._inputs.estimator.status().notices}
            until = time.monotonic() + _LINGER
            self._passing |= {n.code: (until, n) for n in recent if n.code not in active}
        return bool(notices)

    def _log_problems(self) -> None:
        aids = self._topic_health.aid_problems.values()
        # Up to the list of other topics, which may change while the problem lasts.
        problems = self._topic_health.problems | {text.partition(";")[0]: text for text in aids}
        for key, text in problems.items():
            if key not in self._said:
                self._node.get_logger().warning(text)
        if "waiting" in self._said and "waiting" not in problems:
            self._node.get_logger().info(f"Imu messages arrive on {self._inputs.imu_topic}")
        self._said = set(problems)

    def _statuses(self) -> Iterator[DiagnosticStatus]:
        status = self._inputs.estimator.status()
        yield self._inputs_status(status)
        yield self._status("parameters", self._complaints, "accepted", {})
        for aid in self._inputs.aids:
            yield self._aid_status(aid, status)
        if not self._inputs.imu_count:
            return
        yield self._sensors_status(status)
        yield self._estimate_status(status)
        yield self._observability_status()
        for topics in self._inputs.sources:
            name = f"source {topics.name}"
            problem = self._topic_health.aid_problems.get(name)
            values = {f"received on {topic}": count for topic, count in topics.received.items()}
            values["scalars used"] = topics.source.used
            yield self._status(name, [problem] if problem else [], "receiving", values)

    def _aid_status(self, aid: AidingTopic, status: Status) -> DiagnosticStatus:
        states = {f"{frame}_velocity": state for frame, state in status.velocities.items()}
        fix = "used" if aid.has_settings else "waiting" if aid.received else "absent"
        state = (states | {"heading": status.heading, "fix": fix})[aid.name]
        values = {
            "state": state,
            "topic": aid.topic,
            "type": aid.type_name,
            "frame": aid.messages.frame,
            "messages": aid.received,
        }
        codes = [f"{aid.name}_ignored"]
        if aid.name == "body_velocity":
            values["rate of turn"] = status.body_rate
            codes.append("body_rate_ignored")
        ignored = (notice.text for notice in status.notices if notice.code in codes)
        warnings = [self._topic_health.aid_problems.get(aid.label), aid.messages.skipped, *ignored]
        texts = {"absent": "no reading yet", "waiting": _WAITING.get(aid.name, state)}
        return self._status(
            aid.label, [w for w in warnings if w][:1], texts.get(state, state), values
        )

    def _inputs_status(self, status: Status) -> DiagnosticStatus:
        inputs, health = self._inputs, self._topic_health
        values = {
            "imu rate (Hz)": round(health.imu.rate, 1),
            "mag rate (Hz)": round(health.mag.rate, 1),
            "imu messages": inputs.imu_count,
            "mag messages": inputs.mag_count,
            "dropped samples": max(inputs.losses.count, status.missed_ticks),
            "lost in transport or overload": inputs.losses.count,
            "missing from the stamps": status.missed_ticks,
            "gyro spikes skipped": status.gyro_spikes,
            "gaps": status.gaps,
            "resets": status.resets,
            "queue delay (ms)": round(inputs.dispatcher.delay * 1e3, 2),
        }
        fine = "receiving" if inputs.imu_count else "starting"
        result = self._status("inputs", self._imu_problems(), fine, values)
        if self._silence:
            result.level = DiagnosticStatus.ERROR
        return result

    def _sensors_status(self, status: Status) -> DiagnosticStatus:
        passing = [notice for until, notice in self._passing.values() if until > time.monotonic()]
        notices = dict.fromkeys([*status.notices, *passing])
        ordered = sorted(notices, key=lambda notice: notice.level != "warning")
        text = " ".join(notice.text for notice in ordered)
        is_warning = any(notice.level == "warning" for notice in notices)
        return self._status("sensors", [text] * is_warning, text or "ok", status.axis_health)

    def _estimate_status(self, status: Status) -> DiagnosticStatus:
        estimator = self._inputs.estimator
        values = {
            "converged": status.converged,
            "at rest": status.at_rest,
            "motion": status.motion,
            "magnetic disturbance": status.magnetic_disturbance,
            "has heading": status.has_heading,
            "attitude stddev (deg)": _numbers(
                math.degrees(math.sqrt(variance)) for variance in estimator.p_diagonal[:3]
            ),
            "gyro bias (rad/s)": _numbers(estimator.bias),
        }
        warnings = [] if status.converged else ["not converged yet"]
        if status.magnetic_disturbance:
            warnings.append("the magnetic field is disturbed")
        return self._status("estimate", warnings, "converged", values)

    def _observability_status(self) -> DiagnosticStatus:
        seen = assess(*self._inputs.estimator.history())
        values = {
            "attitude observable": seen.attitude_observable,
            "bias observable": seen.bias_observable,
            "attitude Gramian eigenvalues": _numbers(seen.attitude_eigenvalues),
            "bias Gramian eigenvalues (s^2)": _numbers(seen.bias_eigenvalues),
        }
        if seen.lacks_only_heading and not self._inputs.wants_mag:
            text = "roll and pitch are observable; yaw follows the gyro, as the compass is off"
            return self._status("observability", [], text, values)
        warnings = [] if seen.attitude_observable else [seen.message]
        return self._status("observability", warnings, seen.message, values)

    def _status(
        self, name: str, warnings: Iterable[str], otherwise: str, values: Mapping[str, Any]
    ) -> DiagnosticStatus:
        message = "; ".join(warnings)
        frames = self._inputs.frames()
        return DiagnosticStatus(
            level=DiagnosticStatus.WARN if message else DiagnosticStatus.OK,
            name=f"{self._name}: {name}",
            message=message or otherwise,
            hardware_id=frames.imu if frames else "",
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )


def _numbers(numbers: Iterable[float]) -> str:
    return " ".join(f"{number:.3g}" for number in numbers)
