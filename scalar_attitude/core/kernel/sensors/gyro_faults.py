"""Detectors of a gyro's faults: spikes, repeated values, and clipping behind a driver's filter."""

from math import log2, remainder

from ..geometry import absolute, total
from ..linalg import Vec3
from ..notation import Compiled, array
from .axis_health import ThreeAxisSensor

STEP_GAIN = 0.05  # per sample: the usual steps are means of about 20
FIRST_SAMPLES = 8  # until then they are unknown
LEAST_SPIKE = 0.7  # rad/s: a smaller one turns the estimate by under a degree
SPIKE_STEPS = 6.0  # usual steps, of all three axes together
WILDEST_STEP = 1e4  # rad/s: no reading at all, even in °/s
RETURN_SHARE = 0.35  # of the spike: the next reading is back
LEAST_IMPACT = 2.0  # m/s² in one step
IMPACT_STEPS = 3.0  # usual steps of the accelerometer


class Spikes(Compiled):
    """Skips a reading that is far from both its neighbours, unless the accelerometer shows an
    impact. A step that may be a spike is `withheld` for one sample, and `released` if it was none.
    """

    last: Vec3
    withheld: Vec3
    released: Vec3
    usual_step: float
    usual_acc_step: float
    samples: int
    is_alert: bool
    skipped: bool
    count: int

    def reset(self) -> None:
        self.samples = 0
        self.usual_step = self.usual_acc_step = 0.0
        self.is_alert, self.skipped = True, False
        self.last = self.withheld = self.released = Vec3()

    def screen(self, rate: Vec3, acc: ThreeAxisSensor) -> Vec3:
        """The rate, with the last one on an axis whose step is withheld."""
        step, acc_step = total(absolute(rate - self.last)), total(absolute(acc.last_step))
        screened, gain = rate, STEP_GAIN
        if step < LEAST_SPIKE and not self.is_alert:
            self.last = rate
        else:
            limit = max(LEAST_IMPACT, IMPACT_STEPS * self.usual_acc_step)
            step = self._check_axes(rate, acc_step > limit and not acc.repeated)
            screened = Vec3(self._passed(rate, 0), self._passed(rate, 1), self._passed(rate, 2))
            if self.samples < FIRST_SAMPLES:
                gain = 1.0 / self.samples if self.samples else 0.0
                self.samples += 1
        self.usual_step += gain * (step - self.usual_step)
        self.usual_acc_step += gain * (acc_step - self.usual_acc_step)
        return screened

    def _passed(self, rate: Vec3, axis: int) -> float:
        return rate[axis] if self.withheld[axis] == 0.0 else self.last[axis]

    def _check_axes(self, rate: Vec3, is_impact: bool) -> float:
        """Returns the size of the steps that are let through."""
        settled = self.samples == FIRST_SAMPLES
        limit = max(LEAST_SPIKE, SPIKE_STEPS * self.usual_step)
        passed = 0.0
        self.is_alert, self.skipped = not settled, False
        for axis in range(3):
            step, withheld = rate[axis] - self.last[axis], self.withheld[axis]
            self.released[axis] = self.withheld[axis] = 0.0
            if not abs(step) < WILDEST_STEP:
                continue
            if withheld != 0.0:
                self.is_alert = True
                if abs(step) < RETURN_SHARE * abs(withheld) and not is_impact:
                    self.skipped = True
                else:
                    self.released[axis] = withheld
            elif abs(step) > limit and settled and not is_impact:
                self.withheld[axis], self.is_alert = step, True
                continue
            self.last[axis] = rate[axis]
            passed += abs(step)
        self.count += self.skipped
        return passed


NOTHING_SEEN = 1e300  # starts a running minimum

# A stuck axis. Noisiness is the share of recent steps whose second difference changed its sign.
NOISINESS_GAIN = 0.05  # per step: a mean over about 20
QUIET_TIME = 0.15  # s: a value repeated for this long halves it
OWN_NOISINESS = 0.1  # a real sensor, not an ideal one
OTHERS_NOISINESS = 0.3  # the same, for an axis that never worked
FINEST_STEP = 1e-5  # rad/s: anything less is rounding
WIDE_STEP = 2.5  # resolutions: more than a flicker of the last bit
STUCK_AFTER = 1.0  # s: a quiet axis may repeat for less
STUCK_MISSES = 15.0  # wide steps of the other axes meanwhile

# Coarse values
FINE_RATE = 0.002  # rad/s: a gyro that reads less hides nothing
RESTING_STEPS = 5.5  # of the least rate: a sound axis may repeat there
COARSEST = 0.06  # rad/s: a larger step is motion
GENTLE_STEP = 3.5  # resolutions: the last step to a real peak
BAND_SHARE = 0.4  # of a dead band: the bias may be anywhere in it
STEP_SHARE = 0.15  # of the resolution: noise shows most of the bias
MOST_HIDDEN_BIAS = 0.007  # rad/s: a usual bias


class GyroRepeats(Compiled):
    """What it means when an axis repeats its value: it is stuck, or coarsely quantised."""

    stuck: int  # a bit for each axis
    started: bool
    reads_zero: bool
    resolution: float
    least_rate: float  # the smallest reading other than 0
    last: Vec3
    last_step: Vec3
    last_second_difference: Vec3
    noisiness: Vec3
    repeat_time: Vec3
    misses: Vec3

    def reset(self) -> None:
        self.stuck = 0
        self.started = self.reads_zero = False
        self.resolution = self.least_rate = NOTHING_SEEN
        self.last_step = self.last_second_difference = Vec3()
        self.noisiness = self.repeat_time = self.misses = Vec3()

    def review(self, rate: Vec3, duration: float) -> None:
        step, self.last = rate - self.last, rate
        if self.started:
            for axis in range(3):
                if step[axis] == 0.0:
                    self._note_repeat(axis, total(absolute(step)), duration)
                elif abs(step[axis]) < NOTHING_SEEN:
                    self._note_change(axis, step[axis])
        self.started = True

    def _note_change(self, axis: int, step: float) -> None:
        second_difference = step - self.last_step[axis]
        turned_back = second_difference * self.last_second_difference[axis] < -(FINEST_STEP**2)
        kept = (1.0 - NOISINESS_GAIN) * QUIET_TIME / (QUIET_TIME + self.repeat_time[axis])
        self.noisiness[axis] = kept * self.noisiness[axis] + NOISINESS_GAIN * turned_back
        self.repeat_time[axis] = self.misses[axis] = 0.0
        self.stuck &= ~(1 << axis)
        self.last_step[axis], self.last_second_difference[axis] = step, second_difference
        self.resolution = min(self.resolution, abs(step))
        if self.last[axis] != 0.0:
            self.least_rate = min(self.least_rate, abs(self.last[axis]))

    def _note_repeat(self, axis: int, others_step: float, duration: float) -> None:
        self.repeat_time[axis] += duration
        self.reads_zero = self.reads_zero or self.last[axis] == 0.0
        self.misses[axis] += others_step > WIDE_STEP * max(self.resolution, FINEST_STEP)
        if self.repeat_time[axis] > STUCK_AFTER and self.misses[axis] > STUCK_MISSES:
            others = min(self.noisiness[(axis + 1) % 3], self.noisiness[(axis + 2) % 3])
            is_real = self.noisiness[axis] > OWN_NOISINESS or others > OTHERS_NOISINESS
            is_small = abs(self.last[axis]) < RESTING_STEPS * self.least_rate
            if is_real and not (is_small and self.least_rate > FINE_RATE):
                self.stuck |= 1 << axis

    def may_be_quantised(self, axis: int) -> bool:
        """With few decimals a real peak repeats too, but it is entered by the smallest steps."""
        is_gentle = abs(self.last_step[axis]) < GENTLE_STEP * self.resolution
        return is_gentle and FINE_RATE < self.resolution < COARSEST

    def dead_band(self) -> float:
        """The rate below which the driver reports 0, or 0."""
        is_band = self.reads_zero and WIDE_STEP * self.resolution < self.least_rate < COARSEST
        return self.least_rate if is_band else 0.0

    def hidden_bias(self) -> float:
        """The standard deviation of the bias that a rest cannot show."""
        step = self.resolution if FINE_RATE < self.resolution < COARSEST else 0.0
        return min(max(BAND_SHARE * self.dead_band(), STEP_SHARE * step), MOST_HIDDEN_BIAS)


NARROWEST_RANGE = 2.18  # rad/s: 125°/s; the others are its doubles
RANGE_TOLERANCE = 0.05  # doublings: 3.5% of calibration
RIPPLE = 0.006  # of the rate: what an interval's mean keeps of the driver's ripple
PEAK_TAU = 300.0  # s: an old fault must not hide the range limit
LIMIT_SHARE = 0.97  # of the peak: nothing goes beyond the range limit
FEWEST_INTERVALS = 3  # two are equal on either side of any peak
LEAST_CUT = 0.7  # of the rate: a real peak has less slope times duration
LONGEST_ODD_CLIP = 1.0  # s: a longer constant rate at no usual range may be a motor's
MOST_CLIPPED = 0.5  # of the rotation that was read


class FilteredClipping(Compiled):
    """Finds clipping at values that are not exactly equal, as after a driver's filter.

    A clipped peak is entered steeply, stays constant and is never exceeded. It is known only when
    it ends.
    """

    level: Vec3  # the rate that each axis has kept
    duration: Vec3
    intervals = array(int, 3)
    slope: Vec3  # of the rate's size, on the way there
    last_slope: Vec3
    peak: Vec3

    def reset(self) -> None:
        self.level = self.duration = self.slope = self.last_slope = self.peak = Vec3()
        self.intervals[0] = self.intervals[1] = self.intervals[2] = 0

    def missed_angle(self, rate: Vec3, angle_variance: Vec3, dt: float) -> float:
        """The angle lost to the clipping that ends with this interval, whose mean is `rate`."""
        angle = 0.0
        for axis in range(3):
            size = abs(self.level[axis])
            self.peak[axis] = max(abs(rate[axis]), self.peak[axis] * (1.0 - dt / PEAK_TAU))
            if angle_variance[axis] > 0.0:  # it has been noticed already
                self.slope[axis] = 0.0
            if abs(rate[axis] - self.level[axis]) < RIPPLE * size:
                self.duration[axis] += dt
                self.intervals[axis] += 1
                continue
            if self.intervals[axis] >= FEWEST_INTERVALS and size > LIMIT_SHARE * self.peak[axis]:
                angle += _clipped_angle(size, self.slope[axis], self.duration[axis])
            # The interval in which the limit is reached has only a part of the slope.
            slope = (abs(rate[axis]) - size) / dt
            self.slope[axis], self.last_slope[axis] = max(slope, self.last_slope[axis]), slope
            self.level[axis], self.duration[axis], self.intervals[axis] = rate[axis], dt, 1
        return angle


def _clipped_angle(rate: float, slope: float, duration: float) -> float:
    if slope * duration <= LEAST_CUT * rate:
        return 0.0
    doublings = log2(rate / NARROWEST_RANGE)
    usual = abs(remainder(doublings, 1.0)) < RANGE_TOLERANCE
    if doublings < -RANGE_TOLERANCE or (duration > LONGEST_ODD_CLIP and not usual):
        return 0.0
    return min(slope * duration / 6.0, MOST_CLIPPED * rate) * duration  # under a parabola
