"""The plot and the self-contained HTML page of a run."""

import io
import math
from collections.abc import Callable, Iterable, Iterator
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from scalar_attitude import Estimator, Result
from scalar_attitude.analysis.plotting import figures, panels
from scalar_attitude.analysis.plotting.trace import PARTING_DEGREES, Trace
from scalar_attitude.core.parameters.for_estimator import ESTIMATOR_PARAMETERS
from scalar_attitude.recordings.recording import Recording

_MOST_MESSAGES, _MOST_PARTINGS = 100, 12
_STYLE = """
:root { color-scheme: light }
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 62rem;
       margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 1.15rem; margin: 2rem 0 .2rem; padding-top: 1rem; border-top: 1px solid #ddd }
p { color: #555; margin: .2rem 0 .6rem }
li, td { overflow-wrap: anywhere }
dl { display: flex; flex-wrap: wrap; gap: .6rem; margin: 1rem 0 }
dl div { background: #f2f6f9; border-radius: 6px; padding: .5rem .9rem }
dt { color: #555; font-size: .85rem }
dd { margin: 0; font-size: 1.4rem; font-weight: 600 }
figure { margin: 0; overflow-x: auto }
svg { width: 100%; min-width: 40rem; height: auto }
table { border-collapse: collapse }
td { padding: .15rem 1rem .15rem 0; vertical-align: top }
td:first-child { white-space: nowrap; color: #555 }
"""


class RunSummary:
    """Takes a run chunk by chunk, in bounded memory."""

    def __init__(self, is_smoothed: bool = False) -> None:
        self._verb = "Smoothed" if is_smoothed else "Estimated"
        self.trace = Trace()
        self._parameters: dict[str, Any] = {}

    def add(self, recording: Recording, result: Result, estimator: Estimator) -> None:
        self.trace.add(recording, result, estimator)
        self._parameters = estimator.parameters

    def save_plot(self, path: str | Path) -> None:
        figures.save_trace_plot(self.trace, path)

    def save_report(self, path: str | Path, messages: Iterable[str] = ()) -> None:
        name = escape(self.trace.name)
        page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{name}: attitude report</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{name}</h1>
{chr(10).join(self._body(list(messages)[:_MOST_MESSAGES]))}
</body>
</html>
"""
        Path(path).write_text(page, encoding="utf-8", errors="replace")

    def _body(self, messages: list[str]) -> Iterator[str]:
        trace, world = self.trace, self._parameters["world_frame"]
        yield f"<p>{self._verb} by scalar_attitude, with the {self._parameters['model']} model.</p>"
        cards = (f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in self._numbers())
        yield f"<dl>{''.join(cards)}</dl>"
        if messages:
            yield f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in messages)}</ul>"
        about = f"Roll, pitch and yaw in the {world} frame, with the estimator's own 3σ band."
        if trace.has_own:
            about += (
                f" The orange line, {escape(trace.own_label, quote=False)}, is only for comparison:"
                " it has errors of its own, and may take its yaw from another zero."
            )
        yield self._section("Attitude", about, [1.6] * 3, panels.draw_attitude)
        if trace.compares_with_own:
            yield from self._comparison()
        if trace.has_truth:
            about = "The angle to the truth, then its parts about the world's axes: z is heading."
            yield self._section(
                "Error against the truth", about, [1.6, 1.2, 1.2, 1.2], _draw_errors
            )
        about = "In the body frame. It should settle; a bias that keeps moving hides another fault."
        yield self._section("Gyro bias", about, [1.8], _alone(panels.draw_bias))
        about = "A faulty axis is dropped alone, and taken back when it recovers."
        yield self._section("Axis health", about, [2.2], _alone(panels.draw_health))
        if len(trace.observability):
            about = (
                "The least eigenvalue of each Gramian over the last 10 s. "
                "Below the threshold, that part of the estimate coasts on the gyro."
            )
            yield self._section("Observability", about, [2.0], _alone(panels.draw_observability))
            total = trace.verdicts.total()
            yield _table(
                (f"{count / total:.0%} of the time", text)
                for text, count in trace.verdicts.most_common(4)
            )
        yield "<h2>Parameters</h2>"
        changed = [
            (parameter.name, str(self._parameters[parameter.name]))
            for parameter in ESTIMATOR_PARAMETERS
            if self._parameters[parameter.name] != parameter.default
        ]
        yield _table(changed) if changed else "<p>All at their defaults.</p>"

    def _comparison(self) -> Iterator[str]:
        label, partings = escape(self.trace.own_label, quote=False), self.trace.partings()
        about = (
            "They are far apart where tilt differs by over {:g}° or heading by over {:g}°. Either "
            "may be the wrong one. Heading is left out while nothing gives it."
        ).format(*PARTING_DEGREES)
        yield self._section(f"Difference from {label}", about, [1.4] * 2, panels.draw_difference)
        longest = sorted(partings, key=lambda each: each.start - each.end)[:_MOST_PARTINGS]
        yield _table(
            (
                f"{start:.1f} to {end:.1f} s",
                f"far apart, by up to {tilt:.1f}° in tilt"
                + ("" if math.isnan(heading) else f" and {heading:.1f}° in heading"),
            )
            for start, end, tilt, heading in sorted(longest)
        )
        if len(partings) > len(longest):
            yield f"<p>These are the longest of {len(partings)} stretches.</p>"
        elif not partings:
            yield "<p>They are never far apart.</p>"

    def _numbers(self) -> Iterator[tuple[str, str]]:
        trace = self.trace
        if trace.error.samples:
            for name, value in trace.error.rmse._asdict().items():
                yield f"{name} RMSE", f"{value:.2f}°"
            yield "within 3σ", f"{trace.within_band / trace.error.samples:.0%}"
        if trace.own_error.samples:
            yield "the recording's own, total RMSE", f"{trace.own_error.rmse.total:.2f}°"
        if trace.compares_with_own:
            yield "tilt difference, RMS", f"{trace.difference.rmse.inclination:.2f}°"
            share = sum(each.end - each.start for each in trace.partings()) / (trace.duration or 1)
            yield "of the time far apart", f"{share:.0%}"
        yield "duration", f"{trace.duration:.1f} s"
        yield "samples", f"{trace.samples:,}"

    def _section(
        self,
        title: str,
        about: str,
        heights: list[float],
        draw: Callable[[list[Axes], Trace], None],
    ) -> str:
        figure, axes = figures.stacked(heights, self.trace.duration, automatic_margins=False)
        draw(axes, self.trace)
        # Fixed margins line up the time axes of all the sections.
        height = figure.get_figheight()
        figure.subplots_adjust(0.115, 0.5 / height, 0.985, 1 - 0.3 / height, hspace=0.28)
        figure.align_ylabels()
        text = io.StringIO()
        figures.save(
            figure,
            text,
            format="svg",
            metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")),
        )
        svg = f'<svg role="img" aria-label="{escape(title)}"' + text.getvalue().partition("<svg")[2]
        return f"<h2>{title}</h2>\n<p>{about}</p>\n<figure>{svg}</figure>"


def _draw_errors(axes: list[Axes], trace: Trace) -> None:
    panels.draw_total_error(axes[0], trace)
    panels.draw_error_by_axis(axes[1:], trace)


def _alone(draw: Callable[[Axes, Trace], None]) -> Callable[[list[Axes], Trace], None]:
    return lambda axes, trace: draw(axes[0], trace)


def _table(rows: Iterable[tuple[str, str]]) -> str:
    cells = (f"<tr><td>{escape(left)}</td><td>{escape(right)}</td></tr>" for left, right in rows)
    return f"<table>{''.join(cells)}</table>"
