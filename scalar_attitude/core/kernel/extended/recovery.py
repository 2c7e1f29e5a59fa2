"""Ways out of errors too large for the linearised observer, which would explain them away."""

import cython

if not cython.compiled:
    from math import atan2, cos, fabs, sin, sqrt

    from ..attitude_fit import level, measured_vector
    from ..inputs.triad import Triad
    from ..maths.rotation import rotate, turn_in_world
    from ..maths.vectors import Vector, dot, squared
    from ..sizes import STATES
    from .field_model import copy_field, field_energy, offset_energy
    from .hypothesis import Hypothesis
    from .states import ATTITUDE, BIAS, IRON, NORTH, UP, VELOCITY
    from .tuning_struct import Tuning


def turn_world(h: Hypothesis, angle: float) -> None:
    """Change the heading, taking along the tilt error and the velocity, which are world vectors."""
    c, s = cos(angle), sin(angle)
    turn_in_world(h.attitude, 0.0, 0.0, angle)
    for block in range(2):
        x = ATTITUDE if block == 0 else VELOCITY
        y = x + 1
        h.x[x], h.x[y] = c * h.x[x] - s * h.x[y], s * h.x[x] + c * h.x[y]
        for j in range(STATES):
            a, b = h.P[x][j], h.P[y][j]
            h.P[x][j], h.P[y][j] = c * a - s * b, s * a + c * b
        for j in range(STATES):
            a, b = h.P[j][x], h.P[j][y]
            h.P[j][x], h.P[j][y] = c * a - s * b, s * a + c * b
    for i in range(STATES):
        for j in range(i):
            h.P[i][j] = h.P[j][i]


def reopen_tilt(h: Hypothesis, k: Tuning) -> None:
    h.memory.tilt_doubt_time = h.memory.push_time = h.memory.tilt_support = 0.0
    for i in range(3):
        h.x[VELOCITY + i] = h.memory.drift[i] = h.memory.force[i] = 0.0
        h.memory.speed_energy[i] = min(h.memory.speed_energy[i], 1.0)
        h.restart(VELOCITY + i, squared(k.start_speed))
        if i < 2:
            h.restart(ATTITUDE + i, squared(k.start_stddev))


def watch_tilt(h: Hypothesis, duration: float, k: Tuning) -> None:
    """Level afresh when a sideways force cannot be an acceleration."""
    up = cython.declare(cython.double[3])
    up[0], up[1], up[2] = h.memory.force[0], h.memory.force[1], h.memory.force[2] + 9.81
    # Acceleration adds to gravity and lengthens it; a wrong tilt only turns it.
    length = sqrt(dot(up, up))
    turned = up[2] < 0.96 * length and fabs(length - 9.81) < 0.4 * (9.81 - up[2])
    h.memory.tilt_doubt_time = h.memory.tilt_doubt_time + duration if turned else 0.0

    # Nor does a vehicle gain speed in one direction for long.
    push = h.memory.push
    sideways = sqrt(up[0] * up[0] + up[1] * up[1])
    if sideways < 0.25:
        h.memory.tilt_support = min(h.memory.tilt_support + duration, 5.0)
    bent = squared(push[0]) + squared(push[1]) < squared(0.9 * h.memory.push_path)
    if sideways < 0.25 or bent or h.memory.push_time == 0.0:
        push[0] = push[1] = h.memory.push_path = h.memory.push_time = 0.0
    h.memory.push_time += duration
    h.memory.push_path += sideways * duration
    for i in range(2):
        push[i] += up[i] * duration

    if h.memory.tilt_doubt_time > 2.5 or h.memory.push_time > 12.0 + 4.0 * h.memory.tilt_support:
        level(h.attitude, up)
        reopen_tilt(h, k)
        h.widen(ATTITUDE + 2, squared(k.start_stddev))
        h.memory.field_support = 0.0
        for i in range(3):
            h.widen(BIAS + i, squared(0.01) if k.bias_stddev > 0.0 else 0.0)


def watch_bias(h: Hypothesis, duration: float, k: Tuning) -> None:
    """A bias far beyond its prior is believed only while everything fits."""
    if dot(h.memory.force, h.memory.force) > 1.0 or h.memory.misfit > 0.01:
        for i in range(3):
            if fabs(h.x[BIAS + i]) > max(5.0 * k.bias_stddev, 0.2) and k.bias_stddev > 0.0:
                h.widen(BIAS + i, squared(h.x[BIAS + i]) * duration)


def watch_field(h: Hypothesis, duration: float, whole: bool, at_rest: bool, k: Tuning) -> None:
    """Take a disturbance for the field once it has held for longer than the field did."""
    seen = h.memory.seen_field
    energy = field_energy(h)
    spread = 0.0
    for i in range(3):
        spread += squared(seen[i] - h.memory.candidate[i])
    # Until the sensor has turned, a change put down to iron may as well be the world's.
    if h.memory.misfit < squared(0.05) and not at_rest:
        for i in range(3):
            if h.P[IRON + i][IRON + i] < squared(0.02) * energy:
                h.memory.confirmed_iron[i] = h.x[IRON + i]

    if offset_energy(h, seen) < squared(0.03 if at_rest else k.adopt_size) * energy:
        h.memory.field_support = min(h.memory.field_support + duration, k.adopt_time)
        h.memory.candidate_time = 0.0
    elif spread > squared(k.adopt_spread) * dot(seen, seen):
        h.memory.candidate_time = 0.0
    h.memory.candidate_time += duration
    gain = duration / min(h.memory.candidate_time, 3.0)
    for i in range(3):
        h.memory.candidate[i] += gain * (seen[i] - h.memory.candidate[i])
    if whole and h.memory.candidate_time > k.adopt_delay + h.memory.field_support:
        for i in range(3):
            h.x[IRON + i] = h.memory.confirmed_iron[i]
            h.restart(IRON + i, squared(k.iron_stddev) * energy)
        _adopt_field(h, k)
    elif h.x[NORTH] < 0.0:  # the same readings as a northward field and the opposite heading
        turn_world(h, 3.141592653589793)
        h.x[NORTH] *= -1.0
        h.scale(NORTH, -1.0)
        copy_field(h, h.memory.seen_field)


def watch_heading(h: Hypothesis, duration: float, k: Tuning) -> None:
    """A field of the right strength and dip that keeps pointing elsewhere means a wrong bias."""
    seen = h.memory.seen_field
    excess = sqrt(squared(seen[0]) + squared(seen[1])) - sqrt(squared(h.east) + squared(h.x[NORTH]))
    energy = field_energy(h)
    genuine = squared(excess) + squared(seen[2] - h.x[UP]) < squared(0.05) * energy
    astray = genuine and offset_energy(h, seen) > squared(0.12) * energy
    h.memory.astray_time = max(
        h.memory.astray_time + (duration if astray else -2.0 * duration), 0.0
    )
    if h.memory.astray_time > 8.0:
        h.memory.astray_time = 0.0
        h.widen(ATTITUDE + 2, squared(k.start_stddev))
        for i in range(3):
            h.widen(BIAS + i, squared(0.5 * k.bias_stddev))


def adopt_iron(h: Hypothesis, iron: Vector, mag: Triad, k: Tuning) -> None:
    """Take this hard iron, and the field and heading that the latest reading then gives."""
    reading = cython.declare(cython.double[3])
    measured_vector(mag, iron, reading)
    rotate(h.attitude, reading, h.memory.candidate)
    h.memory.candidate_time = 0.5 * k.adopt_time
    _adopt_field(h, k)
    for i in range(3):
        h.x[IRON + i] = h.memory.confirmed_iron[i] = iron[i]
        h.restart(IRON + i, squared(0.04) * field_energy(h))


def _adopt_field(h: Hypothesis, k: Tuning) -> None:
    field = h.memory.candidate
    declination = atan2(h.east, fabs(h.x[NORTH]))
    horizontal = sqrt(field[0] * field[0] + field[1] * field[1])
    turn_world(h, atan2(field[0], field[1]) - declination)
    h.east = horizontal * sin(declination)
    h.x[NORTH] = horizontal * cos(declination)
    h.x[UP] = field[2]
    variance = squared(k.adopt_stddev) * field_energy(h)
    h.restart(ATTITUDE + 2, squared(k.start_stddev))
    h.restart(NORTH, variance)
    h.restart(UP, variance)
    for i in range(3):
        h.widen(BIAS + i, h.P[BIAS + i][BIAS + i])
    copy_field(h, h.memory.seen_field)
    h.memory.field_support = min(h.memory.candidate_time, k.adopt_time)
    h.memory.anomaly = h.memory.surprise = h.memory.candidate_time = 0.0
