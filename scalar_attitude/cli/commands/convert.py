"""scalar-attitude convert: write any recording as a rosbag2."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from scalar_attitude.cli import options
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.files.atomic import atomic_output

_EXAMPLES = """\
examples:
  scalar-attitude convert 02_undisturbed_slow_rotation_B.mat trial_02
  scalar-attitude convert imu.csv -o imu_bag --storage mcap
  ros2 bag play trial_02
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "convert",
        help="write a recording as a rosbag2",
        description="Write a recording as a rosbag2 with /imu/data_raw, /imu/mag and, where it\n"
        "has one, /imu/ground_truth. From a bag, also /tf_static, and the velocities, headings\n"
        "and fixes: those of a usual type, and any topic that the parameters name.\n"
        "Prints the bag's path.",
        epilog=_EXAMPLES,
    )
    options.add_input_argument(parser)
    parser.add_argument(
        "bag", nargs="?", type=Path, metavar="BAG", help="the new folder (default: NAME_bag, here)"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="BAG", help="the same, as an option")
    options.add_storage_option(parser)
    options.add_force_option(parser)
    options.add_parameter_options(parser)
    options.add_read_options(parser)
    parser.set_defaults(func=run)


def run(args: argparse.Namespace) -> int:
    from scalar_attitude.core.parameters.for_sources import read_sources
    from scalar_attitude.core.parameters.table import resolve
    from scalar_attitude.recordings.bags.carried_topics import CarriedTopics
    from scalar_attitude.recordings.bags.writer import bag_writer
    from scalar_attitude.recordings.bags.written_topics import InputTopics
    from scalar_attitude.recordings.reading import stream_recording
    from scalar_attitude.recordings.recording import OtherTopics

    if args.bag and args.output:
        raise ScalarAttitudeError("name the new bag once, with or without -o")
    bag = args.bag or args.output or Path(f"{args.input.resolve().stem}_bag")
    options.check_bag_name(bag)
    given = options.parameters_from(args)
    reading = options.read_options_from(args).for_node(resolve(given), read_sources(given))
    reading = replace(reading, transforms=True, all_aiding=True)
    topics, others = InputTopics(), None
    with (
        atomic_output(bag, args.force, [args.input, *args.params]) as folder,
        bag_writer(folder, args.storage or options.DEFAULT_STORAGE) as writer,
    ):
        for chunk in stream_recording(args.input, reading):
            if others is None:
                others = chunk.others or OtherTopics.of_no_bag(reading.other_topics)
                carried = CarriedTopics(others)
            for note in chunk.notes:
                options.say(f"note: {note}")
            writer.write(chunk, [*carried.batches(chunk), *topics.batches(chunk)])
    for problem in others.problems if others else ():
        options.say(f"warning: {problem}")
    print(bag)
    return 0
