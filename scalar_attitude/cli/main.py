"""`scalar-attitude`: picks the command, and turns failures into one line and an exit status."""

import argparse
import importlib
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from scalar_attitude.cli.failures import run_as_command
from scalar_attitude.cli.options import say

_COMMANDS = ("run", "evaluate", "paper", "check", "calibrate", "convert", "download")
_EXAMPLES = """\
examples:
  scalar-attitude run my_bag -o attitude.csv --report report.html
  scalar-attitude check imu.csv
  scalar-attitude evaluate "$(scalar-attitude download 02)"

`scalar-attitude COMMAND --help` describes a command.
"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        settings.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        settings.setdefault("allow_abbrev", False)  # a later flag would break abbreviations
        super().__init__(**settings)

    def error(self, message: str) -> NoReturn:
        say(f"{self.prog}: error: {message} (see {self.prog} --help)")
        self.exit(2)


def _version() -> str:
    from importlib import metadata  # slow, so only once Ctrl-C is handled

    try:
        return metadata.version("scalar_attitude")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="scalar-attitude",
        description="Estimate attitude from IMU recordings, and check and calibrate the sensor.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {_version()}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in _COMMANDS:
        importlib.import_module(f"scalar_attitude.cli.commands.{command}").add_parser(subparsers)
    return parser


def _run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    args = parser.parse_args(argv)
    if "func" not in args:
        parser.print_help(sys.stderr)
        return 2
    status: int = args.func(args)
    sys.stdout.flush()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    return run_as_command("scalar-attitude", lambda: _run(argv))


if __name__ == "__main__":
    sys.exit(main())
