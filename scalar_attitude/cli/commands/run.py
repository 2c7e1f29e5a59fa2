"""scalar-attitude run: estimate the attitude over a recording."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scalar_attitude.cli import options
from scalar_attitude.cli.table_output import check_table_name, open_table_file
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.files.atomic import atomic_output, check_output, writing

if TYPE_CHECKING:
    from scalar_attitude import Result
    from scalar_attitude.analysis.scored_run import ScoredRun
    from scalar_attitude.recordings.offline_node import OfflineNode
    from scalar_attitude.recordings.recording import Recording

Sink = Callable[["Recording", "Result"], None]

_EXAMPLES = """\
examples:
  scalar-attitude run my_bag -o attitude.csv
  scalar-attitude run imu.csv --report report.html --plot attitude.png
  scalar-attitude run my_bag --params robot.yaml --bag filtered
  scalar-attitude run flight.ulg --aided --report
  scalar-attitude run my_bag --smooth -o smoothed.csv
  scalar-attitude run trial.mat --scalars 3 --set model=paper --set mag_reference=0,15.5e-6,-41e-6
"""
_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_STANDARD_OUTPUT = Path("-")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "run",
        help="estimate the attitude over a recording",
        description="Estimate the attitude over a recording, as the node would live,\n"
        "or in hindsight. With no output named, the CSV goes to standard output.",
        epilog=_EXAMPLES,
    )
    options.add_input_argument(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="CSV", help="a row per IMU sample; also .tsv or .gz; - prints it")
    add("--bag", type=Path, metavar="FOLDER", help="a rosbag2 with the node's output topics")
    add(
        "--plot",
        type=Path,
        nargs="?",
        const=Path("attitude.png"),
        metavar="IMAGE",
        help="a .png, .svg or .pdf picture (default name: attitude.png)",
    )
    add(
        "--report",
        type=Path,
        nargs="?",
        const=Path("report.html"),
        metavar="HTML",
        help="a self-contained page (default name: report.html)",
    )
    options.add_estimate_options(parser)
    options.add_storage_option(parser)
    options.add_force_option(parser)
    options.add_parameter_options(parser)
    options.add_read_options(parser)
    parser.set_defaults(func=run)


def run(args: argparse.Namespace) -> int:
    from scalar_attitude.analysis.scored_run import ScoredRun

    _settle_outputs(args)
    scored = ScoredRun(options.parameters_from(args), args.smooth, options.say)
    with ExitStack() as stack:
        sinks = list(_open_outputs(stack, args, scored))
        reading = options.read_options_from(args)
        for chunk, result in scored.results(args.input, reading, covariance=bool(args.bag)):
            for sink in sinks:
                sink(chunk, result)

    summary = f"{scored.samples} samples"
    if (errors := scored.errors).samples:
        summary += "; RMSE {:.2f}° (heading {:.2f}°, inclination {:.2f}°)".format(*errors.rmse)
    print(summary, file=sys.stderr if args.output == _STANDARD_OUTPUT else sys.stdout)
    return 0


def _settle_outputs(args: argparse.Namespace) -> None:
    table_name, args.output = args.output, None if args.output is None else Path(args.output)
    paths = [path for path in (args.output, args.bag, args.plot, args.report) if path]
    if not paths or args.output == Path("/dev/stdout"):
        args.output = _STANDARD_OUTPUT
    resolved = [path.expanduser().resolve() for path in paths]
    for index, path in enumerate(resolved):
        others = resolved[:index] + resolved[index + 1 :]
        if any(path == other or path in other.parents for other in others):
            raise ScalarAttitudeError(f"two outputs would both be written to {paths[index]}")
    if args.output and args.output != _STANDARD_OUTPUT:
        if args.output.is_file():  # that it is an input matters more than its name
            check_output(args.output, True, [args.input, *args.params])
        check_table_name(table_name, has_storage=bool(args.storage and not args.bag))
    if args.report and args.report.suffix.lower() in _PLOT_SUFFIXES:
        raise ScalarAttitudeError("--report writes HTML: for a picture, give --plot")
    if args.plot and args.plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise ScalarAttitudeError(f"--plot takes a name that ends in {', '.join(_PLOT_SUFFIXES)}")
    for path in (args.plot, args.report):
        if path and path.is_dir():
            raise ScalarAttitudeError(f"{path} is a folder: name a file")
    if args.bag:
        options.check_bag_name(args.bag)


def _open_outputs(
    stack: ExitStack, args: argparse.Namespace, scored: "ScoredRun"
) -> Iterator[Sink]:
    """All names are claimed first, so the outputs appear only once all of them are complete."""
    node, prints_table = scored.node, args.output == _STANDARD_OUTPUT
    inputs = [args.input, *args.params, *filter(None, [node.values["state_file"]])]
    table, bag, plot, report = (
        path and stack.enter_context(atomic_output(path, args.force, inputs))
        for path in (None if prints_table else args.output, args.bag, args.plot, args.report)
    )
    if args.output:
        yield stack.enter_context(_table_sink(table, args.output))
    if bag:
        yield stack.enter_context(_bag_sink(bag, args, node))
    if plot or report:
        import matplotlib  # noqa: F401  (if it is missing, say so before the long work)

        from scalar_attitude.analysis.plotting.report import RunSummary

        summary = RunSummary(args.smooth)

        def save(failure: type[BaseException] | None, *_: object) -> None:
            if plot and not failure:
                writing(args.plot)(summary.save_plot)(plot)
            if report and not failure:
                writing(args.report)(summary.save_report)(report, scored.lines)

        stack.push(save)
        yield lambda chunk, result: summary.add(chunk, result, node.estimator)


@contextmanager
def _table_sink(path: Path | None, name: Path) -> Iterator[Sink]:
    from scalar_attitude.recordings.result_table import ResultTable

    named = partial(writing, name if path else "to standard output")
    with named(), open_table_file(path, name) if path else nullcontext(sys.stdout) as file:
        yield named()(ResultTable(file).write)


@contextmanager
def _bag_sink(path: Path, args: argparse.Namespace, node: "OfflineNode") -> Iterator[Sink]:
    from scalar_attitude.recordings.bags.writer import bag_writer
    from scalar_attitude.recordings.bags.written_topics import output_batches

    with writing(args.bag), bag_writer(path, args.storage or options.DEFAULT_STORAGE) as writer:
        yield writing(args.bag)(
            lambda chunk, result: writer.write(
                chunk, output_batches(chunk, result, node.estimator, node.values)
            )
        )
