"""Lets `colcon test` find the installed package.

It runs pytest from the checkout, whose own copy would come first and has no compiled kernel.
"""

import sys
from pathlib import Path

import pytest

import translator  # noqa: F401  It is not installed, so its tests need the checkout's.

CHECKOUT = Path(__file__).resolve().parent

if not any(CHECKOUT.glob("scalar_attitude/core/kernel/*.so")):
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != CHECKOUT]

    @pytest.fixture(autouse=True, scope="session")
    def outside_the_checkout(tmp_path_factory):
        """The same for the processes that tests start."""
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp("working_directory"))
            yield
