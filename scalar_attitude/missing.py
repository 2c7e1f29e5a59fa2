"""What to say when a library cannot be imported."""

import shlex
import sys
from importlib.util import find_spec

_IN_APT = ("dateutil", "h5py", "lz4", "matplotlib", "scipy", "tqdm", "yaml", "zstandard")
_ONLY_IN_PIP = ("pygeomag", "pymavlink", "pyulog", "rosbags")
_ROS = ("rclpy", "rcl_interfaces", "std_srvs")


def import_failure(error: ImportError) -> str:
    """The install command for a module that is absent, or else the error itself."""
    module = (error.name or "").partition(".")[0]
    is_absent = isinstance(error, ModuleNotFoundError) and not _is_installed(module)
    if is_absent and (module in _ROS or module.endswith("_msgs")):
        return (
            f"this needs ROS 2 ({module} is missing): source your ROS setup file. Without ROS, "
            "`make demo` in the scalar_attitude checkout sets it up in .venv"
        )
    if is_absent and module in (*_IN_APT, *_ONLY_IN_PIP):
        return f"this needs {module}: run {install_command(module)}"
    return f"an import failed: {' '.join(str(error).split())}"


def install_command(module: str) -> str:
    python = shlex.quote(sys.executable)
    if sys.prefix != sys.base_prefix:
        return f'{python} -m pip install ".[tools]" in the scalar_attitude checkout'
    if module in _IN_APT:
        return f"sudo apt install python3-{module}"
    # pyulog would bring a newer NumPy than the one for which apt's packages and ROS were built.
    module = "--no-deps pyulog" if module == "pyulog" else module
    # Ubuntu 24.04's pip refuses without this, and 22.04's does not know it as a flag.
    return f"PIP_BREAK_SYSTEM_PACKAGES=1 {python} -m pip install --user {module}"


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except (ImportError, ValueError):
        return False
