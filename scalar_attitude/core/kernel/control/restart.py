"""The one route by which a filter starts, or starts a part of its state again.

The caller sets the part's new value. `restart` gives it a new variance, and forgets its
correlations and the running statistics that described the old value.
"""

from enum import IntEnum

from ..bank.bank import Bank
from ..config import FILTERS, Config
from ..ekf.predict import add_aiding_states, travel_directions
from ..ekf.state import (
    ACC_BIAS,
    ACC_DELAY,
    ATTITUDE,
    BIAS,
    BODY_VELOCITY,
    DRAG,
    FIELD,
    GYRO_SCALE,
    IRON,
    VELOCITY,
    WIND,
    Hypothesis,
    MotionStatistics,
)
from ..geometry import matrix, norm2
from ..kalman import INERTIAL_STATES
from ..linalg import Quat, Vec3
from ..notation import array

FIRST_YAW_STDDEV = 1e-3  # rad: yaw is measured from the start
ANY_SPEED = 30.0  # m/s


class Part(IntEnum):
    TILT = 0
    HEADING = 1
    MOTION = 2
    EARTH_FIELD = 3
    HARD_IRON = 4


def start_filter(h: Hypothesis, model: int, attitude: Quat, bias: Vec3, k: Config) -> None:
    h.clear()
    h.model, h.log_weight = model, k.priors[model].log_prior
    h.x.attitude, h.x.bias = attitude, bias
    h.reset_variance(BIAS, 3, k.priors[model].bias_stddev ** 2)
    h.reset_variance(GYRO_SCALE, 3, k.gyro_scale_stddev**2)
    h.reset_variance(ACC_BIAS, 3, k.acc_bias_stddev**2)
    h.reset_variance(DRAG, 1, k.priors[model].drag_stddev ** 2)
    h.reset_variance(ACC_DELAY, 1, k.delay_stddev**2)
    restart(h, Part.HEADING, FIRST_YAW_STDDEV, k)
    restart(h, Part.TILT, k.given_stddev, k)


def start_reversed(h: Hypothesis, ended: Hypothesis, with_attitude: bool, k: Config) -> None:
    """A new filter starts where one has ended that ran the other way in time.

    Rates, velocities and delays change sign. A state that is not named here starts from its prior,
    which is always safe. The same readings come again, so the attitude's variance is widened.
    """
    factors = array(float, INERTIAL_STATES)  # on each error state, or 0 for one that is not named
    x, h.log_weight = ended.x, ended.log_weight
    h.x.bias, h.x.gyro_scale, h.x.drag = -x.bias, x.gyro_scale, -x.drag
    h.x.velocity, h.x.body_velocity = -x.velocity, -x.body_velocity
    h.x.acc_delay, h.x.mag_delay = -x.acc_delay, -x.mag_delay
    factors[DRAG] = factors[ACC_DELAY] = -1.0
    for i in range(3):
        factors[BIAS + i], factors[GYRO_SCALE + i] = -1.0, 1.0
        factors[VELOCITY + i] = factors[BODY_VELOCITY + i] = -k.reversal_widening
        factors[ATTITUDE + i] = k.reversal_widening if with_attitude else 0.0
    if with_attitude:
        h.x.attitude = x.attitude
    if ended.has_north:
        add_aiding_states(h, k)
        h.has_north = True
    for i in range(INERTIAL_STATES):
        for j in range(INERTIAL_STATES):
            if factors[i] * factors[j] != 0.0:
                h.P[i][j] = factors[i] * factors[j] * ended.P[i][j]


def restart_losers(bank: Bank, k: Config) -> None:
    """A filter that has diverged or fallen far behind starts again from the best."""
    best = bank.hypotheses[bank.best]
    for n in range(FILTERS):
        h = bank.hypotheses[n]
        expected = best.log_weight + k.priors[n].log_prior - k.priors[bank.best].log_prior
        if h.log_weight < expected - k.restart_deficit:
            restart_from(h, best, n, k)
            h.log_weight = expected - k.restart_share * k.restart_deficit


def restart_from(h: Hypothesis, other: Hypothesis, model: int, k: Config) -> None:
    """Take over another filter's estimate, but for the motion, of which it assumes otherwise."""
    h.assign(other)
    h.model = model
    if k.priors[model].forward_axis >= 0 or k.priors[other.model].forward_axis >= 0:
        restart(h, Part.MOTION, ANY_SPEED, k)


def restart(h: Hypothesis, part: Part, stddev: float, k: Config) -> None:
    """`stddev` is in the part's own unit, and for the magnetic ones a share of the field."""
    if part == Part.TILT:
        h.reset_variance(ATTITUDE, 2, stddev**2)
        h.mean_acceleration, h.up, h.up_time = Vec3(), matrix(h.x.attitude)[2], 0.0
        _restart_velocities(h, ANY_SPEED, k)
    elif part == Part.HEADING:
        h.reset_variance(h.compass_state(), 1, stddev**2)
        h.field.mean_square = h.field.scalar_nis = 0.0
    elif part == Part.MOTION:
        h.x.drag = 0.0
        h.reset_variance(DRAG, 1, k.priors[h.model].drag_stddev ** 2)
        _restart_velocities(h, stddev, k)
    elif part == Part.EARTH_FIELD:
        h.reset_variance(FIELD, 2, stddev**2 * h.squared_strength())
        h.field.measured, h.field.new_time = h.x.field, 0.0
    else:
        h.reset_variance(IRON, 3, stddev**2 * h.squared_strength())
        h.field.confirmed_iron = h.x.iron
    if part != Part.TILT and part != Part.MOTION:
        h.field.norm_dip_error = h.field.excess_power = 0.0


def forget_speed(h: Hypothesis, k: Config) -> None:
    """The velocity and its part in the body's frame may both be far off, by the same amount. Their
    difference, which shows the tilt, is kept."""
    R = matrix(h.x.attitude)
    h.transform(VELOCITY, BODY_VELOCITY, -R)
    h.add_variance(BODY_VELOCITY, 3, k.priors[h.model].slip_stddev ** 2)
    h.add_covariance(BODY_VELOCITY, ANY_SPEED**2 * travel_directions(h, k))
    h.transform(VELOCITY, BODY_VELOCITY, R)


def _restart_velocities(h: Hypothesis, stddev: float, k: Config) -> None:
    priors = k.priors[h.model]
    h.x.velocity = h.x.velocity + h.x.wind if h.aided else Vec3()
    h.x.body_velocity = h.x.wind = Vec3()
    h.motion = MotionStatistics()
    h.reset_variance(VELOCITY, 3, stddev**2 + norm2(h.x.velocity))
    h.reset_variance(BODY_VELOCITY, 3, priors.slip_stddev**2)
    h.add_covariance(BODY_VELOCITY, priors.speed_stddev**2 * travel_directions(h, k))
    if h.has_aiding_states():
        h.reset_variance(WIND, 3, priors.wind_stddev**2)
