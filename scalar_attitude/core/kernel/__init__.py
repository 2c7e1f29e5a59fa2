"""The per-sample code. Each module is compiled by Cython, with the C types of its .pxd."""

from importlib.util import find_spec

_spec = find_spec(f"{__name__}.stream")
if _spec is None or str(_spec.origin).endswith(".py"):
    raise ImportError(
        f"the kernel in {__path__[0]} is not compiled for this Python: build the package with "
        "'colcon build', or with pip in a virtual environment, and run it from outside the source "
        "folder"
    )
