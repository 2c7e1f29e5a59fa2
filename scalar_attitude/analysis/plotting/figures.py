"""Whole figures, drawn without a screen and without touching Matplotlib's global state."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scalar_attitude.analysis.metrics import Array
from scalar_attitude.analysis.plotting import panels
from scalar_attitude.analysis.plotting.trace import Trace
from scalar_attitude.errors import ScalarAttitudeError

FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_plot_path(path: str | Path) -> None:
    if Path(path).suffix.lower() not in ("", *FORMATS):
        raise ScalarAttitudeError(
            f"{Path(path).name}: a plot's name must end in .png, .svg or .pdf"
        )


def stacked(
    heights: list[float], duration: float, automatic_margins: bool = True
) -> tuple[Figure, list[Axes]]:
    """Return a figure of panels, with these heights in inches, over one time axis."""
    figure = Figure(figsize=(10.0, sum(heights) + 0.6), constrained_layout=automatic_margins)
    grid = figure.subplots(
        len(heights), sharex=True, squeeze=False, gridspec_kw={"height_ratios": heights}
    )
    for panel in grid[:, 0]:
        panel.grid(color="#e6e6e6", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    grid[-1, 0].set(xlabel="time (s)", xlim=(0, max(duration, 1e-3)))
    return figure, list(grid[:, 0])


def save(figure: Figure, target: str | Path | IO[str], **settings: Any) -> None:
    if isinstance(target, str | Path):
        check_plot_path(target)
        settings["format"] = Path(target).suffix.lower()[1:] or "png"
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "scalar_attitude"}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a recording's name in a script the font lacks
        figure.savefig(target, **{"dpi": 120, **settings})


def save_trace_plot(trace: Trace, path: str | Path) -> None:
    """Save attitude with its 3σ band, the error where there is a truth, and the bias."""
    figure, axes = stacked([1.6] * (4 + trace.has_truth), trace.duration)
    panels.draw_attitude(axes[:3], trace)
    panels.draw_bias(axes[-1], trace)
    title = "".join(c if c.isprintable() else " " for c in trace.name)
    if trace.has_truth:
        panels.draw_total_error(axes[3], trace)
    if trace.error.samples:
        title += ": RMSE {:.2f}° (heading {:.2f}°, inclination {:.2f}°)".format(*trace.error.rmse)
    figure.suptitle(title.replace("$", r"\$"))  # or it would be read as mathematics
    figure.align_ylabels()
    save(figure, path)


def save_convergence_plot(
    t: Array, curves: Mapping[str, Mapping[str, Array]], path: str | Path
) -> None:
    """Save one panel for each title in `curves`, with each observer's error in degrees."""
    figure, axes = stacked([3.0] * len(curves), float(t[-1] - t[0]))
    colours = (panels.GREY, panels.BLUE, panels.GREEN, panels.ORANGE, panels.RED)
    every = max(1, len(t) // 3000)
    for panel, (title, observers) in zip(axes, curves.items(), strict=True):
        for (name, error), colour in zip(observers.items(), colours, strict=True):
            shown = np.maximum(error[::every], 0.1)
            panel.semilogy(t[::every] - t[0], shown, color=colour, linewidth=0.9, label=name)
        panel.set(ylabel="attitude error θ (°)", ylim=(0.1, 200))
        panel.yaxis.set_major_formatter("{x:g}")
        panel.set_title(title, loc="left", fontsize=10)
    panels.legend_above(axes[0])
    figure.suptitle("Sequence B from 45° about each axis, with bias compensation")
    save(figure, path)
