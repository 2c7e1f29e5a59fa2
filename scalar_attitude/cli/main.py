"""`scalar-attitude`: picks the command, and turns failures into one line and an exit status."""

import argparse
import importlib
import importlib.metadata
import os
import signal
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from scalar_attitude.cli.failures import missing_module_message
from scalar_attitude.cli.options import say
from scalar_attitude.errors import ScalarAttitudeError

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
    try:
        return importlib.metadata.version("scalar_attitude")
    except importlib.metadata.PackageNotFoundError:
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


def main(argv: Sequence[str] | None = None) -> int:
    parser = build_parser()
    args = parser.parse_args(argv)
    if "func" not in args:
        parser.print_help(sys.stderr)
        return 2
    # Unwinding removes the unfinished outputs, which SIGTERM's default would leave behind.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        status: int = args.func(args)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as in `scalar-attitude run imu.csv | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except ScalarAttitudeError as error:
        message = str(error)
    except ImportError as error:
        message = missing_module_message(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    finally:
        signal.signal(signal.SIGTERM, previous)
    say(f"scalar-attitude: error: {message}")
    return 1


if __name__ == "__main__":
    sys.exit(main())
