"""Turns a missing library, bad input or Ctrl-C into one line and an exit status."""

import signal
from collections.abc import Callable
from typing import NoReturn

from scalar_attitude.cli.options import say
from scalar_attitude.errors import ScalarAttitudeError

_TOOLS = ("rosbags", "h5py", "matplotlib", "tqdm", "yaml", "zstandard", "lz4", "scipy")


def missing_module_message(error: ImportError) -> str:
    """Name the install command for a library that could not be imported."""
    module = (error.name or "").split(".")[0]
    if module == "rclpy" or module.endswith("_msgs"):
        return (
            f"this needs ROS 2 ({module} is missing): source your ROS setup, "
            'or run pip install ".[ros]" in the scalar_attitude checkout'
        )
    if module in _TOOLS:
        apt = "" if module == "rosbags" else f", or apt install python3-{module}"
        install = 'run pip install ".[tools]" in the scalar_attitude checkout'
        return f"this needs {module}: {install}{apt}"
    return f"the installation is incomplete: {error}"


def run_as_command(program: str, job: Callable[[], None], interrupted: int = 0) -> int:
    """Return the exit status, having turned a failure into one line."""

    def interrupt(*_: object) -> NoReturn:
        for number in (signal.SIGINT, signal.SIGTERM):  # `ros2 launch` repeats the terminal's
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    try:
        job()
    except KeyboardInterrupt:
        return interrupted
    except ImportError as error:
        say(f"{program}: error: {missing_module_message(error)}")
    except (ScalarAttitudeError, OSError) as error:
        say(f"{program}: error: {error}")
    else:
        return 0
    return 1
