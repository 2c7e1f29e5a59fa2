"""Runs the node as a child process, where it meets no robot."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_PATIENCE = 10.0  # s


@contextmanager
def private_ros() -> Iterator[list[str]]:
    """Keep the traffic on this machine and apart from any robot's; yield the ROS arguments."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ.pop("ROS_DISCOVERY_SERVER", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    free = [domain for domain in range(50, 101) if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
    os.environ["ROS_DOMAIN_ID"] = str(free[os.getpid() % len(free)])
    with tempfile.TemporaryDirectory() as logs:
        os.environ["ROS_LOG_DIR"] = logs
        yield ["--ros-args", "-r", f"__ns:=/demo_{os.getpid()}", "-r", "/clock:=clock"]


@contextmanager
def running_node(ros_arguments: Sequence[str]) -> Iterator[None]:
    command = [sys.executable, "-m", "scalar_attitude.ros.node", *ros_arguments]
    for topic in ("imu/data_raw", "imu/mag"):
        name = f"qos_overrides./demo_{os.getpid()}/{topic}.subscription.reliability"
        command += ["-p", f"{name}:=reliable"]
    process = subprocess.Popen([*command, "-p", "use_sim_time:=true"], stdin=subprocess.DEVNULL)
    try:
        yield
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(_PATIENCE)
        except subprocess.TimeoutExpired:
            process.kill()
