"""The kernel's source gives the same results on NumPy as compiled.

C copies a value where Python shares it, so a difference shows a fault of the source or of the
translator. Uncompiled, it is thousands of times slower, so these runs are short.
"""

import json
import os
import subprocess
import sys
from dataclasses import replace

from reference_runs import RUNS
from stored_outputs import beyond_rounding, record

from scalar_attitude import Estimator

SHORT_RUNS = {
    "handheld": replace(RUNS["handheld"], duration=8.0),
    "three_axes": replace(RUNS["three_axes"], duration=2.0),
    "wheels_and_gnss": replace(RUNS["wheels_and_gnss"], duration=2.0, simulation={"start": 30.0}),
    "rover": replace(RUNS["rover"], duration=3.0, simulation={"start": 27.0}),
    "smoothed": replace(RUNS["smoothed"], duration=2.0, simulation={"start": 10.0}, fault=None),
    "paper": replace(RUNS["paper"], duration=8.0),
}


def outputs():
    records = {name: record(run.result()) for name, run in SHORT_RUNS.items()}
    return sys.modules[Estimator.__base__.__module__].__file__, records


def test_the_uncompiled_kernel_gives_the_compiled_ones_outputs():
    environment = os.environ | {"SCALAR_ATTITUDE_UNCOMPILED": "1", "PYTHONPATH": ":".join(sys.path)}
    printed = subprocess.check_output([sys.executable, __file__], env=environment)
    (source, uncompiled), (extension, compiled) = json.loads(printed), outputs()
    assert source.endswith(".py")
    assert extension.endswith(".so")
    for name in SHORT_RUNS:
        assert not beyond_rounding(compiled[name], uncompiled[name]), name


if __name__ == "__main__":
    print(json.dumps(outputs()))
