"""Holds up the node's own thread while the middleware's threads run on, as overload does.

SIGSTOP would freeze those too. Fast DDS then replaces the process's shared-memory port, and now
and then leaves it listening on the deleted one for good.
"""

import signal
import time
from contextlib import contextmanager

STALLABLE_NODE = (
    "-c",
    "from signal import SIG_BLOCK, SIGUSR1, SIGUSR2, pthread_sigmask, signal, sigwait; "
    "pthread_sigmask(SIG_BLOCK, {SIGUSR2}); "
    "signal(SIGUSR1, lambda *_: sigwait({SIGUSR2})); "
    "from scalar_attitude.ros.node.__main__ import main; raise SystemExit(main())",
)


@contextmanager
def stalled(process):
    """Stall a running STALLABLE_NODE until the block ends."""
    process.send_signal(signal.SIGUSR1)
    time.sleep(0.7)  # the handler runs when the node next leaves compiled code, for its chores
    try:
        yield
    finally:
        process.send_signal(signal.SIGUSR2)
