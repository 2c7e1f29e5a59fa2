"""Processes that start with rclpy and the package already imported, which is most of a start.

Each is forked from a server that has only imported them, so it has its own DDS participant, signals
and exit status. A test of the imports, or of the interpreter's start or end, needs a new one.
"""

import gc
import multiprocessing
import os
import runpy
import subprocess
import sys
import time

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(
    [
        "scalar_attitude.ros.node.assembly",
        "scalar_attitude.ros.replay.player",
        "scalar_attitude.cli.scored_replay",
        "scalar_attitude.recordings.reading",
        "scipy.io",
    ]
)


class Forked:
    """`python -m MODULE ...` or `python -c CODE ...`, with as much of Popen as the tests use.

    It leads a process group, runs in the log's folder, and prints to the log.
    """

    def __init__(self, arguments, log, environment):
        log.write_bytes(b"")
        self._arguments = [str(word) for word in arguments]
        self._process = _SERVER.Process(
            target=_run, args=(self._arguments, log, dict(environment)), daemon=True
        )
        self._process.start()
        self.pid = self._process.pid
        while self.poll() is None and os.getpgid(self.pid) != self.pid:
            time.sleep(0.001)

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self._arguments, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self._process.kill()


def _run(arguments, log, environment):
    os.setsid()
    os.chdir(log.parent)
    os.environ.clear()
    os.environ.update(environment)
    with log.open("ab") as output:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(output.fileno(), stream.fileno())
    flag, program, *sys.argv[1:] = arguments
    try:
        if flag == "-m":
            runpy.run_module(program, run_name="__main__")
        else:
            exec(program, {"__name__": "__main__"})
    finally:
        gc.collect()  # as at an interpreter's end, or a node that failed leaves files in /dev/shm
