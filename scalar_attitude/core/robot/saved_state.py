"""The use of `state_file`: what to start from, and whether the file may be replaced."""

from collections.abc import Callable, Mapping
from typing import Any

from scalar_attitude.core.robot.mounting import Mounting
from scalar_attitude.core.state_file import OutdatedStateError, load_state, save_state
from scalar_attitude.errors import InputError, ScalarAttitudeError


class SavedState:
    def __init__(
        self, path: str, remark: Callable[[str], Any], complain: Callable[[str], None]
    ) -> None:
        self._path = path
        self._remark, self._complain = remark, complain
        self._loaded: Mapping[str, Any] = {}
        self._setup: Mapping[str, Any] = {}
        self._refusal = "the sensor's mounting is not known yet"

    def load(self, values: Mapping[str, Any], mounting: Mounting) -> Mapping[str, Any]:
        """Return the parameters that were estimated under these, which `save` then records."""
        if mounting.is_awaited:
            return {}
        # The iron is in the magnetometer's own axes, and its frame may come only later.
        setup = {**mounting.applied_to(values), "mag_rpy": values["mag_rpy"]}
        self._setup, self._loaded, self._refusal = setup, {}, ""
        try:
            if self._path:
                self._loaded = load_state(self._path, setup)
        except OutdatedStateError as error:
            self._remark(f"{error}: learning afresh")
        except InputError as error:
            self._complain(
                f"{error}; it is neither used nor overwritten: delete it, or change state_file"
            )
            self._refusal = f"{self._path} is not a state file that may be replaced"
        if self._loaded:
            self._remark(f"starting from {', '.join(self._loaded)} in {self._path}")
        return self._loaded

    def save(self, learnt: Mapping[str, Any]) -> tuple[bool, str]:
        if self._refusal or not (learnt and self._path):
            return False, self._refusal or "nothing has been estimated yet"
        try:
            save_state(self._path, self._setup, {**self._loaded, **learnt})
        except ScalarAttitudeError as error:
            self._complain(f"{error}; check state_file")
            return False, str(error)
        return True, f"saved {', '.join(learnt)} in {self._path}"
