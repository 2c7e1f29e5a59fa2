"""The model of motion, as a pseudo-measurement of the step's mean velocity v:

    0 = v - R (u - κ f) + noise

u is the velocity in the body's frame, which changes slowly. f is the specific force across the
body's usual up, and κ the inverse of a multirotor's drag; other bodies find it to be zero. Movement
to and fro cancels in v, and a wrong tilt does not.
"""

from ..config import CARRIED, DRIVEN, MULTIROTOR, ROAMING, Config
from ..geometry import cross, norm2
from ..linalg import Vec3
from ..sensors.preintegration import FilterStep
from ..sensors.vector_sensor import GRAVITY
from .state import ACC_BIAS, ATTITUDE, BIAS, BODY_VELOCITY, DRAG, VELOCITY, Held, Hypothesis


def drag_force(step: FilterStep, up: Vec3) -> Vec3:
    """f in the sensor frame. It is zero unless all three axes were read."""
    if step.acc_time == 0.0:
        return Vec3()
    force = GRAVITY * step.acc_sum / step.acc_time
    return force - (force @ up) / norm2(up) * up


def linearise_motion(h: Hypothesis, axis: int, force: Vec3, dt: float) -> float:
    """Returns the right-hand side along a world axis, and fills H. `force` is R f."""
    r, u = h.R_mean[axis], h.x.body_velocity
    h.H.add(VELOCITY + axis, 1.0)
    h.H.add_vector(BODY_VELOCITY, -r)
    h.H.add(DRAG, force[axis])
    # The state is that at the step's end, half a step after the mean.
    h.H.add_vector(ATTITUDE, -0.5 * dt * h.da_dtheta[axis])
    h.H.add_vector(ACC_BIAS, -0.5 * dt * h.da_dbias[axis])
    h.H.add_vector(BIAS, 0.5 * dt * cross(r, u))
    return h.mean_velocity[axis] - r @ u + h.x.drag * force[axis]


def _noise_density(h: Hypothesis, step: FilterStep, k: Config) -> float:
    density = k.velocity_noise**2 + k.noise_per_acceleration**2 * h.motion.squared_change
    density += k.noise_per_innovation**2 * h.motion.squared_innovation
    # At first those means know nothing, and the rate of tilting is the only sign of a sway.
    squared_tilt_rate = max(step.squared_rate_sum / step.duration - h.rate[2] ** 2, 0.0)
    return density + k.sway_noise**2 * squared_tilt_rate / (1.0 + (h.up_time / k.first_sway) ** 4)


def fuse_motion(h: Hypothesis, step: FilterStep, held: Held, k: Config) -> None:
    dt, force, priors = step.duration, h.R_mean @ drag_force(step, h.up), k.priors[h.model]
    density = _noise_density(h, step, k)
    gain, squared_innovation = dt / max(k.innovation_tau, dt), 0.0
    for axis in range(3):
        noise = density / dt * (priors.vertical_noise**2 if axis == 2 else 1.0)
        h.fuse(-linearise_motion(h, axis, force, dt), noise, k.velocity_gate, held)
        if h.motion.age == 0.0:  # the first step only finds the velocity
            continue
        # No body's velocity is white noise, and its fast part says nothing of tilt.
        h.motion.slow_innovation[axis] += gain * (h.innovation - h.motion.slow_innovation[axis])
        if axis < 2:
            slow = h.motion.slow_innovation[axis] ** 2 * (2.0 - gain) / gain
            h.score(slow, k.velocity_weight * dt)
            squared_innovation += h.innovation**2
    h.motion.age += dt
    gain = dt / min(h.motion.age, k.velocity_tau + dt)
    h.motion.squared_innovation += gain * (squared_innovation - h.motion.squared_innovation)


def kind_of_motion(h: Hypothesis, k: Config) -> int:
    """The value of the parameter `motion` that describes this filter's estimate."""
    if h.x.drag > k.least_drag and h.x.drag**2 > k.clear_drag * h.variance(DRAG):
        return MULTIROTOR
    if norm2(h.x.velocity) < k.carried_speed**2:
        return CARRIED
    return DRIVEN if k.priors[h.model].forward_axis >= 0 else ROAMING
