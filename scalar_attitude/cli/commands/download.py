"""scalar-attitude download: get BROAD trials."""

import argparse
from pathlib import Path
from typing import Any

from scalar_attitude.cli.options import add_force_option, add_progress_option, say
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.recordings.broad.catalogue import TRIALS, URL

_EXAMPLES = """\
examples:
  scalar-attitude download 02
  scalar-attitude download 01 02 03 --folder trials
  scalar-attitude evaluate "$(scalar-attitude download 02)"

BROAD is by Laidig, Caruso, Cereatti and Seel (Data 6(7), 2021), under CC BY 4.0.
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "download",
        help="get trials of the BROAD data set",
        description="Get trials of the BROAD data set, check them, and print their paths.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("trials", nargs="*", metavar="TRIAL", help="01 to 39, a name, or all")
    parser.add_argument("--list", action="store_true", help="print the trials' names")
    parser.add_argument(
        "--folder", type=Path, help="where to keep them (default: ~/.cache/scalar_attitude/broad)"
    )
    parser.add_argument("--url", default=URL, help="a mirror of BROAD's data_mat folder")
    add_force_option(parser)
    add_progress_option(parser)
    parser.set_defaults(func=run)


def run(args: argparse.Namespace) -> int:
    from scalar_attitude.recordings.broad import download

    if args.list:
        print("\n".join(TRIALS))
        return 0
    if not args.trials:
        raise ScalarAttitudeError("name a trial, such as 02, or see --list")
    names = list(TRIALS) if "all" in args.trials else list(map(download.trial_name, args.trials))
    folder = (args.folder or download.cache_folder()).expanduser()
    for name in dict.fromkeys(names):
        path = folder / f"{name}.mat"
        problem = download.problem_with(path, name) if path.is_file() else None
        if problem:
            say(f"warning: {path} is not the trial: {problem}")
        if problem or args.force or not path.is_file():
            say(f"downloading {name} from BROAD (Laidig et al. 2021, CC BY 4.0)")
            # The cache is this program's; a file in the user's own folder may be their work.
            replace = args.force or args.folder is None
            download.download_trial(name, args.url, path, replace, args.progress)
        print(path, flush=True)
    return 0
