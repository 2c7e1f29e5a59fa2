"""Options that several commands share."""

import argparse
import dataclasses
import difflib
import math
import sys
from pathlib import Path
from typing import Any

from scalar_attitude.errors import ParameterError, ScalarAttitudeError
from scalar_attitude.recordings.read_options import ReadOptions

DEFAULT_STORAGE = "sqlite3"


def say(message: str) -> None:
    """Print one line on standard error, clear of any progress bar."""
    line = "".join(c if c.isprintable() else " " for c in message)
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(line, file=sys.stderr)
    else:
        print(line, file=sys.stderr)


def positive_number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"must be a positive number, not {text!r}")
    return number


def add_force_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-f", "--force", action="store_true", help="replace outputs that exist")


def add_progress_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=sys.stderr.isatty(),
        help="show a progress bar; by default only on a terminal",
    )


def add_estimate_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--smooth",
        action="store_true",
        help="estimate each sample from the whole recording, later samples included",
    )
    parser.add_argument(
        "--aided",
        action="store_true",
        help="use the recording's own velocities, headings, mounting, trim and declination",
    )


def add_input_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a bag, a flight log, CSV, or a BROAD trial"
    )


def add_storage_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--storage",
        choices=("sqlite3", "mcap"),
        help="the new bag's storage (default: sqlite3, which Humble plays without a plugin)",
    )


def check_bag_name(path: Path) -> None:
    if path.exists() and not path.is_dir():
        raise ScalarAttitudeError(f"a rosbag2 is a folder, and {path} is not: choose another name")
    if path.suffix.lower() in (".mcap", ".db3", ".bag", ".csv"):
        raise ScalarAttitudeError(
            f"a rosbag2 is a folder: name it without {path.suffix}, and choose with --storage"
        )


def add_parameter_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("parameters (--set wins over --scalars, and that over files)")
    group.add_argument(
        "--params",
        "--params-file",
        action="append",
        default=[],
        metavar="FILE",
        help="a parameter file, as the node takes it; may be repeated",
    )
    group.add_argument(
        "--scalars", type=int, choices=(6, 4, 3, 2), help="one of the paper's sets of axes"
    )
    group.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one parameter, such as model=paper or imu_rpy=0,0,1.57; may be repeated",
    )


def parameters_from(args: argparse.Namespace) -> dict[str, Any]:
    """Return the parameters that the user gave, checked and in canonical form.

    Offline, `accel_topic` is the reader's business, so it becomes the default of --accel-topic.
    """
    from scalar_attitude.core.parameters.table import SCALAR_SETS, resolve

    values: dict[str, Any] = {}
    for path in args.params:
        values |= _parameters_in(path)
    if args.scalars:
        values["acc_axes"], values["mag_axes"] = SCALAR_SETS[args.scalars]
    for setting in args.set:
        name, equals, value = setting.partition("=")
        if not equals:
            raise ParameterError(f"--set takes NAME=VALUE, not {setting!r}")
        values[name.strip().removesuffix(":")] = value.strip()  # ROS writes name:=value
    resolved = resolve(values)
    args.accel_topic = getattr(args, "accel_topic", None) or resolved["accel_topic"] or None
    return {name: resolved[name] for name in values}


def _parameters_in(path: str) -> dict[str, Any]:
    from scalar_attitude.core.parameters.table import PARAMETERS, is_known, unknown_name_message
    from scalar_attitude.core.parameters.yaml_file import read_parameter_file

    values = {}
    for name, value in read_parameter_file(path, lambda text: say(f"warning: {text}")).items():
        if is_known(name):
            try:
                values[name] = PARAMETERS[name].parse(value) if name in PARAMETERS else value
            except ParameterError as error:
                raise ParameterError(f"{path}: {error}") from None
        elif difflib.get_close_matches(name.lower().split(".")[-1], PARAMETERS, cutoff=0.8):
            raise ParameterError(f"{path}: {unknown_name_message(name)}")
        else:  # no slip of the pen, but meant for another node that shares the file
            say(f"warning: {path}: {unknown_name_message(name)}")
    if not values:
        say(f"warning: {path} sets no parameter")
    return values


def add_read_options(parser: argparse.ArgumentParser) -> None:
    add_progress_option(parser)
    add = parser.add_argument_group("reading (needed only where a message asks)").add_argument
    add("--imu-topic", metavar="TOPIC", help="bags, flight logs: the IMU's or the gyro's topic")
    add("--accel-topic", metavar="TOPIC", help="the accelerometer's, where it has its own")
    add("--mag-topic", metavar="TOPIC", help="bags, flight logs: the magnetometer's topic, or none")
    add("--truth-topic", metavar="TOPIC", help="bags: the true attitude's topic, or none")
    add(
        "--columns",
        metavar="LIST",
        help="CSV: every column in order (t,gx,gy,gz,ax,ay,az,-,mx,my,mz), "
        "or some by name or number (t=stamp,gx=5,body_vx=speed)",
    )
    add("--time-unit", metavar="UNIT", help="CSV: s, ms, us or ns")
    add("--sample-rate", type=positive_number, metavar="HZ", help="CSV, trials: use as the clock")
    add("--gyro-unit", metavar="UNIT", help="CSV: rad/s or deg/s")
    add("--acc-unit", metavar="UNIT", help="CSV: m/s2, g or mg")
    add("--mag-unit", metavar="UNIT", help="CSV: T, mT, uT, nT, gauss or mgauss")
    add("--decimal", choices=("point", "comma"), help="CSV: the decimal mark")
    add("--date-order", choices=("dmy", "mdy"), help="CSV: how to read 01/02/2024")


def read_options_from(args: argparse.Namespace) -> ReadOptions:
    names = (field.name for field in dataclasses.fields(ReadOptions))
    return ReadOptions(**{name: getattr(args, name) for name in names if name in args})
