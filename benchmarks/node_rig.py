"""Drives a node in another process over DDS on loopback, and measures it. Linux only."""

import itertools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped, Vector3Stamped
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Float64MultiArray
from visualization_msgs.msg import MarkerArray

from scalar_attitude.recordings.simulator import SensorModel, simulate
from scalar_attitude.ros import wire

NODE = [sys.executable, "-m", "scalar_attitude.ros.node"]
PLAIN = [sys.executable, str(Path(__file__).with_name("node_plain.py"))]

OTHER_OUTPUTS = {
    "imu/gyro_bias": Vector3Stamped,
    "imu/p_diagonal": Float64MultiArray,
    "imu/pose": PoseWithCovarianceStamped,
    "/diagnostics": DiagnosticArray,
    "imu/markers": MarkerArray,
}
_PATIENCE = 30.0  # s
_NO_COVARIANCE = (0.0,) * 9
_numbers = itertools.count()


def start_ros():
    """Return a node to hold on to: DDS leaves the network with the last one."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(81 + os.getpid() % 20)
    # For this process alone: else the time to first output is mostly the luck of discovery.
    profile = Path(__file__).parents[1] / "test" / "support" / "quick_discovery.xml"
    names = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
    os.environ.update(dict.fromkeys(names, str(profile)))
    rclpy.init(args=["--ros-args", "--log-level", "error"])  # Kilted warns of the older name
    keeper = rclpy.create_node("keeper")
    for name in names:
        del os.environ[name]
    return keeper


def endless_motion(rate):
    """Yield gyro, accelerometer and field of a tumbling body, played forwards and backwards."""
    sensor = SensorModel(gyro_bias=0.0)
    recording = simulate("handheld", rate=rate, duration=12.0, sensor=sensor)
    forwards = np.hstack([recording.gyr, recording.acc, recording.mag])
    backwards = forwards[::-1] * np.repeat([-1, 1, 1], 3)
    return itertools.cycle(np.vstack([forwards, backwards]).reshape(-1, 3, 3))


class Rig:
    """Sends both inputs at `rate`, in stamps, and subscribes to imu/data and `outputs`."""

    def __init__(self, command, rate, outputs=()):
        self.rate = rate
        self.sent = self.answered = 0
        self.latencies = []
        self._sent_at = {}
        self._motion = endless_motion(rate)
        namespace = f"/benchmark_{os.getpid()}_{next(_numbers)}"
        peer = self._peer = rclpy.create_node("rig", namespace=namespace)
        self._imu = peer.create_publisher(Imu, "imu/data_raw", 1000)
        self._mag = peer.create_publisher(MagneticField, "imu/mag", 1000)
        self._answers = peer.create_subscription(Imu, "imu/data", lambda _: None, 5000, raw=True)
        for topic in outputs:
            peer.create_subscription(OTHER_OUTPUTS[topic], topic, lambda _: None, 10, raw=True)

        started = time.monotonic()
        arguments = ["--ros-args", "-r", f"__ns:={namespace}", "--log-level", "error"]
        try:
            self._process = subprocess.Popen([*command, *arguments])
        except OSError as error:
            raise SystemExit(f"cannot run {command[0]}: {error.strerror}") from None
        while not self.answered:
            if self._process.poll() is not None:
                raise SystemExit(f"{' '.join(command)} has ended")
            if time.monotonic() - started > _PATIENCE:
                self.__exit__()
                raise SystemExit(f"{' '.join(command)} does not answer imu/data_raw on imu/data")
            self.send()
            time.sleep(0.005)
            self.receive()
        self.time_to_first_output = time.monotonic() - started

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for pid in self._pids()[::-1]:
            os.kill(pid, signal.SIGTERM)
        self._process.wait()
        self._peer.destroy_node()

    def send(self):
        gyr, acc, mag = next(self._motion).tolist()
        stamp = divmod(10**18 + round(self.sent * 1e9 / self.rate), 10**9)
        imu = (0, 0, 0, 1, *_NO_COVARIANCE, *gyr, *_NO_COVARIANCE, *acc, *_NO_COVARIANCE)
        self._mag.publish(wire.stamped(stamp, b"imu_link", (*mag, *_NO_COVARIANCE)))
        data = wire.stamped(stamp, b"imu_link", imu)
        self._sent_at[stamp] = time.time_ns()
        self._imu.publish(data)
        self.sent += 1

    def receive(self):
        while taken := self._answers.handle.take_message(Imu, True):
            # DDS notes the time of reception, so this loop's own pace does not count.
            sent_at = self._sent_at.pop(wire.read_stamped(taken[0], Imu)[0])
            self.latencies.append((taken[1]["received_timestamp"] - sent_at) * 1e-9)
            self.answered += 1

    def drain(self):
        answered = -1
        while answered < self.answered:
            answered = self.answered
            time.sleep(0.1)
            self.receive()

    def _pids(self):
        """The command's process and all under it, since `ros2 run` starts the node as a child."""
        pids = [self._process.pid]
        for pid in pids:
            for children in Path(f"/proc/{pid}/task").glob("*/children"):
                pids += map(int, children.read_text().split())
        return pids

    def cpu_seconds(self):
        """Of all the node's threads, those of DDS included."""
        files = Path(f"/proc/{self._pids()[-1]}/task").glob("*/schedstat")
        return sum(int(file.read_text().split()[0]) for file in files) * 1e-9

    def megabytes(self):
        resident_pages = Path(f"/proc/{self._pids()[-1]}/statm").read_text().split()[1]
        return int(resident_pages) * os.sysconf("SC_PAGE_SIZE") / 1e6


def play(rigs, seconds):
    """Send to each in real time, evenly staggered, so that all meet the machine in the same state.
    Return the ticks lost, and the rate that could be kept."""
    rate, before = rigs[0].rate, sum(rig.answered for rig in rigs)
    for rig in rigs:
        rig.latencies.clear()
    count, start = round(seconds * rate), time.monotonic()
    for turn, rig in enumerate(rigs * count):
        if (pause := start + turn / (rate * len(rigs)) - time.monotonic()) > 0:
            time.sleep(pause)
        rig.receive()
        rig.send()
    kept = count / (time.monotonic() - start)
    for rig in rigs:
        rig.drain()
    return count * len(rigs) - (sum(rig.answered for rig in rigs) - before), kept
