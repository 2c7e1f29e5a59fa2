"""Whether gyro, accelerometer and magnetometer share their axes, and the least change if not."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from scalar_attitude.analysis.metrics import Array
from scalar_attitude.analysis.survey.misfit import (
    QUARTER_TURNS,
    TELLING,
    AccMisfit,
    MagMisfit,
    tolerated,
)
from scalar_attitude.analysis.survey.windows import FEWEST_WINDOWS, Windows, mean

_SAME = np.eye(3)
_LEAST_MISALIGNMENT = np.radians(8.0)
_HOPELESS = 1.3


@dataclass(frozen=True)
class Agreement:
    """Orthogonal maps that bring each sensor into one frame; the identity where none is needed."""

    maps: dict[str, Array]
    # For "acc" and "mag": how many mountings relative to the gyro fit; 1 settles the matter.
    fitting: dict[str, int]
    misfit: dict[str, float]  # of the mounting chosen

    @property
    def changed(self) -> list[str]:
        return [name for name, matrix in self.maps.items() if not np.allclose(matrix, _SAME)]


@dataclass(frozen=True)
class _Option:
    """A sensor's mounting relative to the gyro, whose rates are multiplied by `hand`."""

    hand: int
    mounting: Array
    misfit: float
    offset: Array  # the magnetometer's hard iron, in the gyro's axes


def find_agreement(windows: Windows, field_points_down: bool = True) -> Agreement:
    """Compare the sensors over windows whose gyro is in rad/s.

    No motion tells a vector from its opposite, nor which of two sensors that disagree is right.
    So of all that fit, the mend is the one that changes fewest sensors, then the one with the
    field dipping as expected, then the one that changes fewest axes.
    """
    acc_options, mag_options = _options(windows if len(windows) >= FEWEST_WINDOWS else windows[:0])
    pairs = [(acc, mag) for acc in acc_options for mag in mag_options if acc.hand == mag.hand]
    if not pairs:
        # They contradict each other on the gyro's handedness: trust the one that fits better.
        mag = min(mag_options, key=lambda option: option.misfit)
        acc = min(acc_options, key=lambda option: option.misfit)
        hand = min(acc, mag, key=lambda option: option.misfit).hand
        unknown = _Option(hand, _SAME, 1.0, np.zeros(3))
        pairs = [(acc, unknown) if acc.hand == hand else (unknown, mag)]
    fitting = {
        "acc": len({id(acc) for acc, _ in pairs}),
        "mag": len({id(mag) for _, mag in pairs}),
    }
    acc, mag = pairs[0]
    maps = {"gyro": acc.hand * _SAME, "acc": acc.mounting, "mag": mag.mounting}
    if not all(np.array_equal(matrix, _SAME) for matrix in maps.values()):
        _, maps, acc, mag = min(_mends(windows, pairs, field_points_down), key=lambda m: m[0])
    return Agreement(maps, fitting, {"acc": acc.misfit, "mag": mag.misfit})


def _options(windows: Windows) -> tuple[list[_Option], list[_Option]]:
    """Return the mountings of each sensor that fit about as well as its best, identity first."""
    acc: list[_Option] = []
    mag: list[_Option] = []
    for hand in (1, -1):
        attitudes = windows.attitudes(hand)
        misfits = AccMisfit(windows, attitudes)(QUARTER_TURNS)
        acc += map(_Option, [hand] * 24, QUARTER_TURNS, misfits, np.zeros((24, 3)))
        misfit = MagMisfit(windows, attitudes)
        mountings = np.array([*QUARTER_TURNS, *_odd_mounting(misfit)])
        hands = [hand] * len(mountings)
        mag += map(_Option, hands, mountings, misfit(mountings), misfit.hard_iron(mountings))
    return _fitting(acc), _fitting(mag)


def _fitting(options: list[_Option]) -> list[_Option]:
    best = min(option.misfit for option in options)
    # In a banked turn the accelerometer does not follow gravity, and the wrong mounting may win.
    limit = tolerated(best) if best < _HOPELESS else np.inf
    fitting = [option for option in options if option.misfit <= limit]
    return [option for option in fitting if _is_square(option.mounting)] or fitting


def _is_square(mounting: Array) -> bool:
    return bool(np.isin(mounting, (-1, 0, 1)).all())


def _odd_mounting(misfit: MagMisfit) -> list[Array]:
    """An outside compass can sit at any angle: return the best, if it is no quarter turn."""
    start = QUARTER_TURNS[np.argmin(misfit(QUARTER_TURNS))]

    def turned(rotvec: Array) -> Array:
        mounting: Array = Rotation.from_rotvec(rotvec).as_matrix() @ start
        return mounting

    def cost(rotvec: Array) -> float:
        return float(misfit(turned(rotvec)[None])[0] + 0.01 * rotvec @ rotvec)

    best = minimize(cost, np.zeros(3), options={"maxiter": 25, "gtol": 1e-3})
    is_odd = best.fun < TELLING and np.linalg.norm(best.x) > _LEAST_MISALIGNMENT
    return [turned(best.x)] if is_odd else []


def _mends(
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
        frames = (_SAME, acc.mounting.T, mag.mounting.T)
        for frame, acc_sign, mag_sign in itertools.product(frames, (1, -1), (1, -1)):
            maps = {
                "gyro": acc.hand * frame,
                "acc": acc_sign * frame @ acc.mounting,
                "mag": mag_sign * frame @ mag.mounting,
            }
            axes = {name: int((maps[name].diagonal() < 1 - 1e-9).sum()) for name in maps}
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
                acc.misfit + mag.misfit,
            )
            yield cost, maps, acc, mag
