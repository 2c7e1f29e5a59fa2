"""ROS domains on loopback that no other test, worker or run of the suite is using."""

import os
import socket
from contextlib import contextmanager
from pathlib import Path

DOMAINS = range(49, 0, -1)  # the demo takes one from 50 up
QUICK_DISCOVERY = dict.fromkeys(
    ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"),
    str(Path(__file__).with_name("quick_discovery.xml")),
)


@contextmanager
def own_domain(log_folder):
    """Yield the environment variables of a domain, which is reserved until the block ends."""
    with socket.socket(socket.AF_UNIX) as reservation:
        environment = {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_DOMAIN_ID": _reserve(reservation),
            "ROS_LOG_DIR": str(log_folder),
        }
        if os.environ.get("ROS_DISTRO") == "humble":
            environment["ROS_LOCALHOST_ONLY"] = "1"
        yield environment


def _reserve(reservation):
    for domain in map(str, DOMAINS):
        if domain == os.environ.get("ROS_DOMAIN_ID"):  # the developer's own
            continue
        try:  # An abstract address leaves no file, and is freed however the process ends.
            reservation.bind(f"\0scalar_attitude test domain {domain}")
        except OSError:
            continue
        return domain
    raise RuntimeError("every ROS domain for tests is taken: run fewer workers")
