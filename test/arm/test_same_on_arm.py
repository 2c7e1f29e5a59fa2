"""The kernel, compiled for aarch64 and emulated, gives the estimates that it gives here."""

from pathlib import Path

import numpy as np
import pytest
from arm_layout import PACKAGE
from emulation import run_on_arm
from run_estimator import run

from scalar_attitude import axis_faults
from scalar_attitude.core.flags import FAULTS
from scalar_attitude.recordings.simulator import FIELD, simulate
from scalar_attitude.recordings.simulator.velocity import GNSS, WHEELS
from support.sensor_faults import HARD_IRON
from support.velocities import journey

pytestmark = pytest.mark.arm

# The results differ in rounding, as GCC fuses a multiplication and an addition on aarch64.
# Each bound is two to three orders of magnitude above the largest difference measured.
BOUNDS = {
    "quaternion": 1e-8,  # degrees
    "bias": 1e-12,  # rad/s
    "p_diagonal": 1e-8,  # of each variance
    "covariance": 1e-10,  # of its largest entry, in each form that the node publishes
    "flags": 0,  # ticks
}
DIFFERENCES = {
    # The angle between them while that is small, but a wrong sign or length shows too.
    "quaternion": lambda arm, here: np.degrees(2 * np.linalg.norm(arm - here, axis=1)),
    "bias": lambda arm, here: np.abs(arm - here),
    "p_diagonal": lambda arm, here: np.abs(arm / here - 1),
    "covariance": lambda arm, here: np.abs(arm - here) / here.max(axis=1, keepdims=True),
    "flags": lambda arm, here: np.sum(arm != here),
}
MODELS = ["extended", "paper"]


def simulated(scenario="handheld"):
    recording = simulate(scenario, rate=100.0)
    return {name: getattr(recording, name) for name in ("t", "gyr", "acc", "mag")}


@pytest.fixture
def compare(tmp_path):
    def on_both(readings, way="batch", **parameters):
        here = run(readings, parameters, way)
        arm, what_ran = run_on_arm(readings, parameters, way, tmp_path)
        check_compiled_for_arm(**what_ran)
        check_same(arm, here)
        return arm

    return on_both


def check_compiled_for_arm(machine, modules):
    assert machine == "aarch64"
    for name in ("_config", "_engine", "_ekf", "_bank", "_stream"):
        loaded = Path(modules[f"scalar_attitude.core.kernel.{name}"])
        assert loaded.is_relative_to(PACKAGE)
        assert loaded.name.endswith("-aarch64-linux-gnu.so")


def check_same(arm, here):
    largest = {name: np.max(DIFFERENCES[name](arm[name], here[name])) for name in here}
    print(", ".join(f"{name} {difference:.2g}" for name, difference in largest.items()))
    for name, difference in largest.items():
        assert difference <= BOUNDS[name], name  # NaN fails too.


@pytest.mark.parametrize("model", MODELS)
def test_all_axes(compare, model):
    compare(simulated(), model=model)


@pytest.mark.parametrize("model", MODELS)
def test_three_axes(compare, model):
    compare(simulated(), model=model, acc_axes="yz", mag_axes="y", mag_reference=FIELD)


@pytest.mark.parametrize("vehicle", ["car", "multirotor"])
def test_vehicle(compare, vehicle):
    compare(simulated(vehicle))


def test_velocities(compare):
    trip = journey("car", declination=10.0)
    readings = {name: getattr(trip.recording, name) for name in ("t", "gyr", "acc", "mag")}
    compare(readings | {"body_velocity": trip.read(WHEELS), "world_velocity": trip.read(GNSS)})


def test_failing_axes(compare):
    readings = simulated()
    halfway = len(readings["t"]) // 2
    readings["acc"][halfway:, 0] = readings["acc"][halfway, 0]
    readings["mag"][halfway:, 2] = np.nan
    faults = axis_faults(compare(readings)["flags"][-1])
    assert (FAULTS[faults["acc_x"]], FAULTS[faults["mag_z"]]) == ("stuck", "dead")


def test_hard_iron(compare):
    readings = simulated()
    readings["mag"] += HARD_IRON
    compare(readings)


@pytest.mark.parametrize("model", MODELS)
def test_streaming(compare, model):
    compare(simulated(), way="streaming", model=model)


@pytest.mark.parametrize("model", MODELS)
def test_smoothing(compare, model):
    compare(simulated(), way="smoothing", model=model)
