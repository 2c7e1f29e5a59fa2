"""scalar-attitude paper: the paper's table and convergence plot, beside the published figures."""

import argparse
from pathlib import Path
from typing import Any

from scalar_attitude.cli.options import add_force_option, say
from scalar_attitude.errors import InputError

_EXAMPLES = """\
examples:
  scalar-attitude download 01 02 03 && scalar-attitude paper
  scalar-attitude paper broad/ --plot convergence.pdf

Sequences A, B and C are BROAD's trials 01, 02 and 03. The gains are those that the paper
states; it leaves open whether Q is per second or per sample, so both readings are given.
"""
_DEFAULT_PLOT = Path("convergence.png")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "paper",
        help="repeat the paper's experiment",
        description="Print the paper's table of errors beside the published figures, "
        "and draw its convergence plot.",
        epilog=_EXAMPLES,
    )
    parser.add_argument(
        "inputs",
        nargs="*",
        type=Path,
        metavar="INPUT",
        help="the trials or their folder (default: where `download` keeps them)",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help=f"where to draw (default: {_DEFAULT_PLOT})"
    )
    parser.add_argument("--no-plot", action="store_true", help="print the table only")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    add_force_option(parser)
    parser.set_defaults(func=run)


def run(args: argparse.Namespace) -> int:
    from scalar_attitude.analysis import paper_experiment
    from scalar_attitude.analysis.json_text import json_text
    from scalar_attitude.files.atomic import atomic_output, check_output
    from scalar_attitude.recordings.broad.download import cache_folder
    from scalar_attitude.recordings.reading import read_recording

    paths = _find_trials(args.inputs, cache_folder(), paper_experiment.SEQUENCES)
    plot = _plot_path(args, "B" in paths)
    if plot:
        from scalar_attitude.analysis.plotting.figures import check_plot_path, save_convergence_plot

        check_plot_path(plot)
        check_output(plot, args.force, paths.values())
    trials = {sequence: read_recording(path) for sequence, path in paths.items()}
    cells = paper_experiment.table(trials)
    if args.json:
        print(json_text({"unit": "deg", "cells": [cell._asdict() for cell in cells]}))
    else:
        print(paper_experiment.table_text(cells), flush=True)
    if plot:
        with atomic_output(plot, args.force) as partial:
            save_convergence_plot(trials["B"].t, paper_experiment.convergence(trials["B"]), partial)
        say(f"wrote {plot}")
    return 0


def _find_trials(inputs: list[Path], cache: Path, sequences: dict[str, str]) -> dict[str, Path]:
    files = []
    for path in [path.expanduser() for path in inputs] or [cache]:
        if inputs:
            path.stat()
        files += sorted(path.iterdir()) if path.is_dir() else [path]
    trials = [file for file in files if file.suffix.lower() in (".mat", ".hdf5", ".h5")]
    paths = {}
    for sequence, number in sequences.items():
        if found := [trial for trial in trials if trial.name.startswith(f"{number}_")]:
            paths[sequence] = found[0]
    missing = " ".join(number for sequence, number in sequences.items() if sequence not in paths)
    where = ", ".join(map(str, inputs or [cache]))
    message = f"no BROAD trial {missing} in {where}: see `scalar-attitude download {missing}`"
    if not paths:
        raise InputError(message)
    if missing:
        say(f"warning: {message}")
    return paths


def _plot_path(args: argparse.Namespace, has_sequence_b: bool) -> Path | None:
    if args.no_plot:
        return None
    if not has_sequence_b:
        if args.plot:
            raise InputError("the convergence plot needs sequence B, which is trial 02")
        return None
    if args.plot is None and _DEFAULT_PLOT.exists() and not args.force:
        say(f"{_DEFAULT_PLOT} exists and is kept: give --force or --plot to draw again")
        return None
    return Path(args.plot or _DEFAULT_PLOT)
