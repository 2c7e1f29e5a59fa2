"""Starts hypotheses all over SO(3), so that one is near enough for its filter to converge."""

from math import pi

from ..alignment import fit_scalars, fit_tilt, heading_of
from ..config import Tuning
from ..ekf.fuse_motion import assume_motion
from ..ekf.state import (
    ACC_BIAS,
    ACC_DELAY,
    ATTITUDE,
    BIAS,
    FIELD,
    GYRO_SCALE,
    IRON,
    MAG_DELAY,
    YAW,
    Hypothesis,
)
from ..geometry import E1, E2, Exp, azimuth, horizontal, matrix, norm
from ..linalg import Quat, Vec3
from ..sensors.axis_health import ALL_AXES, ThreeAxisSensor
from .bank import Bank

# The bits of what a search leaves open
TILT = 1
HEADING = 2
DIP_SIGN = 4

FIRST_YAW_VARIANCE = 1e-6  # rad²: yaw is measured from the start
START_STDDEV = 0.5  # rad: of a tilt from one reading in motion
GIVEN_STDDEV = 0.05  # rad: of an attitude that the user gives
MEASURED_YAW_VARIANCE = 0.5  # rad²: one reading of the field may be disturbed
SEARCH_YAW_VARIANCE = 0.125  # rad²: half way to the next hypothesis
HEADING_INFLATION = 0.1  # of a hypothesis that lacks only the heading
TILT_PENALTY = 5.0  # of a hypothesis, per 1 - cos of its tilt from the best one

# The normalised field
REFERENCE_STDDEV = 0.03  # of one that the user gives
TYPICAL_FIELD = Vec3(0.0, 0.5, -0.75)  # as at middle latitudes; the other dip is tried too
FIELD_STDDEV = 0.45  # wide enough for the rest of the Earth


def reset_tilt(h: Hypothesis, k: Tuning) -> None:
    """Forget the tilt and the velocity, and assume the first motion model that is allowed."""
    motion = 0
    while k.motions[motion].forward_axes == 0:
        motion += 1
    assume_motion(h, motion, 0, matrix(h.x.attitude)[2], k)
    h.mean_acceleration = Vec3()
    h.reset_variance(ATTITUDE, 2, START_STDDEV**2)


def start_inertial(h: Hypothesis, attitude: Quat, bias: Vec3, k: Tuning) -> None:
    h.clear()
    h.x.attitude, h.x.bias = attitude, bias
    reset_tilt(h, k)
    h.reset_variance(ATTITUDE, 2, GIVEN_STDDEV**2)  # a tilt from the readings resets this again
    h.reset_variance(YAW, 1, FIRST_YAW_VARIANCE)
    h.reset_variance(BIAS, 3, k.gyros[0].bias_stddev ** 2)
    h.reset_variance(GYRO_SCALE, 3, k.gyro_scale_stddev**2)
    h.reset_variance(ACC_BIAS, 3, k.acc_bias_stddev**2)
    h.reset_variance(ACC_DELAY, 1, k.delay_stddev**2)


def start_field(
    h: Hypothesis, known: Vec3, certain: bool, acc: ThreeAxisSensor, mag: ThreeAxisSensor, k: Tuning
) -> None:
    """Start the magnetic states: from a known field, a whole reading, or a typical field."""
    all_axes = acc.usable == ALL_AXES and mag.usable == ALL_AXES
    h.x.iron = h.field.confirmed_iron = Vec3()
    h.field.norm_dip_error = h.field.excess_power = h.field.dwell_time = 0.0
    h.field.long_term_residual = h.field.long_term_time = 1.0
    measured = TYPICAL_FIELD
    if all_axes:
        in_world = matrix(fit_tilt(h.x.attitude, acc)) @ mag.vector(Vec3())
        measured = Vec3(0.0, norm(horizontal(in_world)), in_world[2])
    h.x.field, stddev = measured, FIELD_STDDEV
    if certain or (not all_axes and known[1] ** 2 + known[2] ** 2 > 0.0):
        h.x.field, stddev = known, REFERENCE_STDDEV
        h.field.dwell_time = k.longest_dwell if certain else 0.0
    h.field.was_measured = not (all_axes and certain)
    h.field.measured = h.x.field if h.field.was_measured else measured
    h.add_variance(h.compass_state(), 1, MEASURED_YAW_VARIANCE if all_axes else GIVEN_STDDEV**2)
    h.reset_variance(FIELD, 2, stddev**2 * h.squared_strength())
    h.reset_variance(IRON, 3, k.iron_stddev**2 * h.squared_strength())
    h.reset_variance(MAG_DELAY, 1, k.delay_stddev**2)


def search(
    bank: Bank, acc: ThreeAxisSensor, mag: ThreeAxisSensor, unknown: int, replace: bool, k: Tuning
) -> None:
    """Add hypotheses that differ in what is `unknown`, each fitted to the latest readings.

    With `replace`, those in the bank are fitted too, being no better.
    """
    if replace:
        for n in range(bank.size):
            _fit_to_readings(bank.hypotheses[n], acc, mag, unknown, k)
    up = matrix(bank.best.x.attitude)[2]
    bank.best.entry.penalty = 0.0
    tilts = 6 if unknown & TILT and acc.usable != ALL_AXES else 1
    headings = 1
    if unknown & HEADING and (mag.usable != ALL_AXES or tilts > 1):
        headings = 4 if tilts > 1 else 8
    for dip in range(2 if unknown & DIP_SIGN else 1):
        for tilt in range(tilts):
            for heading in range(headings):
                h = bank.spare
                h.assign(bank.best)
                h.x.field[2] *= 1.0 - 2.0 * dip
                quarter_turns = tilt * E1 if tilt < 4 else (2 * tilt - 9) * E2  # a cube's six faces
                h.x.attitude = Exp(0.5 * pi * quarter_turns) @ h.x.attitude
                h.rotate_world(2.0 * pi * heading / headings)
                _fit_to_readings(h, acc, mag, unknown, k)
                # Where nothing else decides, stay upright rather than upside down.
                h.entry.penalty = TILT_PENALTY * (1.0 - matrix(h.x.attitude)[2] @ up)
                bank.add_attitude(unknown & HEADING != 0)


def _fit_to_readings(
    h: Hypothesis, acc: ThreeAxisSensor, mag: ThreeAxisSensor, unknown: int, k: Tuning
) -> None:
    all_acc, all_mag = acc.usable == ALL_AXES, mag.usable == ALL_AXES
    field = h.from_compass(h.x.field)
    if unknown & TILT:
        h.x.attitude = fit_tilt(h.x.attitude, acc)
        reset_tilt(h, k)
    if all_acc and (all_mag or not unknown & HEADING):
        h.entry.inflation = 0.0
    else:
        h.entry.inflation = HEADING_INFLATION if all_acc and not mag.usable else 1.0
    if not unknown & HEADING:
        return
    h.field.norm_dip_error = h.field.excess_power = h.field.mean_square = h.field.scalar_nis = 0.0
    if all_mag:
        reading = mag.vector(h.x.iron)
        h.rotate_compass(azimuth(field) - heading_of(h.x.attitude, reading))
        if unknown & DIP_SIGN:  # each tilt implies its own field
            field = matrix(h.x.attitude) @ reading
            implied = h.to_compass(field)
            h.x.field = h.field.measured = Vec3(h.x.field[0], implied[1], implied[2])
    if unknown & TILT and mag.usable and not (all_mag and all_acc):
        h.x.attitude = fit_scalars(h.x.attitude, acc, mag, field, h.x.iron)
    variance = MEASURED_YAW_VARIANCE if all_mag else SEARCH_YAW_VARIANCE
    h.reset_variance(h.compass_state(), 1, variance)
