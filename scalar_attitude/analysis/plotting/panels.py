"""The panels of the run plot and the report. Each draws a trace on Matplotlib axes."""

import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from scipy.spatial.transform import Rotation

from scalar_attitude.analysis.metrics import Array, errors
from scalar_attitude.analysis.plotting.trace import HEALTH, PARTING_DEGREES, Trace, error_vectors
from scalar_attitude.core.flags import AXES
from scalar_attitude.core.observability import ATTITUDE_THRESHOLD

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"
INK, GREY = "#222222", "#999999"
_HEALTH_COLOURS = ("#bfe3d6", "#f0f0f0", "#bbbbbb", ORANGE, PURPLE, RED)
_LEAST_EIGENVALUE = 1e-6
_UPSIDE_DOWN = -0.7  # the mean cosine of an angle


def draw_attitude(panels: Sequence[Axes], trace: Trace) -> None:
    series = trace.series
    angles = euler_degrees(series["estimate"])
    band = 3 * euler_deviations(angles, series["variance"][:, :3])
    others = [("truth", "truth", GREY, 2.6)] * trace.has_truth
    others += [("own", trace.own_label, ORANGE, 1.1)] * trace.has_own
    for axis, (panel, name) in enumerate(zip(panels, ("roll", "pitch", "yaw"), strict=True)):
        # Centred on 180°, an upside-down sensor's roll does not flicker across ±180°.
        centre = 180.0 if np.cos(np.radians(angles[:, axis])).mean() < _UPSIDE_DOWN else 0.0
        angle = unjoined(angles[:, axis], centre)
        shown = [angle]
        for column, label, colour, width in others:
            other = unjoined(euler_degrees(series[column])[:, axis], centre)
            shown.append(other)
            panel.plot(series["t"], other, color=colour, linewidth=width, label=label)
        panel.plot(series["t"], angle, color=BLUE, linewidth=1.1, label="estimate")
        # The first guess may be far off, and would flatten the rest.
        settled = np.nan_to_num(np.array(shown), nan=np.nanmedian(angle))[:, len(angle) // 200 :]
        low, high = settled.min(), settled.max()
        margin = 0.05 * (high - low) + min(float(np.median(band[:, axis])) * 1.2, 30.0) + 0.01
        draw_band(panel, series["t"], angle, band[:, axis])
        panel.set(ylabel=f"{name} (°)", ylim=(low - margin, high + margin))
        _draw_partings(panel, trace)
    legend_above(panels[0])


def draw_difference(panels: Sequence[Axes], trace: Trace) -> None:
    t, apart = trace.series["t"], trace.series["apart"].T
    for panel, name, angle, limit in zip(
        panels, ("tilt", "heading"), apart, PARTING_DEGREES, strict=True
    ):
        panel.plot(t, angle, color=BLUE, linewidth=1.0, label="difference")
        panel.axhline(limit, color=GREY, linestyle="--", linewidth=0.8, label="limit")
        top = 1.1 * np.quantile(np.nan_to_num(angle), 0.995)
        panel.set(ylabel=f"{name} (°)", ylim=(0, max(top, 1.5 * limit)))
        _draw_partings(panel, trace)
    legend_above(panels[0])


def _draw_partings(panel: Axes, trace: Trace) -> None:
    if trace.compares_with_own and (partings := trace.partings()):
        spans = [(each.start, each.end - each.start) for each in partings]
        whole_height = panel.get_xaxis_transform()
        panel.broken_barh(
            spans, (0, 1), transform=whole_height, color=RED, alpha=0.13, label="far apart"
        )


def draw_total_error(panel: Axes, trace: Trace) -> None:
    series = trace.series
    if trace.has_own:
        own = errors(series["own"], series["truth"])[0]
        panel.plot(series["t"], own, color=ORANGE, linewidth=0.9, label=trace.own_label)
    total = errors(series["estimate"], series["truth"])[0]
    panel.plot(series["t"], total, color=BLUE, linewidth=1.0, label="estimate")
    panel.set(ylabel="total error (°)", ylim=(0, None))
    if trace.has_own:
        legend_above(panel)


def draw_error_by_axis(panels: Sequence[Axes], trace: Trace) -> None:
    series = trace.series
    error = np.degrees(error_vectors(series["estimate"], series["truth"]))
    band = 3 * np.degrees(np.sqrt(series["variance"][:, :3]))
    for axis, panel in enumerate(panels):
        panel.plot(series["t"], error[:, axis], color=BLUE, linewidth=0.9, label="error")
        draw_band(panel, series["t"], np.zeros(len(band)), band[:, axis])
        largest = np.quantile(np.nan_to_num(np.abs(error[:, axis])), 0.98)
        reach = min(1.4 * max(largest, np.quantile(band[:, axis], 0.8), 0.01), 185.0)
        panel.set(ylabel=f"about {'xyz'[axis]} (°)", ylim=(-reach, reach))
    legend_above(panels[0])


def draw_bias(panel: Axes, trace: Trace) -> None:
    series = trace.series
    bias = np.degrees(series["bias"])
    for axis, colour in enumerate((RED, GREEN, BLUE)):
        panel.plot(series["t"], bias[:, axis], color=colour, linewidth=1.1, label="xyz"[axis])
    # The first guesses would flatten the rest.
    low, high = np.quantile(bias, [0.01, 0.99])
    margin = 0.25 * (high - low) + 0.02
    panel.set(ylabel="gyro bias (°/s)", ylim=(low - margin, high + margin))
    legend_above(panel)


def draw_health(panel: Axes, trace: Trace) -> None:
    series, handles = trace.series, []
    for state, (label, colour) in enumerate(zip(HEALTH, _HEALTH_COLOURS, strict=True)):
        for row, column in enumerate(series["health"].T):
            _draw_spans(panel, series["t"], column == state, row, colour)
        if (series["health"] == state).any():
            handles.append(Patch(color=colour, label=label))
    _draw_spans(panel, series["t"], series["rest"], len(AXES), BLUE)
    _draw_spans(panel, series["t"], series["disturbed"], len(AXES) + 1, INK)
    labels = [*AXES, "at rest", "field disturbed"]
    panel.set(yticks=range(len(labels)), yticklabels=labels, ylim=(len(labels) - 0.4, -0.6))
    panel.grid(False, axis="y")
    legend_above(panel, handles)


def draw_observability(panel: Axes, trace: Trace) -> None:
    seen = trace.observability
    for name, label, colour in (("attitude", "attitude", BLUE), ("bias", "bias (s²)", GREEN)):
        value = np.maximum(seen[name], _LEAST_EIGENVALUE)
        panel.semilogy(seen["t"], value, color=colour, linewidth=1.1, label=label)
    panel.axhline(ATTITUDE_THRESHOLD, color=GREY, linestyle="--", linewidth=0.8, label="threshold")
    if not seen["attitude_observable"].all():
        panel.fill_between(
            seen["t"],
            np.where(seen["attitude_observable"], 0.0, 1.0),
            step="pre",
            transform=panel.get_xaxis_transform(),
            color=RED,
            alpha=0.12,
            linewidth=0,
            label="attitude unobservable",
        )
    panel.set(ylabel="least eigenvalue", ylim=(_LEAST_EIGENVALUE / 2, 30))
    legend_above(panel)


def draw_band(panel: Axes, t: Array, centre: Array, half_width: Array) -> None:
    low, high = centre - half_width, centre + half_width
    panel.fill_between(t, low, high, color=BLUE, alpha=0.2, linewidth=0, label="±3σ")


def legend_above(panel: Axes, handles: list[Patch] | None = None) -> None:
    panel.legend(
        handles=handles,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncol=6,
        frameon=False,
        borderaxespad=0.1,
        borderpad=0.1,
    )


def euler_degrees(quaternions: Array) -> Array:
    angles = np.full((len(quaternions), 3), np.nan)
    known = np.isfinite(quaternions).all(axis=1) & quaternions.any(axis=1)
    if known.any():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # gimbal lock
            angles[known] = Rotation.from_quat(quaternions[known]).as_euler("xyz", degrees=True)
    return angles


def euler_deviations(angles: Array, variances: Array) -> Array:
    """Return σ of roll, pitch and yaw in degrees, from the variances about the world's axes."""
    _, pitch, yaw = np.radians(angles).T
    x, y, z = variances.T
    along = (x * np.cos(yaw) ** 2 + y * np.sin(yaw) ** 2) / np.maximum(np.cos(pitch) ** 2, 1e-6)
    across = x * np.sin(yaw) ** 2 + y * np.cos(yaw) ** 2
    deviations = np.sqrt(np.column_stack([along, across, z + along * np.sin(pitch) ** 2]))
    return np.minimum(np.degrees(deviations), 120.0)


def unjoined(angle: Array, centre: float = 0.0) -> Array:
    """Wrap to within 180° of the centre, with a break in the line where it wraps."""
    wrapped = (angle - centre + 180) % 360 - 180 + centre
    return np.where(np.abs(np.diff(wrapped, prepend=wrapped[0])) > 180, np.nan, wrapped)


def _draw_spans(panel: Axes, t: Array, active: Array, row: int, colour: str) -> None:
    edges = np.flatnonzero(np.diff(active.astype(int), prepend=0, append=0))
    times = np.append(t, t[-1])[edges].reshape(-1, 2)
    spans = [(start, stop - start) for start, stop in times]
    panel.broken_barh(spans, (row - 0.36, 0.72), color=colour, linewidth=0.4)
