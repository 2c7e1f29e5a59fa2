"""scalar-attitude calibrate: the magnetometer's hard and soft iron."""

import argparse
from typing import Any

from scalar_attitude.cli import options
from scalar_attitude.cli.commands import sensor_input

_EXAMPLES = """\
examples:
  scalar-attitude calibrate turning_bag -o imu.yaml
  scalar-attitude calibrate turning.csv --params imu.yaml -o imu.yaml --force
  scalar-attitude calibrate --live --seconds 90

Record the sensor where it is mounted, away from steel and magnets. Turn it through a full circle
about each axis, or drive a ground robot through two full circles on level ground. Parameters
that you give are applied first, and kept. Motion that covers too little is refused.
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "calibrate",
        help="fit the magnetometer's hard and soft iron",
        description="Fit the magnetometer's hard and soft iron, and print the node's parameters.",
        epilog=_EXAMPLES,
    )
    sensor_input.add_arguments(parser, seconds=60.0)
    parser.set_defaults(func=run)


def run(args: argparse.Namespace) -> int:
    from scalar_attitude.analysis.check.checklist import calibrate
    from scalar_attitude.analysis.check.iron.model_choice import HOW_TO_MOVE

    parameters = options.parameters_from(args)
    sensor_input.deliver(calibrate(sensor_input.reader(args, HOW_TO_MOVE)(), parameters), args)
    return 0
