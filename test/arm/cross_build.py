"""Runs setup.py with the compiler, flags and headers of the arm64 Python.

Only those are the ARM's: Cython and the compiler run natively, which is many times faster.
"""

import os
import shutil
import subprocess
import sys

from arm_layout import ARM, CHECKOUT, PACKAGE, SYSROOT, python_version

SETTINGS = "_sysconfigdata__aarch64-linux-gnu"
# These are meant for this machine, and setuptools would prefer them to the settings.
NATIVE_VARIABLES = {"CC", "CFLAGS", "CPPFLAGS", "LDFLAGS", "LDSHARED"}


def cross_environment():
    # Copied, because this Python must not import the standard library that lies beside it.
    folder = ARM / "settings"
    folder.mkdir(exist_ok=True)
    shutil.copy(SYSROOT / f"usr/lib/python{python_version()}/{SETTINGS}.py", folder)
    kept = {name: value for name, value in os.environ.items() if name not in NATIVE_VARIABLES}
    return kept | {"_PYTHON_SYSCONFIGDATA_NAME": SETTINGS, "PYTHONPATH": str(folder)}


def cross_build():
    # Debian's pyconfig.h includes the real one from the folder above.
    headers = f"{SYSROOT}/usr/include/python{python_version()}:{SYSROOT}/usr/include"
    build = ["build", f"--build-lib={PACKAGE}", f"--build-temp={ARM / 'temp'}"]
    setup = [sys.executable, "setup.py", "--quiet", *build, "build_ext", f"-I{headers}"]
    return subprocess.run(setup, cwd=CHECKOUT, env=cross_environment()).returncode


if __name__ == "__main__":
    sys.exit(cross_build())
