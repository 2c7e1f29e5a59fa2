"""scalar-attitude check: what is wrong with a sensor, and the parameters that fix it."""

import argparse
from typing import Any

from scalar_attitude.cli import options
from scalar_attitude.cli.commands import sensor_input

_EXAMPLES = """\
examples:
  scalar-attitude check my_bag -o imu.yaml
  scalar-attitude check imu.csv --params imu.yaml --json
  scalar-attitude check --live --imu-topic /imu/data_raw --seconds 40

The best recording has 10 s of rest and then slow turns about all three axes. The findings are
comments above the parameters, so the whole output is a parameter file. Parameters that you give
are applied first, and kept. The exit status is 0 whenever the check could be made.
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "check",
        help="check a sensor's rates, units, axes and iron",
        description="Check a recording or the live topics: rates, stamps, units, noise, bias, dead "
        "axes,\naxis agreement, hard iron and observability. End with parameters that fix them.",
        epilog=_EXAMPLES,
    )
    sensor_input.add_arguments(parser, seconds=30.0)
    parser.set_defaults(func=run)


def run(args: argparse.Namespace) -> int:
    from scalar_attitude.analysis.check.checklist import check

    parameters = options.parameters_from(args)
    read = sensor_input.reader(
        args, "leave the sensor still for 10 s, then turn it about each axis"
    )
    sensor_input.deliver(check(read, parameters), args)
    return 0
