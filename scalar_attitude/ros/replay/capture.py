"""Records a few seconds of the live IMU topics, as a bag of them would read."""

import time
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3Stamped
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.validate_topic_name import validate_topic_name
from sensor_msgs.msg import Imu, MagneticField

from scalar_attitude.core.acc_pairing import SplitReadings
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.merging import MAG, attach
from scalar_attitude.recordings.recording import (
    Floats,
    Recording,
    holds_an_estimate,
    unit_quaternions,
)
from scalar_attitude.recordings.split_imu import complete_ticks, reported
from scalar_attitude.ros import wire
from scalar_attitude.ros.imu_message import ACC, GYRO
from scalar_attitude.ros.replay.polling import subscribe, take_all, temporary_node, wait_for

_IMU = "sensor_msgs/msg/Imu"
_MAG = "sensor_msgs/msg/MagneticField"
_VECTOR = "geometry_msgs/msg/Vector3Stamped"
_TYPES = {_IMU: Imu, _MAG: MagneticField, _VECTOR: Vector3Stamped}
DISCOVERY_TIME = 3.5  # s: Fast DDS announces each process every 3 s
# Best effort matches every publisher.
_QOS = QoSProfile(depth=5000, reliability=ReliabilityPolicy.BEST_EFFORT)


def capture(
    seconds: float,
    imu_topic: str | None = None,
    mag_topic: str | None = None,
    accel_topic: str | None = None,
    *,
    patience: float = 10.0,
) -> Recording:
    """Return `seconds` of messages, counted from the first. Ctrl-C ends the capture early.

    A topic left as None is found by its type, and `mag_topic="none"` ignores the magnetometer.
    """
    with temporary_node("scalar_attitude_capture") as node:
        imu_topic = _resolve(node, imu_topic)
        wait_for(lambda: _candidates(node, imu_topic, (_IMU,)), patience)
        time.sleep(DISCOVERY_TIME)
        imu = _Topic(node, _choose_imu(node, imu_topic), _IMU)
        mag, notes = _open_mag(node, mag_topic, imu.name)
        accel = _open_accel(node, accel_topic, imu.name)
        # A reading found with a tick came before it.
        topics = [topic for topic in (mag, accel, imu) if topic]
        if not wait_for(imu.poll, patience):
            raise InputError(f"nothing arrived on {imu.name} in {patience:g} s")
        try:
            end = time.monotonic() + seconds
            while time.monotonic() < end:
                time.sleep(0.001)
                for topic in topics:
                    topic.poll()
        except KeyboardInterrupt:
            notes.append("the capture was stopped early")
    notes += [f"nothing arrived on {topic.name}" for topic in topics if not topic.rows]
    return _as_recording(imu, accel, mag, notes)


class _Topic:
    def __init__(self, node: Node, name: str, type_name: str) -> None:
        self.name = name
        self.frame = ""
        self.rows: list[Floats] = []  # arrival, seconds, nanoseconds, then the message's numbers
        self._subscription = subscribe(node, _TYPES[type_name], name, _QOS)

    def poll(self) -> bool:
        for data, _ in take_all(self._subscription):
            stamp, frame, numbers = wire.read_stamped(data, self._subscription.msg_type)
            self.rows.append(np.array([time.monotonic(), *stamp, *numbers]))
            self.frame = frame.decode(errors="replace").lstrip("/")
        return bool(self.rows)


def _resolve(node: Node, topic: str | None) -> str | None:
    if topic is None:
        return None
    try:
        validate_topic_name(topic)
        return str(node.resolve_topic_name(topic))
    except (InvalidTopicNameException, RuntimeError):
        raise InputError(f"{topic!r} is not a valid topic name") from None


def _candidates(node: Node, wanted: str | None, type_names: tuple[str, ...]) -> dict[str, str]:
    """Return the type of each topic that has a publisher of one of these types."""
    return {
        name: publisher.topic_type
        for name, types in node.get_topic_names_and_types()
        if wanted in (None, name) and set(types) & set(type_names)
        for publisher in node.get_publishers_info_by_topic(name)
        if publisher.topic_type in type_names
    }


def _choose(candidates: Any, endings: tuple[str, ...], flag: str) -> str:
    """Prefer the names of REP-145."""
    names = sorted(candidates)
    for ending in (*endings, ""):
        if len(matching := [name for name in names if name.endswith(ending)]) == 1:
            return str(matching[0])
        if matching:
            break
    raise InputError(f"several topics fit ({', '.join(names)}): choose one with {flag}")


def _choose_imu(node: Node, wanted: str | None) -> str:
    if candidates := _candidates(node, wanted, (_IMU,)):
        names = set(candidates) - {_accel_beside(name) for name in candidates}
        return _choose(names, ("/imu/data_raw", "/data_raw", "/imu/data"), "--imu-topic")
    if others := sorted(_candidates(node, None, (_IMU,))):
        raise InputError(f"nothing publishes Imu on {wanted}: try --imu-topic {', '.join(others)}")
    raise InputError("nothing publishes sensor_msgs/Imu: start the driver, and check ROS_DOMAIN_ID")


def _accel_beside(gyro_topic: str) -> str | None:
    """As a RealSense names them."""
    return gyro_topic.replace("gyro", "accel") if "gyro" in gyro_topic else None


def _open_accel(node: Node, wanted: str | None, imu_topic: str) -> _Topic | None:
    name = None if wanted == "none" else _resolve(node, wanted) or _accel_beside(imu_topic)
    if name and name != imu_topic and (wanted or _candidates(node, name, (_IMU,))):
        return _Topic(node, name, _IMU)
    return None


def _open_mag(node: Node, wanted: str | None, imu_topic: str) -> tuple[_Topic | None, list[str]]:
    if wanted == "none":
        return None, []
    wanted = _resolve(node, wanted)
    candidates = {
        name: type_name
        for name, type_name in _candidates(node, wanted, (_MAG, _VECTOR)).items()
        if wanted or type_name == _MAG or "mag" in name.lower()
    }
    if not candidates:
        return None, [f"nothing publishes a magnetic field on {wanted}"] if wanted else []
    beside_imu = imu_topic.rpartition("/")[0] + "/mag"
    name = _choose(candidates, (beside_imu, "/imu/mag"), "--mag-topic")
    return _Topic(node, name, candidates[name]), []


def _as_recording(
    imu: _Topic, accel: _Topic | None, mag: _Topic | None, notes: list[str]
) -> Recording:
    table, apart = np.array(imu.rows), None
    if accel and accel.rows:
        rows, messages = _before(table, accel)
        apart = rows, _stamps(messages), _field(messages, ACC.start)
    is_tick, acc = complete_ticks(
        SplitReadings(has_own_topic=accel is not None),
        _stamps(table),
        table[:, 0],
        _field(table, GYRO.start),
        _field(table, ACC.start),
        apart,
    )
    if not is_tick.any():
        raise InputError(f"{imu.name} holds no gyro: name it with --imu-topic")
    table = table[is_tick]
    orientation = unit_quaternions(reported(_field(table, 0, 4)))
    recording = Recording(
        name=imu.name,
        t=_stamps(table),
        gyr=reported(_field(table, GYRO.start)),
        acc=acc[is_tick],
        arrival=table[:, 0],
        orientation=orientation if holds_an_estimate(orientation) else None,
        frame_id=imu.frame,
        mag_frame_id=mag.frame if mag else "",
        notes=tuple(notes),
        stamp_ns=table[:, 1].astype(np.int64) * 10**9 + table[:, 2].astype(np.int64),
    )
    if mag and mag.rows:
        rows, messages = _before(table, mag)
        attach(recording, MAG, rows, _stamps(messages), messages[:, 3:6])
    return recording


def _before(table: Floats, topic: _Topic) -> tuple[Any, Floats]:
    """Return the topic's messages up to the table's last, with the row that each came before."""
    messages = np.array(topic.rows)
    messages = messages[messages[:, 0] <= table[-1, 0]]
    return np.searchsorted(table[:, 0], messages[:, 0]), messages


def _stamps(messages: Floats) -> Floats:
    return messages[:, 1] + messages[:, 2] * 1e-9


def _field(messages: Floats, start: int, size: int = 3) -> Floats:
    """Return its values and the start of its covariance."""
    return messages[:, 3:][:, start : start + size + 1]
