"""scalar-attitude evaluate: the error against the ground truth."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scalar_attitude.cli import options

if TYPE_CHECKING:
    from scalar_attitude.analysis.evaluation import Score

_EXAMPLES = """\
examples:
  scalar-attitude evaluate 02_undisturbed_slow_rotation_B.mat
  scalar-attitude evaluate broad/ --scalars 3 --set mag_reference=0,15.5e-6,-41e-6
  scalar-attitude evaluate broad/ my_bag --json
  scalar-attitude evaluate broad/ --smooth

The errors are BROAD's: root mean squares in degrees, over the movement phases where the
recording marks them. In a folder, recordings with no ground truth are skipped.
"""
_ERRORS = ("total", "heading", "inclination")


def add_parser(subparsers: Any) -> None:
    summary = "print the total, heading and inclination RMSE against the ground truth"
    parser = subparsers.add_parser("evaluate", help=summary, description=summary, epilog=_EXAMPLES)
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="a recording, or a folder of them"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    parser.add_argument(
        "-j", "--jobs", type=_count, metavar="N", help="recordings at once (default: one per core)"
    )
    options.add_estimate_options(parser)
    options.add_parameter_options(parser)
    options.add_read_options(parser)
    parser.set_defaults(func=run)


def run(args: argparse.Namespace) -> int:
    from scalar_attitude import Estimator
    from scalar_attitude.analysis.evaluation import find_recordings, score_all

    parameters = options.parameters_from(args)
    Estimator(**parameters)  # a bad combination is then refused once, and not for every file
    named = [path.expanduser() for path in args.inputs]
    paths = list(dict.fromkeys(found for path in named for found in find_recordings(path)))
    scores, failures = [], []
    reading = options.read_options_from(args)
    for score in score_all(paths, parameters, reading, args.jobs, args.smooth):
        for message in score.messages if score.rmse else ():
            options.say(f"{score.path.name}: {message}")
        if score.rmse:
            scores.append(score)
        elif score.error or score.path in named:
            score.error = score.error or (
                f"{score.path}: no ground truth to compare with; "
                "`scalar-attitude run --report` shows the estimate without one"
            )
            options.say(f"scalar-attitude: error: {score.error}")
            failures.append(score)
        else:
            options.say(f"{score.path}: skipped: no ground truth")
    if not scores and not failures:
        options.say("scalar-attitude: error: none of the recordings has a ground truth")
    if args.json:
        _print_json(scores, failures)
    elif scores:
        _print_table(scores)
    return 0 if scores and not failures else 1


def _count(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def _mean(scores: "list[Score]") -> list[float]:
    columns = zip(*(score.rmse for score in scores if score.rmse), strict=True)
    return [sum(column) / len(column) for column in columns]


def _print_table(scores: "list[Score]") -> None:
    names = [score.path.absolute().name for score in scores]
    if len(set(names)) < len(names):
        names = [str(score.path) for score in scores]
    rows = [(name, list(score.rmse or ())) for name, score in zip(names, scores, strict=True)]
    if len(scores) > 1:
        rows.append((f"mean of {len(scores)}", _mean(scores)))
    title = "RMSE in degrees"
    width = max(map(len, [title, *names]))
    print(f"{title:{width}}" + "".join(f"{name:>13}" for name in _ERRORS))
    for name, values in rows:
        shown = "".join(c if c.isprintable() else "?" for c in name)
        print(f"{shown:{width}}" + "".join(f"{value:13.2f}" for value in values))


def _print_json(scores: "list[Score]", failures: "list[Score]") -> None:
    from scalar_attitude.analysis.json_text import json_text

    recordings = [
        {"path": str(score.path), **score.rmse._asdict(), "scored_samples": score.scored_samples}
        for score in scores
        if score.rmse
    ]
    document = {
        "unit": "deg",
        "recordings": recordings,
        "mean": dict(zip(_ERRORS, _mean(scores), strict=True)) if scores else None,
        "failed": [{"path": str(score.path), "error": score.error} for score in failures],
    }
    print(json_text(document))
