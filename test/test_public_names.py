"""The import paths that users' programs may rely on. All other modules are internal."""

import importlib

import pytest

ERRORS = "InputError ParameterError ScalarAttitudeError"
PUBLIC = {
    "": f"Estimator Flag Notice Result Status axis_faults estimate smooth {ERRORS}",
    ".errors": ERRORS,
    ".core.flags": "AXES FAULTS Flag axis_faults",
    ".core.observability": "assess axes_warning",
    ".recordings.feeding": "feed",
    ".recordings.reading": "ReadOptions read_recording stream_recording",
    ".recordings.simulator": "CONSUMER_SENSOR IDEAL_SENSOR SensorModel gyro_bias make_recording "
    "simulate simulate_motion",
    ".ros.demo": "main",
}


@pytest.mark.parametrize("path", PUBLIC)
def test_a_released_name_is_still_there(path):
    module = importlib.import_module(f"scalar_attitude{path}")
    assert set(PUBLIC[path].split()) <= set(dir(module))
