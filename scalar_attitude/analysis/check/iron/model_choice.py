"""Choose how much iron calibration a motion supports, or say why it is too little."""

from dataclasses import dataclass

import numpy as np

from scalar_attitude.analysis.check.iron.ellipsoid_fit import fit_ellipsoid, spread_of_strength
from scalar_attitude.analysis.check.iron.gyro_fit import Fit, IronProblem
from scalar_attitude.analysis.check.residual import FEWEST_READINGS, MagResidual
from scalar_attitude.analysis.check.windows import FEWEST_WINDOWS, Windows, mean
from scalar_attitude.analysis.metrics import Array

HOW_TO_MOVE = (
    "turn the sensor through a full circle about each of its three axes, or drive a ground robot "
    "through two full circles on level ground, for 30 s or more and away from steel and magnets"
)

_NORMALISED = "the driver normalises the field, which hides the iron: record it raw"

_LEAST_TURN = np.radians(1.0)  # within a window, root mean square
_LEAST_TILT = np.radians(2.0)
# The thinnest spread of the field's directions that counts as 3-D; a whole sphere has 0.58.
_LEAST_DEPTH = 0.1
_LEAST_ARC, _WIDEST_HOLE = 270.0, 30.0  # degrees
_CONSTANT_STRENGTH = 1e-3  # of the readings' spread
_LEVEL = np.cos(np.radians(20.0))
# A richer model must leave at most this much of the simpler one's residual.
_WORTHWHILE = 0.8
_STRONG_SOFT_IRON, _MOST_SOFT_IRON = 1.2, 4.0  # the ellipsoid's longest axis over its shortest
# As fractions of the field's strength.
_LEAST_GAIN = 0.005
_SERIOUS_GAIN = 0.05
_MOST_RESIDUAL = 0.15
_MOST_UNCERTAINTY = 0.05
# With no gyro to bear it out, a fit must be closer, and reach further round the sphere.
_MOST_RESIDUAL_ALONE = 0.05
_LEAST_SHARE_ALONE = 0.5

_NO_DIRECTIONS, _NO_GENERATORS = np.zeros((0, 3)), np.zeros((0, 3, 3))
_ANY_SHAPE = np.array(
    [np.outer(a, b) - np.eye(3) * (a @ b) / 3 for a in np.eye(3) for b in np.eye(3)][:8]
)


@dataclass(frozen=True)
class Iron:
    fit: Fit | None = None  # None where not even a rough offset can be trusted
    model: str = "none"  # "none", "hard" or "hard and soft": the richest that pays
    residual_before: float = np.nan
    unturned_axis: Array | None = None  # set where the offset along this axis was not seen
    coverage: str = ""
    objection: str = ""  # why this recording is no basis for a calibration

    @property
    def is_serious(self) -> bool:
        if self.fit is None or self.model == "none":
            return False
        return self.residual_before - self.fit.residual > _SERIOUS_GAIN


def find_iron(windows: Windows, mag: Array, expected_field: Array | None = None) -> Iron:
    """Take windows and (N, 3) readings from the whole recording, in one frame and in SI units.

    `expected_field` is in east, north, up.
    """
    iron = _with_the_gyro(windows, expected_field)
    if not iron.objection or iron.objection == _NORMALISED or not (fit := fit_ellipsoid(mag)):
        return iron
    share = _share_of_sphere(mag[np.isfinite(mag).all(axis=1)], fit)
    if share < _LEAST_SHARE_ALONE or fit.residual > _MOST_RESIDUAL_ALONE or not _is_sound(fit):
        return iron
    before = spread_of_strength(np.linalg.norm(mag, axis=1), fit.strength)
    model = "hard and soft" if _pays(fit, before) else "none"
    return Iron(fit, model, before, None, f"{share:.0%} of all directions")


def _with_the_gyro(windows: Windows, expected_field: Array | None) -> Iron:
    windows = windows[np.isfinite(windows.mag).all(axis=2).sum(axis=1) >= FEWEST_READINGS]
    if len(windows) < FEWEST_WINDOWS:
        return Iron(
            objection="there are under 9 s with all three magnetometer axes at 2 Hz or more"
        )
    attitudes = windows.attitudes()
    turn = attitudes.mean(axis=1)
    excitation = np.eye(3) - turn.swapaxes(1, 2) @ turn
    turning = np.trace(excitation, 0, 1, 2) / 2 > _LEAST_TURN**2
    if turning.sum() < FEWEST_WINDOWS:
        return Iron(objection="the motion covers too little: the sensor turns for under 9 s")
    windows, attitudes = windows[turning], attitudes[turning]
    problem = IronProblem(windows)
    if np.ptp(
        np.linalg.norm(problem.mag, axis=2)
    ) < _CONSTANT_STRENGTH * problem.mag.std() and _jitters(windows):
        return Iron(objection=_NORMALISED)
    swing, axes = np.linalg.eigh(excitation[turning].mean(axis=0))
    rough = MagResidual(windows, attitudes).hard_iron(np.eye(3)[None])[0]
    as_it_is = problem.solve(np.zeros(3), _NO_DIRECTIONS, _NO_GENERATORS)
    spatial = problem.solve(rough, np.eye(3), _NO_GENERATORS) if swing[0] > _LEAST_TILT**2 else None
    if spatial is not None and _depth(problem.mag, spatial) >= _LEAST_DEPTH:
        shaped = problem.solve(spatial.hard, np.eye(3), _ANY_SHAPE)
        share = _share_of_sphere(problem.mag, shaped if _is_sound(shaped) else spatial)
        return _choose(as_it_is, spatial, shaped, None, f"{share:.0%} of all directions", "")
    return _about_one_axis(problem, windows, axes, rough, as_it_is, spatial, expected_field)


def _about_one_axis(
    problem: IronProblem,
    windows: Windows,
    axes: Array,
    rough: Array,
    as_it_is: Fit,
    spatial: Fit | None,
    expected_field: Array | None,
) -> Iron:
    axis, u, v = axes.T
    gravity = mean(windows.acc.reshape(-1, 3), 0)
    upright = float(axis @ gravity / (np.linalg.norm(gravity) + 1e-300))
    start = rough - axis * (axis @ rough)
    if expected_field is not None and abs(upright) > _LEVEL:
        start += axis * (np.median(problem.mag @ axis) - np.sign(upright) * expected_field[2])
    directions = np.array([u, v])
    offset = problem.solve(start, directions, _NO_GENERATORS)
    unturned: Array | None = axis
    if spatial and _is_sound(spatial) and spatial.residual < _WORTHWHILE * offset.residual:
        offset, directions, unturned = spatial, np.eye(3), None
    arc = _arc(problem.mag, offset, u, v)
    objection = ""
    if arc < _LEAST_ARC:
        objection = (
            f"the motion covers too little: {arc:.0f}° about one axis, where {_LEAST_ARC:.0f}° "
            "are needed"
        )
    elif abs(upright) < _LEVEL:
        objection = "the motion covers too little: it turns about one axis, and not the vertical"
    shaped = None
    if not objection:
        # An ellipse in the plane, and the plane's own slant.
        uu, vv, uv = np.outer(u, u), np.outer(v, v), np.outer(u, v)
        generators = np.array([uu - vv, uv + uv.T, np.outer(axis, u), np.outer(axis, v)])
        shaped = problem.solve(offset.hard, directions, generators)
    return _choose(as_it_is, offset, shaped, unturned, f"{arc:.0f}° about one axis", objection)


def _choose(
    as_it_is: Fit,
    offset: Fit,
    shaped: Fit | None,
    unturned: Array | None,
    coverage: str,
    objection: str,
) -> Iron:
    best, model = offset, "hard"
    if shaped is not None and _is_sound(shaped):
        # On part of the sphere, a wrong offset can mimic strong soft iron nearly as well.
        needed = 1.0 if np.linalg.cond(shaped.soft) > _STRONG_SOFT_IRON else _WORTHWHILE
        if shaped.residual < needed * offset.residual:
            best, model = shaped, "hard and soft"
    if not _is_sound(best):
        return Iron(
            objection=objection
            or f"no calibration fits (the best leaves {best.residual:.0%} of the field "
            "unexplained): the field changes from place to place, or the sensor turned too little"
        )
    before = as_it_is.residual * as_it_is.strength / best.strength
    return Iron(
        best, model if _pays(best, before) else "none", before, unturned, coverage, objection
    )


def _pays(fit: Fit, before: float) -> bool:
    return fit.residual < min(_WORTHWHILE * before, before - _LEAST_GAIN)


def _is_sound(fit: Fit) -> bool:
    return bool(
        fit.residual < _MOST_RESIDUAL
        and fit.uncertainty < _MOST_UNCERTAINTY * fit.strength
        and np.linalg.cond(fit.soft) < _MOST_SOFT_IRON
    )


def _jitters(windows: Windows) -> bool:
    """Real readings are noisy; a simulated, perfect field has one strength too."""
    rough, smooth = np.diff(windows.gyr, 4, axis=1), np.diff(windows.gyr, 1, axis=1)
    return bool(np.median(np.abs(rough)) > np.median(np.abs(smooth)))


def _directions(mag: Array, fit: Fit) -> Array:
    field = fit.corrected(mag.reshape(-1, 3))
    directions: Array = field / (np.linalg.norm(field, axis=1, keepdims=True) + 1e-300)
    return directions


def _depth(mag: Array, fit: Fit) -> float:
    return float(abs(np.linalg.eigvalsh(np.cov(_directions(mag, fit).T))[0]) ** 0.5)


def _share_of_sphere(mag: Array, fit: Fit) -> float:
    x, y, z = _directions(mag, fit).T
    cells = np.histogram2d(z, np.arctan2(y, x), (6, 12), ((-1, 1), (-np.pi, np.pi)))[0]
    return float((cells > 0).mean())


def _arc(mag: Array, fit: Fit, u: Array, v: Array) -> float:
    """Return the degrees of the circle that the readings cover, not counting wide holes."""
    directions = _directions(mag, fit)
    angles = np.sort(np.degrees(np.arctan2(directions @ v, directions @ u)))
    holes = np.diff(angles, append=angles[0] + 360.0)
    return float(holes[holes < _WIDEST_HOLE].sum())
