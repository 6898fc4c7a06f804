"""What lets angles stand in NumPy and PennyLane code: arrays of them, and their imaginary multiples."""

from __future__ import annotations

import functools
import numbers
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from phaselib.core.errors import PhaselibError

if TYPE_CHECKING:
    from phaselib.core.angles import Angle


class AngleVector(tuple[Any, ...]):
    """A tuple that is also a flat array. Joining two, and repeating one by an integer, stay a tuple's."""

    __slots__ = ()
    ndim = 1

    @property
    def shape(self) -> tuple[int]:
        return (len(self),)

    @property
    def size(self) -> int:
        return len(self)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(list(self), dtype=dtype or object)

    def __getattr__(self, name: str) -> Any:
        """`reshape`, `T`, `sum` and the like. It has no `dtype`, by which we tell a tensor of numbers."""
        if name.startswith("_") or name == "dtype":
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return AngleVector(super().__getitem__(index))
        return super().__getitem__(index) if isinstance(index, int) else np.asarray(self)[index]

    def __add__(self, other: Any) -> Any:
        return AngleVector((*self, *other)) if isinstance(other, tuple) else np.asarray(self) + other

    def __radd__(self, other: Any) -> Any:
        if isinstance(other, list):  # so that `+=` extends the list
            return NotImplemented
        return AngleVector((*other, *self)) if isinstance(other, tuple) else np.asarray(self) + other

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, numbers.Integral):
            return AngleVector(super().__mul__(int(other)))
        return np.asarray(self) * other

    __rmul__ = __mul__

    def __neg__(self) -> Any:
        return -np.asarray(self)

    def __sub__(self, other: Any) -> Any:
        return np.asarray(self) - other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return np.asarray(self) / other

    def __pow__(self, other: Any) -> Any:
        return np.asarray(self) ** other

    def __matmul__(self, other: Any) -> Any:
        return np.asarray(self) @ other


def holds_angles(value: object) -> bool:
    """Whether `value` is an array of angles, over which arithmetic spreads."""
    return isinstance(value, AngleVector) or (isinstance(value, np.ndarray) and value.dtype == object)


def boxed(angle: object) -> Any:
    """`angle` as an array with no axes, which NumPy broadcasts."""
    return np.array(angle, dtype=object)


def is_imaginary(value: object) -> bool:
    return isinstance(value, Imaginary) or (isinstance(value, complex) and value.imag != 0 == value.real)


@dataclass(frozen=True)
class Imaginary:
    """i times an angle. PennyLane holds the time of an evolution so."""

    imag: Angle
    real = 0.0
    __array_priority__ = 1e6  # NumPy's scalars defer to our operators

    def __mul__(self, other: Any) -> Any:
        if is_imaginary(other):
            return self.imag * -other.imag
        if isinstance(other, np.ndarray) and other.shape:
            raise PhaselibError("a matrix cannot hold a parameter", "write it with rotations")
        return Imaginary(self.imag * other)

    __rmul__ = __mul__

    def __truediv__(self, other: numbers.Complex) -> Any:
        return self * (1 / other)

    def __neg__(self) -> Imaginary:
        return Imaginary(-self.imag)

    def __repr__(self) -> str:
        return f"1j*({self.imag})"


@functools.cache
def introduce_to_pennylane(*kinds: type) -> None:
    """`qml.math` picks its library by a value's class. It is to take NumPy for these, and for ours here."""
    import autoray

    for kind in (*kinds, AngleVector, Imaginary):
        autoray.register_backend(kind, "numpy")
