"""The kinds of value a parameter can take, each lenient about how YAML or a shell spelt it."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

BOOLEANS = {
    **dict.fromkeys(("true", "yes", "y", "on"), True),
    **dict.fromkeys(("false", "no", "n", "off"), False),
}


class Kind(Protocol):
    @property
    def range(self) -> str:
        """The values allowed, in words."""

    def parse(self, value: Any) -> Any:
        """Return the canonical value; raise ValueError or TypeError if it is not allowed."""


def _number(value: Any) -> float:
    if isinstance(value, bool | np.bool_):
        raise ValueError
    number = float(value.replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else value)
    if not math.isfinite(number):
        raise ValueError
    return number


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return re.split(r"\s*[,;]\s*|\s+", value.strip().strip("[]()").strip())
    if isinstance(value, np.ndarray):
        return list(value.ravel())
    return list(value) if isinstance(value, Iterable) else [value]


@dataclass(frozen=True)
class Boolean:
    range = "true or false"

    def parse(self, value: Any) -> bool:
        word = str(value).strip().lower()
        if word not in (*BOOLEANS, "1", "0"):
            raise ValueError
        return BOOLEANS.get(word, word == "1")


@dataclass(frozen=True)
class Text:
    range = "text"

    def parse(self, value: Any) -> str:
        if not isinstance(value, str):
            raise TypeError
        return value.strip()


@dataclass(frozen=True)
class Choice:
    options: tuple[str, ...]

    @property
    def range(self) -> str:
        return f"{', '.join(self.options[:-1])} or {self.options[-1]}"

    def parse(self, value: Any) -> str:
        return self.options[self.options.index(str(value).strip().lower())]


@dataclass(frozen=True)
class Number:
    low: float = -math.inf
    high: float = math.inf

    @property
    def range(self) -> str:
        if math.isinf(self.high):
            return "a number" if math.isinf(self.low) else f"a number from {self.low:g} up"
        return f"a number from {self.low:g} to {self.high:g}"

    def parse(self, value: Any) -> float:
        number = _number(value)
        if not self.low <= number <= self.high:
            raise ValueError
        return number


@dataclass(frozen=True)
class Vector:
    size: int = 3
    limit: float = 1e9

    @property
    def range(self) -> str:
        return f"{self.size} numbers within ±{self.limit:g}"

    def parse(self, value: Any) -> tuple[float, ...]:
        numbers = tuple(Number(-self.limit, self.limit).parse(item) for item in _items(value))
        if len(numbers) != self.size:
            raise ValueError
        return numbers


@dataclass(frozen=True)
class Scale:
    range = "one factor, or three (x, y, z); not zero"

    def parse(self, value: Any) -> tuple[float, ...]:
        items = _items(value)
        factors = Vector(3, 1e12).parse(items * 3 if len(items) == 1 else items)
        if 0.0 in factors:
            raise ValueError
        return factors


@dataclass(frozen=True)
class Axes:
    range = "any of the letters x, y, z, or none"

    def parse(self, value: Any) -> str:
        # YAML reads a bare y as true, and off or no as false.
        letters = "".join(str(item) for item in _items(value)).lower().replace("true", "y")
        if letters in ("", "none", "false"):
            return "none"
        if not set(letters) <= set("xyz") or len(set(letters)) != len(letters):
            raise ValueError
        return "".join(sorted(letters))
