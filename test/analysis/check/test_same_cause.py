"""The check and the estimator, whose notices `run` and the node print, name the same cause."""

import re
from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude import Estimator
from support.sensor_faults import alarms, changes, checked, clean, spoilt


def warnings_live(recording):
    """By code, as the node collects them: a little at a time."""
    estimator, said = Estimator(), {}
    for chunk in recording.chunks(20):
        notices = estimator.process(chunk.t, chunk.gyr, chunk.acc, chunk.mag).notices
        said |= {notice.code: notice.text for notice in notices if notice.level == "warning"}
    return said


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ({"gyr": 180 / np.pi}, "gyro_unit"),
        ({"acc": 1 / 9.80665}, "acc_unit"),
        ({"acc": 0.82 / 9.80665}, "acc_unit"),
        ({"acc": 1.3 / 9.80665}, "acc_unit"),
        ({"acc": 1000 / 9.80665}, "acc_unit"),
        *(({"mag": factor}, "mag_unit") for factor in (1e3, 1e4, 1e6, 1e7, 1e9)),
    ],
)
def test_a_wrong_unit_gets_one_name_and_one_factor(fault, code):
    recording = spoilt(clean(), **fault)
    said, (findings, parameters) = warnings_live(recording), checked(recording)
    assert set(said) == alarms(findings) == {code}
    name, factor = re.search(r"Set (\w+) to ([\d.e-]*\d)", said[code]).groups()
    assert changes(parameters) == {name: pytest.approx(float(factor), rel=1e-5)}


@pytest.mark.parametrize(
    ("fault", "code", "parameter"),
    [
        ({"gyr": 2.0}, "gyro_scale", "gyro_scale"),
        ({"gyr": 939.7}, "gyro_unit", "gyro_scale"),
        ({"gyr": [-1, -1, 1]}, "mag_axes", "gyro_rpy"),
        ({"mag": np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])}, "mag_axes", "mag_rpy"),
    ],
)
def test_the_estimator_names_the_parameter_that_the_check_finds(fault, code, parameter):
    recording = spoilt(clean(), **fault)
    text = warnings_live(recording)[code]
    assert parameter in text and "scalar-attitude check" in text
    assert set(changes(checked(recording)[1])) == {parameter}


def test_an_axis_fixed_beyond_the_range_is_no_unit():
    acc = clean().acc.copy()
    acc[1000:, 0] = 9999.0
    assert set(warnings_live(replace(clean(), acc=acc))) == {"acc_x_dead"}


def test_the_check_passes_on_a_fault_that_only_a_run_shows():
    recording = clean("rest", 30.0)
    gyr = recording.gyr.copy()
    gyr[1500, 0] = 30.0
    recording = replace(recording, gyr=gyr)
    finding = checked(recording)[0]["estimator"]
    assert (finding.level, finding.text) == ("warning", warnings_live(recording)["gyro_spike"])


def test_raw_counts_are_not_fixed_as_degrees():
    findings, parameters = checked(spoilt(clean("rest", 30.0), gyr=7509.0))
    assert "counts" in findings["gyro_unit"].text and not changes(parameters)
