"""One row of the parameter table."""

from collections.abc import Sized
from dataclasses import dataclass
from typing import Any

from scalar_attitude.core.parameters.kinds import Kind
from scalar_attitude.errors import ParameterError


@dataclass(frozen=True)
class Parameter:
    """A default of None means unset; the meaning then says what happens."""

    name: str
    default: Any
    kind: Kind
    unit: str
    meaning: str

    def parse(self, value: Any) -> Any:
        """Return the canonical value. None gives the default; an empty value means unset."""
        if value is None:
            return self.default
        try:
            if self.default is None and isinstance(value, Sized) and len(value) == 0:
                return None
            return self.kind.parse(value)
        except (ValueError, TypeError, OverflowError):
            shown = " ".join(repr(value).split())[:80]
            raise ParameterError(
                f"parameter {self.name} must be {self.kind.range}, not {shown}"
            ) from None
