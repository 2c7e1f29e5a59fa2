"""Runs the real node as a process, and talks to it over DDS on loopback."""

import itertools
import os
import signal
import subprocess
import sys
import time
from collections import defaultdict

import numpy as np
import pytest

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import TransformStamped  # noqa: E402
from rcl_interfaces.srv import GetParameters, SetParameters  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.parameter import Parameter, parameter_value_to_python  # noqa: E402
from rclpy.qos import DurabilityPolicy, QoSProfile  # noqa: E402
from sensor_msgs.msg import Imu, MagneticField  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from support.forking import Forked  # noqa: E402

NODE = ("-m", "scalar_attitude.ros.node")
TIMEOUT = 30.0
START = 1_700_000_000.0

_IN_FLIGHT = 50
_numbers = itertools.count()


def set_stamp(message, t, frame="imu_link"):
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(round(t * 1e6) * 1000, 10**9)
    message.header.frame_id = frame
    return message


def seconds(message):
    return message.header.stamp.sec + message.header.stamp.nanosec * 1e-9


def set_xyz(vector, values):
    vector.x, vector.y, vector.z = map(float, values)


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def xyzw(quaternion):
    return np.array([quaternion.x, quaternion.y, quaternion.z, quaternion.w])


def quaternions(messages):
    return np.array([xyzw(message.orientation) for message in messages])


def imu_message(t, gyr, acc, frame="imu_link"):
    message = set_stamp(Imu(), t, frame)
    message.orientation_covariance[0] = -1.0
    set_xyz(message.angular_velocity, gyr)
    set_xyz(message.linear_acceleration, acc)
    return message


def mag_message(t, field, frame="imu_link"):
    message = set_stamp(MagneticField(), t, frame)
    set_xyz(message.magnetic_field, field)
    return message


def publish_static(robot, joints):
    """As a publisher of its own, like each static_transform_publisher."""
    from tf2_msgs.msg import TFMessage

    message = TFMessage()
    for parent, child, rotation in joints:
        joint = TransformStamped(child_frame_id=child)
        joint.header.frame_id, turn = parent, joint.transform.rotation
        turn.x, turn.y, turn.z, turn.w = rotation.as_quat().tolist()
        message.transforms.append(joint)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    robot.peer.create_publisher(TFMessage, "tf_static", latched).publish(message)


def messages_of(t, gyr, acc, mag=None, mag_t=None, mag_frame="imu_link"):
    """Yield (topic, message) as a driver would send them. A row of NaN is no message."""
    for i, stamp in enumerate(t):
        if mag is not None and not np.isnan(mag[i]).all():
            yield "imu/mag", mag_message(stamp if mag_t is None else mag_t[i], mag[i], mag_frame)
        yield "imu/data_raw", imu_message(stamp, gyr[i], acc[i])


class Robot:
    """The node under test in a namespace of its own, and the rest of a robot around it."""

    def __init__(self, context, environment, folder):
        self.namespace = f"/test_{os.getpid()}_{next(_numbers)}"
        self.peer = rclpy.create_node(
            "peer", namespace=self.namespace, context=context, start_parameter_services=False
        )
        self.environment = {**os.environ, **environment}
        self.publishers = {}
        self.received = defaultdict(list)
        self.process = None
        self.name = "scalar_attitude"
        self._subscriptions = {}
        self._clients = {}
        self._executor = SingleThreadedExecutor(context=context)
        self._log = folder / f"{self.namespace[1:]}.log"

    def advertise(self, topic, message_type, qos=1000):
        self.publishers[topic] = self.peer.create_publisher(message_type, topic, qos)

    def listen(self, topic, message_type, qos=1000):
        self._subscriptions[topic] = self.peer.create_subscription(
            message_type, topic, self.received[topic].append, qos
        )

    def stop_listening(self, topic):
        self.peer.destroy_subscription(self._subscriptions.pop(topic))

    def launch(self, *arguments, program=NODE, forked=True, **parameters):
        words = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
        words = [*program, "--ros-args", "-r", f"__ns:={self.namespace}", *words, *arguments]
        if forked:
            self.process = Forked(words, self._log, self.environment)
            return
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, *words], stdout=log, stderr=log, env=self.environment
            )

    def start(self, *arguments, imu="imu/data_raw", output="imu/data", **parameters):
        """Launch the node, and return when no message to or from it can be missed."""
        for topic, message_type in ((imu, Imu), ("imu/mag", MagneticField)):
            if topic not in self.publishers:
                self.advertise(topic, message_type)
        self._imu, self._output = imu, output
        self.listen(output, Imu)
        self.listen("/diagnostics", DiagnosticArray)
        self.launch(*map(str, arguments), **parameters)
        self.wait(self.publishers[imu].get_subscription_count, "its subscription")
        # Discovery is in order: a node that answers a new client knows all our older endpoints.
        self.get("model")
        return self

    def send(self, messages):
        """Publish (topic, message) pairs with few enough in flight to lose none; return answers."""
        answers = self.received[self._output]
        first = expected = len(answers)
        for topic, message in messages:
            self.publishers[topic].publish(message)
            expected += topic == self._imu
            if expected - len(answers) >= _IN_FLIGHT:
                self.wait(lambda count=expected: len(answers) >= count, "its answers")
        self.wait(lambda: len(answers) >= expected, "its answers")
        return answers[first:]

    def play(self, *arrays, **options):
        return self.send(messages_of(*arrays, **options))

    def collect(self, topic, count):
        self.wait(lambda: len(self.received[topic]) >= count, f"{count} messages on {topic}")
        return self.received[topic]

    def wait(self, condition, what):
        deadline = time.monotonic() + TIMEOUT
        while True:
            for topic, subscription in self._subscriptions.items():
                while taken := subscription.handle.take_message(subscription.msg_type, False):
                    self.received[topic].append(taken[0])
            if result := condition():
                return result
            assert self.process.poll() is None, f"the node ended before {what}:\n{self.log}"
            assert time.monotonic() < deadline, f"no sign of {what}:\n{self.log}"
            time.sleep(0.002)

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def lines(self, *words):
        return [line for line in self.log.splitlines() if all(word in line for word in words)]

    def says(self, *words):
        """Wait for a log line with these words, which must be the only one."""
        (line,) = self.wait(lambda: self.lines(*words), f"a line with {words}")
        return line

    def status(self, name, condition=lambda status, values: True, *, fresh=False):
        """Wait for a /diagnostics status that meets the condition; return it and its values."""
        self.wait(lambda: True, "")
        arrays = self.received["/diagnostics"]
        first = len(arrays) if fresh else 0

        def find():
            for status in (status for array in arrays[first:] for status in array.status):
                values = {pair.key: pair.value for pair in status.values}
                is_it = status.name == f"{self.namespace[1:]}/{self.name}: {name}"
                if is_it and condition(status, values):
                    return status, values
            return None

        return self.wait(find, f"such a status {name!r}")

    def input_problems(self):
        """Those of the next `inputs` status, but for the silence once a test stops sending."""
        status, _ = self.status("inputs", fresh=True)
        problems = [] if status.level == status.OK else status.message.split("; ")
        return [problem for problem in problems if "is silent" not in problem]

    def call(self, service_type, name, **fields):
        if name not in self._clients:
            self._clients[name] = self.peer.create_client(service_type, f"{self.name}/{name}")
        client = self._clients[name]
        self.wait(client.service_is_ready, f"the service {name}")
        request, deadline = service_type.Request(**fields), time.monotonic() + TIMEOUT
        future, asked = client.call_async(request), time.monotonic()
        self._executor.add_node(self.peer)
        while not future.done() and time.monotonic() < deadline:
            self._executor.spin_once(0.05)
            # Fast DDS drops answers to a client that it has not matched yet. Python says so once.
            is_late = not future.done() and time.monotonic() > asked + 1.0
            if is_late and self.lines("failed to send response"):
                future, asked = client.call_async(request), time.monotonic()
        self._executor.remove_node(self.peer)
        assert future.done(), f"no answer from {name}:\n{self.log}"
        return future.result()

    def get(self, name):
        (value,) = self.call(GetParameters, "get_parameters", names=[name]).values
        return parameter_value_to_python(value)

    def set(self, name, value):
        parameter = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, "set_parameters", parameters=[parameter]).results[0]

    def reset(self):
        assert self.call(Trigger, "reset").success

    def stop(self, number=signal.SIGINT):
        self.process.send_signal(number)
        return self.process.wait(TIMEOUT)

    def close(self):
        try:
            if self.process and self.process.poll() is None:
                assert self.stop() == 0, self.log
            assert not self.process or "Traceback" not in self.log, self.log
        finally:
            if self.process:
                self.process.kill()
            self._executor.shutdown()
            self.peer.destroy_node()
