"""Whether gyro, accelerometer and magnetometer share their axes, and the least change if not."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from scalar_attitude.analysis.check.evidence import SAME, Evidence
from scalar_attitude.analysis.check.residual import (
    QUARTER_TURNS,
    SIGNIFICANT,
    AccResidual,
    MagResidual,
    tolerated,
)
from scalar_attitude.analysis.check.windows import FEWEST_WINDOWS, Windows, mean
from scalar_attitude.analysis.metrics import Array

_FASTEST_SPIN = 5.0  # rad/s: beyond, a sound gyro's error of scale loses the attitude in a window
_LEAST_MISALIGNMENT = np.radians(8.0)
_LEAST_ACC_GAIN = 1.25  # of the residual, for a mounting to be worth a run of the estimator
_ANGLE_COST = 0.01  # per rad², which keeps an angle that nothing shows at zero
_SOFT_IRON_COST = 0.5  # a stretch of 20% must take 0.02 off the residual


@dataclass(frozen=True)
class Agreement:
    """Orthogonal maps that bring each sensor into one frame; the identity where none is needed."""

    maps: dict[str, Array]
    # For "acc" and "mag": how many mountings relative to the gyro fit; 1 settles the matter.
    fitting: dict[str, int]
    residual: dict[str, float]  # of the mounting chosen

    @property
    def changed(self) -> list[str]:
        return [name for name, matrix in self.maps.items() if not np.allclose(matrix, SAME)]


@dataclass(frozen=True)
class _Option:
    """A sensor's mounting relative to the gyro, whose rates are multiplied by `hand`."""

    hand: int
    mounting: Array
    residual: float
    offset: Array  # the magnetometer's hard iron, in the gyro's axes


def find_agreement(windows: Windows, stretch: Windows, field_points_down: bool) -> Agreement:
    """Compare the sensors over windows in SI units, and try any fix on a stretch of them.

    No motion tells a vector from its opposite, nor which of two sensors that disagree is right.
    So of all that fit, the fix is the one that changes fewest sensors, then the one with the
    field dipping as expected, then the one that changes fewest axes.
    """
    windows = windows[np.linalg.norm(windows.gyr.mean(axis=1), axis=1) < _FASTEST_SPIN]
    if min(len(windows), len(stretch)) < FEWEST_WINDOWS:
        windows = windows[:0]
    acc_options, mag_options = _options(windows)
    unchanged = Agreement(
        dict.fromkeys(("gyro", "acc", "mag"), SAME),
        {"acc": len(_like_first(acc_options)), "mag": len(_like_first(mag_options))},
        {"acc": acc_options[0].residual, "mag": mag_options[0].residual},
    )
    accs, mags = _open_to_acc(acc_options, stretch), _open_to_mag(mag_options, windows)
    if accs[0] is acc_options[0] and mags[0] is mag_options[0]:
        return unchanged
    as_it_is = Evidence(stretch, SAME, SAME)
    # If the field's verdict does not stand, the accelerometer's may.
    for open_mags in (mags, _like_first(mag_options)):
        if pairs := [(acc, mag) for acc in accs for mag in open_mags if acc.hand == mag.hand]:
            _, maps, acc, mag = min(_fixes(windows, pairs, field_points_down), key=lambda m: m[0])
            fixed = Evidence(stretch.scaled(acc.hand), acc.mounting, mag.mounting)
            if fixed.is_better_than(as_it_is):
                fitting = [len(set(map(id, options))) for options in zip(*pairs, strict=True)]
                residual = {"acc": acc.residual, "mag": mag.residual}
                return Agreement(maps, dict(zip(residual, fitting, strict=True)), residual)
    return unchanged


def _options(windows: Windows) -> tuple[list[_Option], list[_Option]]:
    """Return every mounting of each sensor, the identity first."""
    acc: list[_Option] = []
    mag: list[_Option] = []
    for hand in (1, -1):
        attitudes = windows.scaled(hand).attitudes()
        residuals = AccResidual(windows, attitudes)(QUARTER_TURNS)
        acc += map(_Option, [hand] * 24, QUARTER_TURNS, residuals, np.zeros((24, 3)))
        residual = MagResidual(windows, attitudes)
        mountings = np.array([*QUARTER_TURNS, *_odd_mounting(residual)])
        hands = [hand] * len(mountings)
        mag += map(_Option, hands, mountings, residual(mountings), residual.hard_iron(mountings))
    return acc, mag


def _open_to_acc(options: list[_Option], stretch: Windows) -> list[_Option]:
    """A drone's accelerometer follows its thrust, so the best residual alone proves nothing."""
    tried = [(o, Evidence(stretch.scaled(o.hand), o.mounting)) for o in _near_best(options)]
    better = (it for o, it in tried if o.residual * _LEAST_ACC_GAIN < options[0].residual)
    best = min(better, key=lambda evidence: evidence.misfit, default=None)
    if best is None or not best.is_better_than(Evidence(stretch)):
        return _like_first(options)
    return [option for option, evidence in tried if not best.is_better_than(evidence)]


def _open_to_mag(options: list[_Option], windows: Windows) -> list[_Option]:
    """A disturbed field fits no mounting, and on part of the sphere soft iron passes for one."""
    best, alternatives = min(option.residual for option in options), _near_best(options)
    if best < SIGNIFICANT and (
        alternatives[0] is options[0] or _with_soft_iron(windows) > tolerated(best)
    ):
        return alternatives
    return _like_first(options)


def _with_soft_iron(windows: Windows) -> float:
    """Return the magnetometer's residual as it is mounted, under the best-fitting soft iron."""
    attitudes = windows.attitudes()

    def cost(x: Array) -> float:
        shape = np.array([[x[0], x[2], x[3]], [x[2], x[1], x[4]], [x[3], x[4], -x[0] - x[1]]])
        residual = MagResidual(replace(windows, mag=windows.mag @ (SAME + shape)), attitudes)
        return float(residual(SAME[None])[0] + _SOFT_IRON_COST * x @ x)

    return float(minimize(cost, np.zeros(5), options={"maxiter": 8, "gtol": 1e-2}).fun)


def _like_first(options: list[_Option]) -> list[_Option]:
    return _near(options, options[0])


def _near_best(options: list[_Option]) -> list[_Option]:
    return _near(options, min(options, key=lambda option: option.residual))


def _near(options: list[_Option], best: _Option) -> list[_Option]:
    """Return those that fit about as well, or better; an odd angle only if no other does."""
    fitting = [option for option in options if option.residual <= tolerated(best.residual)]
    return [option for option in fitting if _is_square(option.mounting)] or fitting


def _is_square(mounting: Array) -> bool:
    return bool(np.isin(mounting, (-1, 0, 1)).all())


def _odd_mounting(residual: MagResidual) -> list[Array]:
    """An outside compass can sit at any angle: return the best, if it is no quarter turn."""
    start = QUARTER_TURNS[np.argmin(residual(QUARTER_TURNS))]

    def turned(rotvec: Array) -> Array:
        mounting: Array = Rotation.from_rotvec(rotvec).as_matrix() @ start
        return mounting

    def cost(rotvec: Array) -> float:
        return float(residual(turned(rotvec)[None])[0] + _ANGLE_COST * rotvec @ rotvec)

    best = minimize(cost, np.zeros(3), options={"maxiter": 25, "gtol": 1e-3})
    is_odd = best.fun < SIGNIFICANT and np.linalg.norm(best.x) > _LEAST_MISALIGNMENT
    return [turned(best.x)] if is_odd else []


def _fixes(
    windows: Windows, pairs: list[tuple[_Option, _Option]], field_points_down: bool
) -> Iterator[tuple[tuple[float, ...], dict[str, Array], _Option, _Option]]:
    """Yield each way to one frame, with its cost."""
    acc_rows, mag_rows = windows.acc.reshape(-1, 3), windows.mag.reshape(-1, 3)
    mean_acc = np.nan_to_num(mean(acc_rows, 0))
    products = np.nan_to_num(mean(acc_rows[:, :, None] * mag_rows[:, None, :], 0))
    has = {"gyro": True, "acc": mean_acc.any(), "mag": products.any()}
    mag_is_settled = len({id(mag) for _, mag in pairs}) == 1
    for acc, mag in pairs:
        up_field = np.trace(acc.mounting @ products @ mag.mounting.T)
        up_field -= (acc.mounting @ mean_acc) @ mag.offset
        frames = (SAME, acc.mounting.T, mag.mounting.T)
        for frame, acc_sign, mag_sign in itertools.product(frames, (1, -1), (1, -1)):
            maps = {
                "gyro": acc.hand * frame,
                "acc": acc_sign * frame @ acc.mounting,
                "mag": mag_sign * frame @ mag.mounting,
            }
            axes = {name: int((~np.isclose(maps[name].diagonal(), 1)).sum()) for name in maps}
            if any(axes[name] and not has[name] for name in maps):
                continue
            points_down = acc_sign * mag_sign * up_field < 0
            cost = (
                sum(count > 0 for count in axes.values()),
                bool(has["mag"] and points_down != field_points_down),
                axes["acc"] > 0 and (maps["acc"] @ mean_acc)[2] < 0,  # turns it upside down
                sum(axes.values()),
                axes["acc"] > 0,  # the accelerometer's axes name the frame
                # The magnetometer is usually the odd one out, but blame it only for a known fault.
                axes["gyro" if mag_is_settled else "mag"] > 0,
                acc.residual + mag.residual,
            )
            yield cost, maps, acc, mag
