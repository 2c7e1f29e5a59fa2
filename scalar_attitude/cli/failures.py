"""Turns a missing library, bad input or Ctrl-C into one line and an exit status."""

import os
import signal
import sys
from collections.abc import Callable

from scalar_attitude.cli.options import say
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.missing import import_failure

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def run_as_command(
    program: str, job: Callable[[], int | None], interrupted: int | None = None
) -> int:
    """Return the exit status, having turned a failure into one line.

    After SIGINT or SIGTERM the job unwinds, which removes its unfinished outputs. The status is
    then `interrupted`, or else the shell's usual one.
    """
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # `ros2 launch` repeats the terminal's
            raise KeyboardInterrupt

    previous = {number: signal.signal(number, interrupt) for number in _STOP_SIGNALS}
    try:
        return job() or 0
    except BaseException as error:
        if received:  # During an import, NumPy and others turn it into an error of their own.
            return 128 + received[0] if interrupted is None else interrupted
        if isinstance(error, BrokenPipeError):  # as in `scalar-attitude run imu.csv | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 128 + signal.SIGPIPE
        if not isinstance(error, ScalarAttitudeError | ImportError | OSError):
            raise
        say(f"{program}: error: {_cause(error)}")
        return 1
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_IGN if received else handler)


def _cause(error: Exception) -> str:
    if isinstance(error, ImportError):
        return import_failure(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)
