"""Every program's start: Ctrl-C at any moment of it, and libraries that do not import."""

import os
import signal
import subprocess
import sys

import pytest

from scalar_attitude.missing import install_command
from support.domains import own_domain

PROGRAMS = {
    "ros.node": ([], 0),
    "cli.player": (["imu.csv"], 0),
    "ros.demo": ([], 128 + signal.SIGINT),
    "cli.main": (["check"], 128 + signal.SIGINT),
}
# NumPy's extension imports datetime, and turns Ctrl-C there into an ImportError.
CTRL_C_ON_IMPORT = """
import os, runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Presser:
    def find_spec(self, name, *_):
        if name == {module!r}:
            sys.meta_path.remove(self)
            print("pressed", flush=True)
            os.kill(os.getpid(), signal.SIGINT)
sys.meta_path.insert(0, Presser())
runpy.run_module("scalar_attitude.{program}", run_name="__main__")
"""


@pytest.fixture
def run(tmp_path):
    rows = "".join(f"{k / 100},0,0,0,0,0,9.8\n" for k in range(50))
    (tmp_path / "imu.csv").write_text(f"t,gx,gy,gz,ax,ay,az\n{rows}")
    with own_domain(tmp_path / "log") as domain:

        def run_code(code, program):
            command = [sys.executable, "-c", code, *PROGRAMS[program][0]]
            environment = {**os.environ, **domain}
            return subprocess.run(
                command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=60
            )

        yield run_code


@pytest.mark.parametrize("module", ["numpy", "datetime", "rclpy.node"])
@pytest.mark.parametrize("program", PROGRAMS)
def test_ctrl_c_during_an_import_is_clean(run, program, module):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    done = run(CTRL_C_ON_IMPORT.format(module=module, program=program), program)
    assert "pressed" in done.stdout
    assert "rror" not in done.stderr
    assert done.returncode == PROGRAMS[program][1]


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize(
    ("absent", "said"),
    [("rclpy", "rclpy is missing"), ("rclpy._rclpy_pybind11", "_rclpy_pybind11")],
)
def test_rclpy_is_called_missing_only_if_it_is(run, program, absent, said):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    code = f"import runpy, sys; sys.modules[{absent!r}] = None; "
    done = run(f"{code}runpy.run_module('scalar_attitude.{program}', run_name='__main__')", program)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    assert said in done.stderr
    assert ("is missing" in done.stderr) == (absent == "rclpy")


def test_outside_a_virtual_environment_the_advice_gets_past_pep_668(monkeypatch):
    monkeypatch.setattr(sys, "base_prefix", sys.prefix)
    assert install_command("h5py") == "sudo apt install python3-h5py"
    command = install_command("rosbags")
    assert command.startswith("PIP_BREAK_SYSTEM_PACKAGES=1 ")
    assert command.endswith("-m pip install --user rosbags")
