"""Where `make test-arm` keeps what it fetches and builds."""

from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
ARM = CHECKOUT / "build/arm"
SYSROOT = ARM / "sysroot"  # Debian's arm64 packages, unpacked
WHEELS = ARM / "wheels"  # PyPI's aarch64 wheels, unpacked
PACKAGE = ARM / "package"  # scalar_attitude, built for them
PYTHON = SYSROOT / "usr/bin/python3"


def python_version():
    """That of the unpacked Python, such as 3.11, which need not be this one's."""
    return PYTHON.readlink().name.removeprefix("python")
