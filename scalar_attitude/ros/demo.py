"""Keeps `python -m scalar_attitude.ros.demo` working. The demo itself is in `cli`."""

import sys

from scalar_attitude.cli.demo import main

if __name__ == "__main__":
    sys.exit(main())
