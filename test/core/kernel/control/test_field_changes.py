"""A field that changes while the gyro reads no turn is not a change of heading."""

from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude import Flag
from support.estimating import (
    FIELD,
    SensorModel,
    angle_between,
    error,
    ramp,
    rms,
    run,
    said,
    simulate,
    stamps,
    turning,
    vqf_estimate,
)

# The last only turns the field: its strength and dip stay the same.
STEEL = [(12e-6, 0.0, 0.0), (25e-6, -15e-6, 10e-6), (10e-6, -2.7e-6, 0.0)]


@pytest.mark.parametrize("offset", STEEL)
@pytest.mark.parametrize("approach", [(20.0, 20.1), (6.0, 8.0), (20.0, 60.0)])
def test_heading_holds_while_a_magnet_comes_near_and_stays(offset, approach):
    t = stamps(150.0, 100.0)
    field = FIELD + np.outer(ramp(t, *approach) - ramp(t, 120.0, 122.0), offset)
    r = simulate("rest", rate=100.0, duration=150.0, field=field)
    result = run(r)
    assert error(r, result)[t > 3.0].max() < 1.5
    assert result.flags[10000] & Flag.MAG_DISTURBED
    assert result.flags[10000] & Flag.REST


@pytest.mark.parametrize("offset", STEEL)
@pytest.mark.parametrize("idling", [0.0, 0.3])
def test_heading_holds_while_a_robot_parks_beside_steel(offset, idling):
    t = stamps(150.0, 100.0)
    speed = np.interp(t, [5, 7, 28, 30, 100, 102], [0, 1, 1, 0, 0, 1])
    rate = np.interp(t, [10, 11, 16, 17, 120, 121, 126, 127], [0, 0.4, 0.4, 0, 0, -0.4, -0.4, 0])
    yaw = np.cumsum(rate) / 100.0
    velocity = speed[:, None] * np.column_stack([np.cos(yaw), np.sin(yaw), 0 * t])
    shaking = np.random.default_rng(0).normal(size=(len(t), 3)) * (idling + 0.3 * speed[:, None])
    field = FIELD + np.outer(ramp(t, 26.0, 30.0) - ramp(t, 100.0, 104.0), offset)
    r = turning(t, yaw, np.gradient(velocity, t, axis=0) + shaking, SensorModel(), field)
    result = run(r)
    assert error(r, result)[t > 3.0].max() < 5.0  # the field turns by 30° or more
    assert not (result.flags & Flag.CORRECTING).any()


@pytest.mark.parametrize("scenario", ["ground_robot", "multirotor", "handheld"])
@pytest.mark.parametrize("current", ["steady", "varying", "switched"])
def test_a_motor_s_field_is_not_taken_for_the_world_s(scenario, current):
    r = simulate(scenario, rate=100.0, duration=120.0)
    level = {
        "steady": ramp(r.t, 5.0, 7.0),
        "varying": ramp(r.t, 5.0, 7.0) * (1.0 + 0.3 * np.sin(0.5 * r.t)),
        "switched": r.t % 30.0 > 15.0,
    }[current]
    r = replace(r, mag=r.mag + np.outer(level, [8e-6, -6e-6, 10e-6]))
    result = run(r)
    assert rms(error(r, result)) < min(5.0, rms(angle_between(vqf_estimate(r), r.truth)))
    assert "correction_new_field" not in said(result)


def test_a_start_beside_a_magnet_is_fixed_once_the_robot_moves():
    t = stamps(60.0, 100.0)
    yaw = 0.4 * np.clip(t - 40.0, 0.0, 10.0)
    r = turning(t, yaw, sensor=SensorModel(), field=FIELD + np.outer(t < 15.0, STEEL[1]))
    errors = error(r, run(r))
    assert np.ptp(errors[(t > 3.0) & (t < 40.0)]) < 1.0
    assert errors[t > 50.0].max() < 2.0


def magnet(angle, up):
    return 30e-6 * np.array([np.cos(angle), np.sin(angle), up])


@pytest.mark.parametrize("scenario", ["ground_robot", "handheld"])
@pytest.mark.parametrize("angle", range(6))
def test_a_disturbance_that_is_crossed_while_turning_is_neither_field_nor_iron(scenario, angle):
    t = stamps(70.0, 100.0)
    field = FIELD + np.outer((t > 30.0) & (t < 42.0), magnet(angle, 0.3))
    r = simulate(scenario, rate=100.0, duration=70.0, seed=angle, field=field)
    result = run(r)
    assert error(r, result)[t > 20.0].max() < 6.0
    assert not (result.flags & Flag.CORRECTING).any()


@pytest.mark.parametrize("angle", np.arange(0.0, 6.2, 0.5))
def test_a_field_that_changes_just_before_the_first_turn_is_not_blamed_on_the_axes(angle):
    t = stamps(30.0, 100.0)
    turned = [FIELD[1] * np.sin(angle), FIELD[1] * np.cos(angle), FIELD[2]]
    field = np.where(t[:, None] < 15.0, turned, FIELD)
    assert "mag_axes" not in said(
        run(simulate("ground_robot", rate=100.0, duration=30.0, field=field))
    )


@pytest.mark.parametrize("turn", [(-0.23, 0.51, 0.52), (-0.08, 0.45, 0.23), (0.24, -0.19, 0.54)])
def test_the_same_field_at_another_heading_fixes_a_false_turn_at_rest(turn):
    r = simulate("rest", rate=100.0, duration=90.0)
    r.gyr[2000:2060] += np.outer(np.sin(np.linspace(0.0, np.pi, 60)) ** 2 / 0.3, turn)  # no glitch
    errors = error(r, run(r))
    assert errors[2100] > 20.0
    assert errors[r.t > 60.0].max() < 3.0
