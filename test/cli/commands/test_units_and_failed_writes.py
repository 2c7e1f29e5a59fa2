"""`run` names a wrong unit as `check` does, and names the file that it cannot write."""

import re
import resource
import signal
from contextlib import contextmanager

import numpy as np
import pytest

from support.bags import ordinary_entries, write_bag
from support.saving import save_csv
from support.sensor_faults import changes, checked, clean, spoilt


def normalised(recording):
    return spoilt(recording, mag=1 / np.median(np.linalg.norm(recording.mag, axis=1)))


@pytest.mark.parametrize(
    ("recording", "cause"),
    [
        (spoilt(clean(), acc=16384 / 9.81), "raw counts"),
        (spoilt(clean(), acc=256 / 9.81), "raw counts"),
        (spoilt(clean(), gyr=np.pi / 180), "rad/s is labelled deg/s"),
        (normalised(clean()), "scaled to a length of 1"),
    ],
)
@pytest.mark.parametrize("flags", [(), ("--smooth",)])
def test_run_gives_the_factor_that_check_finds(command, tmp_path, recording, cause, flags):
    save_csv(tmp_path / "a.csv", recording)
    said = command("run", "a.csv", *flags).err
    ((name, factor),) = re.findall(r"Set (\w+) to ([\d.e-]*\d)", said)
    findings, parameters = checked(recording)
    assert changes(parameters) == {name: pytest.approx(float(factor), rel=1e-3)}
    assert cause in said and "Accelerometer axis" not in said
    assert "gauss" not in findings["mag_unit"].text
    assert "Set " not in command("run", "a.csv", "--set", f"{name}={factor}").err


@pytest.mark.parametrize("scenario", ["slow_robot", "auv", "road_vehicle", "rest"])
def test_slow_motion_is_no_wrong_unit(command, tmp_path, scenario):
    save_csv(tmp_path / "a.csv", clean(scenario, 70.0))
    assert "warning" not in command("run", "a.csv").err


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize(
    "arguments",
    [
        "run a.csv --report other.html -o out.csv",
        "run a.csv -o /dev/null --bag out",
        "run a.csv --storage mcap --bag out",
        "run a.csv --plot out.png",
        "run a.csv -o /dev/null --report out.html",
        "convert a.csv out",
        "check a.csv -o out.yaml",
    ],
)
def test_a_failed_write_names_its_file_and_leaves_nothing(command, tmp_path, arguments):
    save_csv(tmp_path / "a.csv", clean())
    with files_limited_to(1000):
        outcome = command(*arguments.split())
    assert outcome.failed_with(f"error: cannot write {arguments.split()[-1]}: ")
    assert [path.name for path in tmp_path.iterdir() if path.name != "cache"] == ["a.csv"]


def test_a_full_temporary_folder_is_not_blamed_on_the_input(command, tmp_path):
    bag = write_bag(tmp_path / "input", ordinary_entries(9000))
    with files_limited_to(1000):
        outcome = command("run", bag, "-o", "/dev/null")
    assert outcome.failed_with("error: cannot write a temporary file in")
