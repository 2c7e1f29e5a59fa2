import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

TIMEOUT = 90.0
DOMAIN = 81 + os.getpid() % 20


class Process:
    """A command in a process group of its own, with all that it prints in one file."""

    def __init__(self, command, log):
        self._log = log
        with log.open("wb") as output:
            self.popen = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                cwd=log.parent,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def wait_until(self, condition):
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            assert self.popen.poll() is None, self.output
            assert time.monotonic() < deadline, self.output
            time.sleep(0.02)

    def says(self, text, times=1):
        self.wait_until(lambda: self.output.count(text) >= times)

    def finish(self):
        status = self.popen.wait(TIMEOUT)
        assert "Traceback" not in self.output, self.output
        return status

    def press_ctrl_c(self):
        os.killpg(self.popen.pid, signal.SIGINT)
        return self.finish()


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Start Python modules as processes, on a loopback-only ROS domain that the test shares."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    if os.environ.get("ROS_DISTRO") == "humble":
        monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")
    monkeypatch.setenv("ROS_DOMAIN_ID", str(DOMAIN))
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "ros_log"))
    for name in ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"):
        monkeypatch.setenv(name, str(Path(__file__).parents[1] / "ros" / "quick_discovery.xml"))
    processes = []

    def start_python(*arguments):
        processes.append(Process([sys.executable, *arguments], tmp_path / f"{len(processes)}.log"))
        return processes[-1]

    yield start_python
    for process in processes:
        if process.popen.poll() is None:
            os.killpg(process.popen.pid, signal.SIGINT)
            try:
                process.popen.wait(10)
            except subprocess.TimeoutExpired:
                os.killpg(process.popen.pid, signal.SIGKILL)
