"""What an account of the body's motion says of its velocity v, as three scalars.

Each is 0 = u'(v + lag * a) + noise, along one direction u. Movement to and fro cancels in v, and a
wrong tilt does not. The accounts, in accounts.py, differ in the directions, the noise and the lag.
"""

import cython

if not cython.compiled:
    from math import cos, fabs, log, pi, sin, sqrt

    from ...inputs.triad import GRAVITY
    from ...maths.vectors import Matrix, Vector, apply, cross, dot, squared, unit
    from .hypothesis import Hypothesis
    from .states import (
        ACC_BIAS,
        ATTITUDE,
        BIAS,
        DRAG,
        DRIVEN,
        MULTIROTOR,
        ROAMING,
        TRACK,
        VELOCITY,
        WIND,
    )
    from .stride import Stride
    from .tuning_struct import Tuning

SPEED_SMOOTHING = cython.declare(cython.double, 0.1)  # s: vibration is no speed
CLIMB_COST = cython.declare(cython.double, 0.1)  # per s and (m/s²)²: no body climbs ever faster

# A multirotor's force across its thrust, per m/s
USUAL_DRAG = cython.declare(cython.double, 0.3)  # 1/s
DRAG_STDDEV = cython.declare(cython.double, 0.12)  # 1/s: from a heavy one to a light one
LEAST_DRAG = cython.declare(cython.double, 0.05)  # 1/s: any less, and the force shows no speed
MOST_DRAG = cython.declare(cython.double, 2.0)  # 1/s: beyond the lightest multirotor


def assume_motion(h: Hypothesis, motion: int, bearing: int, up: Vector, k: Tuning) -> None:
    """Take up this account, with the velocity unknown. `up` is the usual force on the sensor."""
    kind = cython.address(k.motions[motion])
    h.account.motion, h.account.bearing, h.account.age = motion, bearing, 0.0
    for i in range(3):
        h.account.speed[i] = h.account.surprise[i] = h.account.speed_energy[i] = 0.0
        if not h.aided:
            h.x[VELOCITY + i] = h.x[WIND + i] = 0.0
    free_velocity(h, k)
    for i in range(2):
        h.restart(TRACK + i, squared(kind.track_stddev))
    h.x[DRAG] = USUAL_DRAG
    h.restart(DRAG, squared(DRAG_STDDEV) if motion == MULTIROTOR else 0.0)
    if motion >= DRIVEN:
        _lay_track(h, up, pi * bearing / kind.bearings)


def free_velocity(h: Hypothesis, k: Tuning) -> None:
    """Make it unknown, and the wind too, except for what is driven in a calm."""
    velocity = cython.address(h.x[VELOCITY])
    for i in range(3):
        velocity[i], h.x[WIND + i] = velocity[i] + h.x[WIND + i], 0.0
    variance = squared(k.motions[h.account.motion].start_speed) + dot(velocity, velocity)
    calm = h.account.motion == DRIVEN and not h.account.windy
    for i in range(3):
        h.restart(VELOCITY + i, variance)
        if h.size > WIND:
            h.restart(WIND + i, 0.0 if calm else squared(k.wind_stddev))
    h.anchored = 0


def _lay_track(h: Hypothesis, up: Vector, angle: float) -> None:
    """The last direction is a multirotor's thrust, or forward: `angle` from a sensor's axis."""
    top = cython.declare(cython.double[3])
    ahead = cython.declare(cython.double[3])
    side = cython.declare(cython.double[3])
    flattest = 0
    for i in range(3):
        top[i], ahead[i] = up[i], 0.0
        if fabs(up[i]) < fabs(up[flattest]):
            flattest = i
    unit(top)
    ahead[flattest] = 1.0
    cross(top, ahead, side)
    unit(side)
    cross(side, top, ahead)
    track = h.account.track
    for i in range(3):
        ahead[i] = cos(angle) * ahead[i] + sin(angle) * side[i]
        track[1][i] = top[i] if h.account.motion == DRIVEN else ahead[i]
        track[2][i] = ahead[i] if h.account.motion == DRIVEN else top[i]
    cross(track[1], track[2], track[0])


def observe_motion(h: Hypothesis, stride: Stride, sees_yaw_rate: bool, k: Tuning) -> None:
    axes = cython.declare(cython.double[3][3])
    motion = h.account.motion
    if motion == MULTIROTOR and stride.acc_time == 0.0:  # the drag needs all three axes
        motion = ROAMING
    kind = cython.address(k.motions[motion])
    velocity = cython.address(h.x[VELOCITY])
    duration = stride.duration
    _follow_speed(h, axes, duration, k)
    energy = h.account.speed_energy
    level_energy = 0.5 * (energy[0] + energy[1])
    bias_variance = h.bias_variance(h.end_frame[2])
    # This shows a tilt that is far off even while unread axes leave the velocity free.
    cost = CLIMB_COST * duration * squared(h.force[2])
    for i in range(3):
        speed = dot(axes[i], velocity)
        if i == 2:
            lag = kind.lag
            density = squared(kind.along) + squared(kind.growth_along) * energy[2]
            speed += lag * dot(axes[2], h.acceleration)
            _add_speed(h, axes[2], lag)
        elif motion == MULTIROTOR:
            lag = 1.0 / h.x[DRAG]
            density = squared(kind.across * lag)
            speed += _add_drag(h, stride, i, axes, -lag if stride.backwards else lag)
        else:
            lag = 0.0
            density = squared(kind.across) + squared(kind.growth_across) * level_energy
            _add_speed(h, axes[i], lag)
            if motion == DRIVEN:
                h.add(TRACK + i, dot(axes[2], velocity))
        cost += _update(h, i, speed, density, lag, duration, k)
    if not sees_yaw_rate:
        _hold_vertical_bias(h, bias_variance, k)
    if h.account.age > 0.0:  # the first stride only finds the velocity
        h.motion_evidence -= 0.5 * k.motion_weight * cost
    h.account.age += duration


def _follow_speed(h: Hypothesis, axes: Matrix, duration: float, k: Tuning) -> None:
    """Set the account's `axes` in the world, and follow the recent speed along each.

    The noise grows with that speed, so that one account serves a range of bodies.
    """
    energy, smooth = h.account.speed_energy, h.account.speed
    for i in range(3):
        if h.account.motion >= DRIVEN:
            apply(h.end_frame, h.account.track[i], axes[i])
        else:
            for j in range(3):
                axes[i][j] = 1.0 if i == j else 0.0
        speed = dot(axes[i], cython.address(h.x[VELOCITY]))
        smooth[i] += duration / (SPEED_SMOOTHING + duration) * (speed - smooth[i])
        energy[i] += duration / (k.speed_memory + duration) * (squared(smooth[i]) - energy[i])


def _add_speed(h: Hypothesis, axis: Vector, lag: float) -> None:
    """The slopes of u'(v + lag * a)."""
    for j in range(3):
        h.add(VELOCITY + j, axis[j])
    if lag > 0.0:
        for j in range(3):
            by_tilt = by_bias = 0.0
            for i in range(3):
                by_tilt += axis[i] * h.by_tilt[i][j] if j < 2 else 0.0
                by_bias += axis[i] * h.by_acc_bias[i][j]
            h.add(ATTITUDE + j, lag * by_tilt)
            h.add(ACC_BIAS + j, lag * by_bias)


def _add_drag(h: Hypothesis, stride: Stride, i: int, axes: Matrix, lag: float) -> float:
    """Across its thrust, a multirotor feels only -drag * v. Returns that force times `lag`."""
    force = cython.declare(cython.double[3])
    velocity = cython.address(h.x[VELOCITY])
    _add_speed(h, axes[i], 0.0)
    for j in range(3):
        force[j] = lag * (GRAVITY * stride.acc_sum[j] / stride.acc_time - h.x[ACC_BIAS + j])
        h.add(ACC_BIAS + j, -lag * h.account.track[i][j])
    h.add(TRACK + i, dot(axes[2], velocity) + dot(h.account.track[2], force))
    h.add(DRAG, fabs(lag) * dot(axes[i], velocity))
    return dot(h.account.track[i], force)


def _update(
    h: Hypothesis, i: int, speed: float, density: float, lag: float, duration: float, k: Tuning
) -> float:
    """Observe that `speed` is 0, and return -2 log of its likelihood at low frequencies.

    No body's speed is white noise, and the plain likelihood would judge an account by its fit to
    the fast part, which says nothing of tilt.
    """
    noise = density / duration
    variance = h.project() + noise
    innovation = -speed - h.predicted
    # Beside a sensor of velocity, an account that has stopped fitting gives way.
    misfit = squared(innovation) / variance if h.aided else 0.0
    h.correct(innovation, variance * (1.0 + misfit * misfit))
    share = duration / (k.evidence_time + duration)
    surprise = h.account.surprise
    surprise[i] += share * (innovation / sqrt(variance) - surprise[i])
    # The misfit, the freedom that the state took to fit, and the breadth of the account itself.
    breadth = density / squared(1.0 + lag / k.evidence_time)
    return squared(surprise[i]) + log(variance / noise) + 0.5 * share * log(breadth)


def _hold_vertical_bias(h: Hypothesis, variance: float, k: Tuning) -> None:
    """Take back what the velocity seems to tell of the bias about the vertical.

    That bias barely tilts the body, so small faults of the account pass for a large one.
    """
    up = h.end_frame[2]
    held = k.vertical_bias_hold
    learnt = held * held * (variance - h.bias_variance(up))
    change = held * dot(up, cython.address(h.correction[BIAS]))
    for i in range(3):
        h.correction[BIAS + i] -= change * up[i]
        for j in range(3):
            h.P[BIAS + i][BIAS + j] += learnt * (up[i] * up[j])


def follow_track(h: Hypothesis) -> None:
    """Turn the account's directions by what the updates have learnt of them."""
    if h.account.motion < DRIVEN:
        return
    track = h.account.track
    for j in range(3):
        track[2][j] -= h.x[TRACK] * track[0][j] + h.x[TRACK + 1] * track[1][j]
    unit(track[2])
    cross(track[2], track[0], track[1])
    unit(track[1])
    cross(track[1], track[2], track[0])
    h.x[TRACK] = h.x[TRACK + 1] = 0.0
    h.x[DRAG] = max(LEAST_DRAG, min(h.x[DRAG], MOST_DRAG))
