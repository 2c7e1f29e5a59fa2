"""The per-sample code, in the notation that docs/development.md explains.

The rest of the package takes it from here: compiled, unless SCALAR_ATTITUDE_UNCOMPILED is set.
"""

import os
from importlib.util import find_spec
from typing import TYPE_CHECKING

UNCOMPILED = bool(os.environ.get("SCALAR_ATTITUDE_UNCOMPILED"))

if TYPE_CHECKING or UNCOMPILED:
    from .config import Config, Priors
    from .control.observer import ExtendedObserver
    from .engine import Engine
    from .observer import Observer
    from .output import Output
    from .paper.equations import Equations
    from .paper.field_estimate import FieldEstimate
    from .paper.observer import PaperObserver
    from .sensors.aiding_sensor import AidingSensor
    from .sensors.clock import Clock
    from .sensors.gyro import Gyro
    from .sensors.magnetometer import Magnetometer
    from .sensors.vector_sensor import VectorSensor
    from .slew_limiter import SlewLimiter
    from .smoother.passes import Passes
    from .smoother.readings import Readings
    from .stream import Stream
    from .tables import convert_rows
    from .timeline import Timeline
elif find_spec(f"{__name__}._stream"):
    from ._bank import ExtendedObserver
    from ._config import Config, Priors
    from ._engine import (
        AidingSensor,
        Clock,
        Engine,
        Equations,
        FieldEstimate,
        Gyro,
        Magnetometer,
        Observer,
        Output,
        PaperObserver,
        SlewLimiter,
        VectorSensor,
    )
    from ._stream import Passes, Readings, Stream, Timeline, convert_rows
else:
    raise ImportError(
        f"the kernel in {__path__[0]} is not compiled for this Python: build the package with "
        "'colcon build', or with pip in a virtual environment, and run it from outside the source "
        "folder"
    )

__all__ = [
    "UNCOMPILED",
    "AidingSensor",
    "Clock",
    "Config",
    "Engine",
    "Equations",
    "ExtendedObserver",
    "FieldEstimate",
    "Gyro",
    "Magnetometer",
    "Observer",
    "Output",
    "PaperObserver",
    "Passes",
    "Priors",
    "Readings",
    "SlewLimiter",
    "Stream",
    "Timeline",
    "VectorSensor",
    "convert_rows",
]
