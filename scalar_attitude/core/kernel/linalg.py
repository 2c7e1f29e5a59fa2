"""The value types on NumPy, for mypy and the uncompiled kernel. linalg.pxd has them in C.

The operators are NumPy's: `@` is the matrix or dot product, and `*` and `/` are elementwise.
"""

from typing import Any, TypeVar, overload

import numpy as np

from .notation import Value

V = TypeVar("V", bound="_OnNumPy")


class _OnNumPy(Value):
    __array_ufunc__ = None  # a NumPy scalar on the left leaves the operation to this class
    data: Any

    @classmethod
    def _of(cls: type[V], data: Any) -> V:
        value = cls.__new__(cls)
        value.data = data
        return value

    def copy(self: V) -> V:
        return self._of(self.data.copy())

    def tolist(self) -> list[Any]:
        return list(self.data.tolist())

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self.tolist()}"


class _Linear(_OnNumPy):
    def __add__(self: V, other: V) -> V:
        return self._of(self.data + other.data)

    def __sub__(self: V, other: V) -> V:
        return self._of(self.data - other.data)

    def __neg__(self: V) -> V:
        return self._of(-self.data)

    def __rmul__(self: V, factor: float) -> V:
        return self._of(factor * self.data)


class Vec3(_Linear):
    def __init__(self, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> None:
        self.data = np.array([x, y, z], float)

    def __getitem__(self, i: int) -> float:
        return float(self.data[i])

    def __setitem__(self, i: int, entry: float) -> None:
        self.data[i] = entry

    def __mul__(self, factor: "float | Vec3") -> "Vec3":
        return Vec3._of(self.data * (factor.data if isinstance(factor, Vec3) else factor))

    def __truediv__(self, divisor: "float | Vec3") -> "Vec3":
        return Vec3._of(self.data / (divisor.data if isinstance(divisor, Vec3) else divisor))

    @overload
    def __matmul__(self, other: "Vec3") -> float: ...
    @overload
    def __matmul__(self, other: "Mat3") -> "Vec3": ...
    def __matmul__(self, other: "Vec3 | Mat3") -> "float | Vec3":
        product = self.data @ other.data
        return float(product) if isinstance(other, Vec3) else Vec3._of(product)


class Mat3(_Linear):
    """Made of its three rows, or of none for zeros. `M[i]` is a row."""

    def __init__(self, *rows: Vec3) -> None:
        self.data = np.array([row.data for row in rows]) if rows else np.zeros((3, 3))

    @property
    def T(self) -> "Mat3":
        return Mat3._of(self.data.T.copy())

    def __getitem__(self, i: int) -> Vec3:
        return Vec3._of(self.data[i])

    def __setitem__(self, i: int, row: Vec3) -> None:
        self.data[i] = row.data

    def __mul__(self, factor: float) -> "Mat3":
        return Mat3._of(self.data * factor)

    def __truediv__(self, divisor: float) -> "Mat3":
        return Mat3._of(self.data / divisor)

    @overload
    def __matmul__(self, other: Vec3) -> Vec3: ...
    @overload
    def __matmul__(self, other: "Mat3") -> "Mat3": ...
    def __matmul__(self, other: "Vec3 | Mat3") -> "Vec3 | Mat3":
        return other._of(self.data @ other.data)


class Quat(_OnNumPy):
    """A Hamilton quaternion, as x, y, z, w. `p @ q` composes rotations as their matrices would."""

    def __init__(self, vec: Vec3 | None = None, w: float = 0.0) -> None:
        self.data = np.append(np.zeros(3) if vec is None else vec.data, w)

    @property
    def vec(self) -> Vec3:
        return Vec3._of(self.data[:3].copy())

    @property
    def w(self) -> float:
        return float(self.data[3])

    def __matmul__(self, other: "Quat") -> "Quat":
        x, y, z, w = self.data
        left = np.array([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]])
        return Quat._of(left @ other.data)
