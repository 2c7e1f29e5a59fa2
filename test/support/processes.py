"""Runs a command as a user would from a terminal."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

from support.forking import Forked

TIMEOUT = 90.0
ROS2_COMMAND = ("-c", "import sys, ros2cli.cli; sys.exit(ros2cli.cli.main())")
CHECKOUT = Path(__file__).resolve().parents[2]
EXECUTABLES = {"scalar_attitude_node": "ros.node", "scalar_attitude_player": "cli.player"}


def install_checkout(prefix):
    """Make an ament prefix whose executables run the checkout."""
    for folder in ("share/ament_index/resource_index/packages", "share/scalar_attitude"):
        (prefix / folder).mkdir(parents=True)
    (prefix / "share/ament_index/resource_index/packages/scalar_attitude").touch()
    for folder in ("launch", "config"):
        shutil.copytree(CHECKOUT / folder, prefix / "share/scalar_attitude" / folder)
    (prefix / "lib/scalar_attitude").mkdir(parents=True)
    for name, module in EXECUTABLES.items():
        script = prefix / "lib/scalar_attitude" / name
        script.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m scalar_attitude.{module} "$@"')
        script.chmod(0o755)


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

    def close(self):
        if self.popen.poll() is None:
            os.killpg(self.popen.pid, signal.SIGINT)
            try:
                self.popen.wait(10)
            except subprocess.TimeoutExpired:
                os.killpg(self.popen.pid, signal.SIGKILL)


class ForkedProcess(Process):
    """The same for Python's arguments, without the wait for the imports."""

    def __init__(self, arguments, log):
        self._log = log
        self.popen = Forked(arguments, log, os.environ)
