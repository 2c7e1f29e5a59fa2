"""Puts modes into the bank: all of them at the start, and then a few at a time.

A later one is a copy of the best hypothesis that assumes that something has just changed. It starts
behind, by the prior against such a change, and is soon pruned unless the readings favour it.
"""

from math import log

from ..alignment import levelled
from ..config import GYRO_GRADES, MOTION_MODELS, MULTIROTOR, Tuning
from ..ekf.fuse_motion import assume_motion, reset_velocity
from ..ekf.state import BIAS, YAW, Hypothesis
from ..geometry import E3, norm2
from ..linalg import Vec3
from ..notation import Compiled
from ..sensors.axis_health import GRAVITY
from ..sensors.preintegration import FilterStep
from .bank import Bank
from .starts import reset_tilt

UP_TAU = 10.0  # s: longer than a vehicle speeds up or brakes
FIRST_SPAWN = 5.0  # s: until then all of the first modes are in the bank
SPAWN_EVERY = 2.5  # s: about as long as one lasts that does not win
SHORTEST_REST = 1.0  # s: after less, the body goes on as it did before
LOST_ACCELERATION = 0.7  # m/s²: 4° of tilt; the filters correct less than that
LOST_HEADING = 0.25  # rad: a missed rotation was about the vertical too
CRAB_ANGLE = 0.2  # rad: from the course to the heading, in a wind


class ModeSpawner(Compiled):
    bank: Bank
    first_bias: Vec3
    has_first_modes: bool
    has_new_aiding: bool  # a velocity sensor may show a wind, so each mode is tried with one
    age: float
    due: float
    rest_time: float
    # The last to be tried
    motion: int
    forward_axis: int
    # The mean specific force since the body last rested
    up: Vec3
    up_time: float
    has_all_axes: bool

    def __init__(self, bank: Bank) -> None:
        self.bank = bank

    def start(self, bias: Vec3) -> None:
        self.has_first_modes = self.has_new_aiding = False
        self.age = self.rest_time = self.up_time = 0.0
        self.motion = self.forward_axis = 0
        self.due, self.first_bias, self.up = FIRST_SPAWN, bias, Vec3()

    def assign(self, other: "ModeSpawner") -> None:
        """With the bank."""
        self.bank.assign(other.bank)
        self.first_bias, self.has_first_modes = other.first_bias, other.has_first_modes
        self.age, self.due, self.rest_time = other.age, other.due, other.rest_time
        self.motion, self.forward_axis = other.motion, other.forward_axis
        self.up, self.up_time = other.up, other.up_time

    def review(self, step: FilterStep, k: Tuning) -> None:
        best = self.bank.best
        self.age += step.duration
        self._follow_up(step)
        if self.bank.is_searching():  # a wrong attitude must not be helped to fit
            return
        if not self.has_first_modes:
            self._add_first_modes(k)
        if self.has_new_aiding:
            self._spawn_winds(k)
        if self.rest_time > SHORTEST_REST and not best.mode.at_rest:
            for motion in range(MOTION_MODELS):
                for forward_axis in range(self._forward_axes(motion, k)):
                    self._spawn_motion(motion, forward_axis, k.set_off_penalty, k)
        self.rest_time = self.rest_time + step.duration if best.mode.at_rest else 0.0
        if self.age > self.due:
            self.due = self.age + SPAWN_EVERY
            self._spawn_next_motion(k)
            self._spawn_bias_change(k)
            self._spawn_levelled(k)
            if best.aided:
                self._spawn_wind(best, k.wind_penalty, k)

    def _follow_up(self, step: FilterStep) -> None:
        self.has_all_axes = step.acc_time > 0.0
        tau = step.duration if self.bank.best.mode.at_rest else UP_TAU
        self.up_time = min(self.up_time, tau) + step.duration
        force = step.acc_sum / step.acc_time if self.has_all_axes else self.bank.best.R_end[2]
        self.up += step.duration / self.up_time * (force - self.up)

    def _forward_axes(self, motion: int, k: Tuning) -> int:
        """The rotors' drag can be measured only with all three axes."""
        return k.motions[motion].forward_axes if self.has_all_axes or motion != MULTIROTOR else 0

    def _add_first_modes(self, k: Tuning) -> None:
        """Every motion with every gyro grade. The best so far is one of them, with the widest."""
        self.has_first_modes = True
        own, widest = self.bank.best.mode, k.gyros[0]
        own_prior = k.motions[own.motion].log_prior + widest.log_prior
        for motion in range(MOTION_MODELS):
            for forward_axis in range(self._forward_axes(motion, k)):
                is_other = motion != own.motion or forward_axis != own.forward_axis
                for grade in range(GYRO_GRADES):
                    h, gyro = self.bank.spare, k.gyros[grade]
                    h.assign(self.bank.best)
                    if is_other:
                        assume_motion(h, motion, forward_axis, self.up, k)
                    log_weight = k.motions[motion].log_prior + gyro.log_prior - own_prior
                    if gyro.bias_stddev < widest.bias_stddev:
                        log_weight += self._narrow_bias(h, widest.bias_stddev, gyro.bias_stddev)
                        self.bank.add_first_mode(log_weight)
                    elif is_other and grade == 0:
                        self.bank.add_first_mode(log_weight)

    def _narrow_bias(self, h: Hypothesis, wide: float, narrow: float) -> float:
        """Update `h` as if the bias's prior had been narrow, and return the log Bayes factor."""
        noise = 1.0 / (1.0 / narrow**2 - 1.0 / wide**2)
        log_factor = 0.0
        for axis in range(3):
            h.H.add(BIAS + axis, 1.0)
            variance = h.project() + noise
            innovation = self.first_bias[axis] - h.x.bias[axis] - h.explained
            h.update(innovation, variance)
            log_factor -= 0.5 * (innovation**2 / variance + log(variance / (wide**2 + noise)))
        h.inject()
        return log_factor

    def _spawn_next_motion(self, k: Tuning) -> None:
        for _ in range(2 * MOTION_MODELS):
            self.forward_axis += 1
            if self.forward_axis >= self._forward_axes(self.motion, k):
                self.motion, self.forward_axis = (self.motion + 1) % MOTION_MODELS, 0
            allowed = self._forward_axes(self.motion, k) > 0
            if allowed and self._spawn_motion(self.motion, self.forward_axis, k.motion_penalty, k):
                return

    def _spawn_motion(self, motion: int, forward_axis: int, penalty: float, k: Tuning) -> bool:
        """False if the bank has it already."""
        if self._has(motion, forward_axis, self.bank.best.mode.unsteady_bias):
            return False
        self.bank.spare.assign(self.bank.best)
        assume_motion(self.bank.spare, motion, forward_axis, self.up, k)
        self.bank.add_spawned_mode(penalty - k.motions[motion].log_prior)
        return True

    def _has(self, motion: int, forward_axis: int, unsteady_bias: bool) -> bool:
        for n in range(self.bank.size):
            mode = self.bank.hypotheses[n].mode
            is_same_motion = mode.motion == motion and mode.forward_axis == forward_axis
            if is_same_motion and mode.unsteady_bias == unsteady_bias:
                return True
        return False

    def _spawn_bias_change(self, k: Tuning) -> None:
        """That the bias has jumped and goes on moving, or that it has settled again."""
        best, h = self.bank.best, self.bank.spare
        if k.jump_stddev > 0.0:
            h.assign(best)
            h.mode.unsteady_bias = True
            h.add_variance(BIAS, 3, k.jump_stddev**2)
            self.bank.add_spawned_mode(k.jump_penalty)
        if best.mode.unsteady_bias and not self._has(
            best.mode.motion, best.mode.forward_axis, False
        ):
            h.assign(best)
            h.mode.unsteady_bias = False
            self.bank.add_spawned_mode(k.motion_penalty)

    def _spawn_levelled(self, k: Tuning) -> None:
        """That a lasting acceleration is gravity after all, because the gyro missed a rotation."""
        acceleration = self.bank.best.mean_acceleration
        if self.has_all_axes and norm2(acceleration) > LOST_ACCELERATION**2:
            h = self.bank.spare
            h.assign(self.bank.best)
            h.x.attitude = levelled(h.x.attitude, acceleration + GRAVITY * E3)
            reset_tilt(h, k)
            h.add_variance(YAW, 1, LOST_HEADING**2)
            h.field.dwell_time = 0.0
            self.bank.add_spawned_mode(k.lost_penalty)

    def _spawn_winds(self, k: Tuning) -> None:
        self.has_new_aiding = False
        for n in range(self.bank.size):
            h = self.bank.hypotheses[n]
            if h.entry.log_weight > -k.wind_penalty and not h.entry.other_attitude:
                self._spawn_wind(h, k.admit_penalty - h.entry.log_weight, k)

    def _spawn_wind(self, parent: Hypothesis, penalty: float, k: Tuning) -> None:
        """That a wind has risen, or has dropped."""
        h = self.bank.spare
        h.assign(parent)
        h.mode.windy = not parent.mode.windy
        if h.has_north and h.mode.windy:  # the course has been taken for the heading
            h.add_variance(YAW, 1, CRAB_ANGLE**2)
        reset_velocity(h, k)
        self.bank.add_spawned_mode(penalty)
