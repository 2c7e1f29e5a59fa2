"""Runs run_estimator.py on the arm64 Python, under QEMU."""

import json
import shutil
import subprocess

import numpy as np
import run_estimator
from arm_layout import PACKAGE, PYTHON, SYSROOT, WHEELS


def run_on_arm(readings, parameters, way, folder):
    """Return the outputs, and the process's account of what it ran."""
    np.savez(folder / "readings.npz", **readings)
    task = {"parameters": parameters, "way": way}
    (folder / "task.json").write_text(json.dumps(task))
    # QEMU shows this machine's files where the sysroot has none: -S keeps its packages out.
    command = [qemu(), "-L", SYSROOT, PYTHON, "-S", run_estimator.__file__, folder]
    environment = {"PYTHONPATH": f"{PACKAGE}:{WHEELS}", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run(command, env=environment, check=True, timeout=600)
    with np.load(folder / "outputs.npz") as outputs:
        return dict(outputs), json.loads((folder / "what_ran.json").read_text())


def qemu():
    found = shutil.which("qemu-aarch64") or shutil.which("qemu-aarch64-static")
    assert found, "QEMU is missing: sudo apt install qemu-user"
    return found
