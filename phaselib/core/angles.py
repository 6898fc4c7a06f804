"""Angles: an exact multiple of π, plus a float, plus a linear combination of unknowns."""

from __future__ import annotations

import math
import numbers
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias, cast

from phaselib.core import tensors
from phaselib.core.angle_arrays import (
    AngleVector,
    Imaginary,
    boxed,
    holds_angles,
    introduce_to_pennylane,
    is_imaginary,
)
from phaselib.core.errors import LimitError, PhaselibError, describe
from phaselib.core.limits import MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_SIZE, whole_number
from phaselib.core.reals import (
    LARGEST_RECOGNISED,
    ROUNDING,
    as_fraction,
    as_multiple_of_pi,
    finite,
    whole_periods,
)

AngleLike: TypeAlias = Any  # an Angle, a real number, a SymPy expression or a tensor


@dataclass(frozen=True, slots=True)
class Symbol:
    """An unknown with a name."""

    name: str


class Traced:
    """An unknown that is a framework's tensor, or a batch of values. It equals only itself."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Traced) and other.value is self.value

    def __hash__(self) -> int:
        return id(self.value)


@dataclass(frozen=True, slots=True)
class Formula:
    """An unknown that is a non-linear function of others; `function` is a key of `tensors.FUNCTIONS`."""

    function: str
    arguments: tuple[Angle, ...]
    depth: int = field(compare=False)
    size: int = field(compare=False)
    sort_key: str = field(compare=False)


Unknown: TypeAlias = Symbol | Traced | Formula


class Angle:
    """`numerator/denominator · π + offset + Σ coefficient · unknown`, in radians. Immutable.

    Angles add, subtract, multiply and divide like numbers. They are not reduced modulo 2π,
    because real powers tell 2π from 0.
    """

    __slots__ = ("_hash", "denominator", "numerator", "offset", "unknowns")
    __array_priority__ = 1e6  # NumPy's scalars and arrays defer to our operators

    def __init__(
        self,
        numerator: int = 0,
        denominator: int = 1,
        offset: float = 0.0,
        unknowns: tuple[tuple[Unknown, float], ...] = (),
    ) -> None:
        if offset and (exact := as_multiple_of_pi(offset)):
            numerator, denominator = numerator * exact[1] + exact[0] * denominator, denominator * exact[1]
            offset = 0.0
        common = math.gcd(numerator, denominator)
        self.numerator = numerator // common
        self.denominator = denominator // common
        self.offset = offset + 0.0  # no negative zero
        self.unknowns = unknowns
        self._hash: int = hash(
            (self.numerator, self.denominator, self.offset, frozenset(unknowns) if unknowns else 0)
        )

    @property
    def is_exact(self) -> bool:
        """Whether this is a rational multiple of π."""
        return not self.offset and not self.unknowns

    @property
    def is_zero(self) -> bool:
        """Whether this is exactly 0. A full turn is not."""
        return not self.numerator and not self.offset and not self.unknowns

    def is_multiple_of_pi_over(self, parts: int) -> bool:
        """Whether this is exactly a whole multiple of π/`parts`."""
        return not self.offset and not self.unknowns and parts % self.denominator == 0

    @property
    def constant(self) -> float:
        """The value without the unknowns."""
        return self.numerator / self.denominator * math.pi + self.offset

    @property
    def parameters(self) -> frozenset[str]:
        """The names of the parameters in it."""
        return frozenset(u.name for u in self.leaves() if isinstance(u, Symbol))

    def leaves(self) -> list[Symbol | Traced]:
        """The names and tensors that this angle depends on, in order."""
        found: list[Symbol | Traced] = []
        for unknown, _ in self.unknowns:
            if isinstance(unknown, Formula):
                found += [leaf for argument in unknown.arguments for leaf in argument.leaves()]
            else:
                found.append(unknown)
        return found

    def reduced(self, times: int = 1, period: int = 2) -> Angle:
        """`times` this angle with its constant brought into one `period` · π, with no loss of precision.

        The exact part lies in (−period·π/2, period·π/2], and the float within the same bounds.
        """
        if times == 1 and not self.offset and -self.denominator < self.numerator <= self.denominator:
            return self
        turn = period * self.denominator
        numerator = self.numerator * times % turn
        if 2 * numerator > turn:
            numerator -= turn
        offset = self.offset
        if times == 1 and numerator == self.numerator and abs(offset) <= period * math.pi / 2:
            return self
        if offset:
            offset = whole_periods(Fraction(offset) * times, period)[1]
        unknowns = tuple((unknown, c * times) for unknown, c in self.unknowns) if times else ()
        return Angle(numerator, self.denominator, offset, unknowns)

    def bind(self, values: Mapping[Symbol | Traced, Angle]) -> Angle:
        """This angle with some unknowns replaced."""
        if not self.unknowns:
            return self
        total = Angle(self.numerator, self.denominator, self.offset)
        for unknown, coefficient in self.unknowns:
            if isinstance(unknown, Formula):
                value = apply(unknown.function, *(a.bind(values) for a in unknown.arguments))
            else:
                value = values[unknown] if unknown in values else _alone(unknown)
            total += value * coefficient
        return total

    def evaluate(self, values: Mapping[str, Any] | None = None) -> Any:
        """The value as a float, or as a tensor where the angle or `values` holds one."""
        total: Any = self.constant if self.numerator or self.offset or not self.unknowns else None
        for unknown, coefficient in self.unknowns:
            if isinstance(unknown, Traced):
                value = unknown.value
            elif isinstance(unknown, Formula):
                value = tensors.call(unknown.function, [a.evaluate(values) for a in unknown.arguments])
            elif values is not None and unknown.name in values:
                value = values[unknown.name]
            else:
                raise PhaselibError(
                    f"the parameter {unknown.name!r} has no value",
                    f"give it one with `.bind({{{unknown.name!r}: 0.5}})`",
                )
            scaled = value if coefficient == 1 else value * coefficient
            total = scaled if total is None else tensors.add(scaled, total)
        return total

    def __float__(self) -> float:
        return tensors.to_float(self.evaluate()) if self.unknowns else self.constant

    def apply(self, function: str) -> Angle:
        """A function of this angle, such as "acos" or "sqrt". It works on parameters and tensors too."""
        return apply(function, self)

    def __add__(self, other: AngleLike) -> Angle:
        if type(other) is not Angle and holds_angles(other):
            return cast(Angle, boxed(self) + other)
        that = other if type(other) is Angle else as_angle(other)
        offset = self.offset + that.offset
        numerator = self.numerator * that.denominator + that.numerator * self.denominator
        if abs(self.offset) < LARGEST_RECOGNISED > abs(that.offset):
            if abs(offset) <= ROUNDING * abs(self.offset):  # 0.1 + 0.2 - 0.3 is 0
                offset = 0.0
        elif (exact := Fraction(self.offset) + Fraction(that.offset)) != finite(offset):
            # A large float would swallow the digits of a small one, so its whole turns become exact.
            turns, offset = whole_periods(exact, 2)
            numerator += 2 * turns * self.denominator * that.denominator
        unknowns = self.unknowns or that.unknowns
        if self.unknowns and that.unknowns:
            unknowns = _combine([*self.unknowns, *that.unknowns])
        return Angle(numerator, self.denominator * that.denominator, offset, unknowns)

    __radd__ = __add__

    def __neg__(self) -> Angle:
        unknowns = tuple((unknown, -c) for unknown, c in self.unknowns) if self.unknowns else ()
        return Angle(-self.numerator, self.denominator, -self.offset, unknowns)

    def __sub__(self, other: AngleLike) -> Angle:
        return self + -(other if holds_angles(other) else as_angle(other))

    def __rsub__(self, other: AngleLike) -> Angle:
        return (-self + other) if holds_angles(other) else as_angle(other) - self

    def scaled(self, numerator: int, denominator: int = 1) -> Angle:
        """This angle times a fraction with a positive denominator, exactly."""
        if not self.offset and not self.unknowns:
            return Angle(self.numerator * numerator, self.denominator * denominator)
        factor = numerator / denominator
        return Angle(
            self.numerator * numerator,
            self.denominator * denominator,
            finite(self.offset * factor),
            _scale(self.unknowns, factor),
        )

    def __mul__(self, other: AngleLike) -> Angle:
        if isinstance(other, int | Fraction):
            finite(other)
            return self.scaled(other.numerator, other.denominator)
        if holds_angles(other):
            return cast(Angle, boxed(self) * other)
        if self.unknowns and is_imaginary(other):
            return cast(Angle, Imaginary(self * other.imag))
        that = as_angle(other)
        if self.unknowns and that.unknowns:
            return apply("mul", self, that)
        # Scale by the side that is a plain number, so that an exact part stays exact.
        plain_left = not self.unknowns and (bool(that.unknowns) or not self.numerator)
        angle, factor = (that, self.constant) if plain_left else (self, that.constant)
        if ratio := as_fraction(factor):
            exact = Angle(angle.numerator * ratio[0], angle.denominator * ratio[1])
            return exact + Angle(0, 1, finite(angle.offset * factor), _scale(angle.unknowns, factor))
        return Angle(0, 1, finite(angle.constant * factor), _scale(angle.unknowns, factor))

    __rmul__ = __mul__

    def __truediv__(self, other: AngleLike) -> Angle:
        if isinstance(other, int | Fraction) and other:
            return self * (1 / Fraction(other))
        that = as_angle(other)
        if that.unknowns:
            return self * apply("pow", that, Angle(offset=-1.0))
        divisor = that.constant
        if not divisor:
            raise PhaselibError("an angle is divided by zero")
        unknowns = tuple((u, c) for u, old in self.unknowns if (c := finite(old / divisor)))
        if ratio := as_fraction(abs(divisor)):
            sign = 1 if divisor > 0 else -1
            numerator, denominator = sign * self.numerator * ratio[1], self.denominator * ratio[0]
            return Angle(numerator, denominator, finite(self.offset / divisor), unknowns)
        return Angle(0, 1, finite(self.constant / divisor), unknowns)

    def __rtruediv__(self, other: AngleLike) -> Angle:
        return cast(Angle, other / boxed(self)) if holds_angles(other) else as_angle(other) / self

    def __pow__(self, other: AngleLike) -> Angle:
        return apply("pow", self, as_angle(other))

    def __rpow__(self, other: AngleLike) -> Angle:
        return apply("pow", as_angle(other), self)

    def __abs__(self) -> Angle:
        return apply("abs", self)

    def __mod__(self, other: AngleLike) -> Angle:
        return apply("mod", self, as_angle(other))

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Angle)
            and self._hash == other._hash
            and self.numerator == other.numerator
            and self.denominator == other.denominator
            and self.offset == other.offset
            and (self.unknowns == other.unknowns or dict(self.unknowns) == dict(other.unknowns))
        )

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Angle, (self.numerator, self.denominator, self.offset, self.unknowns)

    def __str__(self) -> str:
        """The angle as a `.ph` file writes it."""
        parts = [
            _unknown_text(u) if c == 1 else f"-{_unknown_text(u)}" if c == -1 else f"{c!r}*{_unknown_text(u)}"
            for u, c in self.unknowns
        ]
        if self.numerator:
            parts.append(_pi_text(self.numerator, self.denominator))
        if self.offset:
            parts.append(repr(self.offset))
        signed = (f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in parts[1:])
        return parts[0] + "".join(signed) if parts else "0"

    __repr__ = __str__


def _as_method(function: str) -> Callable[..., Angle]:
    def method(*arguments: Any) -> Angle:
        """Lets NumPy's function of this name take an angle."""
        return apply(function, *map(as_angle, arguments))

    return method


# NumPy computes a function of an object by the method of that name, so `np.sin(theta)` is an angle.
for _name, _function in tensors.FUNCTIONS.items():
    if _name not in ("mul", "pow", "mod", "abs"):
        setattr(Angle, _function.numpy, _as_method(_name))


class Parameter(Angle):
    """A named angle, to be given a value later.

    >>> theta = Parameter("theta")
    >>> theta / 2 + math.pi
    0.5*theta + pi
    """

    __slots__ = ("name",)

    def __init__(self, name: str) -> None:
        if not isinstance(name, str) or not name:
            raise PhaselibError(f"a parameter needs a name, not {describe(name)}", 'write Parameter("theta")')
        super().__init__(unknowns=((Symbol(name), 1.0),))
        self.name = name
        introduce_to_pennylane(Angle, Parameter)

    @classmethod
    def vector(cls, name: str, length: int) -> tuple[Parameter, ...]:
        """The parameters `name[0]`, `name[1]` and so on. One array under `name` binds them all.

        The tuple also serves as a flat array, in NumPy and PennyLane.

        >>> Parameter.vector("w", 4).reshape(2, 2)[1, 0]
        w[2]
        """
        return AngleVector(cls(f"{cls(name).name}[{i}]") for i in range(whole_number(length, "the length")))

    def __reduce__(self) -> tuple[Any, ...]:
        return Parameter, (self.name,)


ZERO = Angle()
PI = Angle(1)


def as_angle(value: AngleLike) -> Angle:
    """Read a number, a SymPy expression or a tensor as an angle."""
    if isinstance(value, Angle):
        return value
    if type(value) is float or type(value) is int:
        return Angle(0, 1, finite(value))
    if (sympy := sys.modules.get("sympy")) and isinstance(value, sympy.Basic):
        return _from_sympy(value, MAX_EXPRESSION_DEPTH)
    if isinstance(value, numbers.Real):
        return Angle(0, 1, finite(value))
    if isinstance(value, numbers.Complex) and value.imag == 0:
        return Angle(0, 1, finite(value.real))
    if holds_angles(value) and not value.shape:
        return as_angle(value.item())
    if tensors.is_tensor(value):
        held = tensors.hold(value)
        return Angle(0, 1, finite(held)) if type(held) is float else _alone(Traced(held))
    fix = f"write Parameter({describe(value)}) for a named angle" if isinstance(value, str) else None
    raise PhaselibError(f"an angle must be a real number or a parameter, not {describe(value)}", fix)


def summed(angles: Iterable[Angle]) -> Angle:
    """The sum modulo 2π, in time linear in the number of unknowns."""
    constant, unknowns = ZERO, list[tuple[Unknown, float]]()
    for angle in angles:
        unknowns += angle.unknowns
        part = Angle(angle.numerator, angle.denominator, angle.offset) if angle.unknowns else angle
        constant = (constant + part.reduced()).reduced()
    return Angle(constant.numerator, constant.denominator, constant.offset, _combine(unknowns))


def apply(function: str, *arguments: Angle) -> Angle:
    """A function from `tensors.FUNCTIONS` of some angles; computed at once where they are numbers."""
    if function not in tensors.FUNCTIONS:
        raise PhaselibError(
            f"{describe(function)} is no function of angles", f"use one of {', '.join(tensors.FUNCTIONS)}"
        )
    if len(arguments) != (arity := tensors.FUNCTIONS[function].arity):
        raise PhaselibError(f"{function} takes {arity} of its arguments, not {len(arguments)}")
    if function == "mul" and not all(a.unknowns for a in arguments):
        return arguments[0] * arguments[1]
    if not any(a.unknowns for a in arguments):
        return as_angle(tensors.call(function, [a.constant for a in arguments]))
    inner = [u for a in arguments for u, _ in a.unknowns]
    depth = 1 + max((u.depth for u in inner if isinstance(u, Formula)), default=0)
    size = 1 + sum(u.size if isinstance(u, Formula) else 1 for u in inner)
    if depth > MAX_EXPRESSION_DEPTH or size > MAX_EXPRESSION_SIZE:
        raise _expression_too_large()
    # A product keeps its scale outside, so that 2a·b and a·b are multiples of one unknown.
    scale = 1.0
    if function == "mul":
        factors = []
        for factor in arguments:
            if len(factor.unknowns) == 1 and not factor.constant:
                scale *= factor.unknowns[0][1]
                factor = _alone(factor.unknowns[0][0])
            factors.append(factor)
        arguments = tuple(sorted(factors, key=str))
    text = f"{function}({', '.join(map(str, arguments))})"
    return Angle(unknowns=_scale(((Formula(function, arguments, depth, size, text), 1.0),), scale))


def to_sympy(angle: Angle) -> Any:
    """The angle as a SymPy expression. Tensors are read as the numbers that they hold."""
    import sympy

    total = sympy.Rational(angle.numerator, angle.denominator) * sympy.pi
    if angle.offset:
        total += int(angle.offset) if angle.offset.is_integer() else angle.offset
    for unknown, coefficient in angle.unknowns:
        if isinstance(unknown, Symbol):
            value = sympy.Symbol(unknown.name)
        elif isinstance(unknown, Traced):
            value = sympy.Float(tensors.to_float(unknown.value))
        else:
            function = getattr(sympy, tensors.FUNCTIONS[unknown.function].sympy)
            value = function(*map(to_sympy, unknown.arguments))
        total += value * (int(coefficient) if coefficient.is_integer() else coefficient)
    return total


def _from_sympy(expression: Any, depth: int) -> Angle:
    if depth < 0:
        raise _expression_too_large()
    if expression.is_Symbol:
        return Parameter(expression.name)
    if expression.is_number:
        try:
            return as_angle(complex(expression))
        except TypeError:
            raise PhaselibError(f"the angle {expression} is not a number") from None
    arguments = [_from_sympy(argument, depth - 1) for argument in expression.args]
    if expression.is_Add:
        return sum(arguments, ZERO)
    for name, function in tensors.FUNCTIONS.items():
        if function.sympy == type(expression).__name__:
            total = apply(name, *arguments[: function.arity])
            for argument in arguments[function.arity :]:
                total = apply(name, total, argument)
            return total
    raise PhaselibError(
        f"SymPy's {type(expression).__name__} cannot be part of an angle",
        f"use sums and {', '.join(tensors.FUNCTIONS)}, or give the whole expression one name",
    )


def _expression_too_large() -> LimitError:
    return LimitError(
        f"an angle may nest {MAX_EXPRESSION_DEPTH} functions and hold {MAX_EXPRESSION_SIZE:,} parts",
        "compute the value outside, and pass it as one parameter",
    )


def _alone(unknown: Unknown) -> Angle:
    return Angle(unknowns=((unknown, 1.0),))


def _scale(unknowns: tuple[tuple[Unknown, float], ...], factor: float) -> tuple[tuple[Unknown, float], ...]:
    return tuple((unknown, c) for unknown, old in unknowns if (c := finite(old * factor)))


def _combine(pairs: list[tuple[Unknown, float]]) -> tuple[tuple[Unknown, float], ...]:
    totals: dict[Unknown, float] = {}
    for unknown, coefficient in pairs:
        total = finite(totals.get(unknown, 0.0) + coefficient)
        totals[unknown] = total if abs(total) > ROUNDING * abs(coefficient) else 0.0
    return tuple(sorted(((u, c) for u, c in totals.items() if c), key=lambda pair: _sort_key(pair[0])))


def _sort_key(unknown: Unknown) -> tuple[int, str]:
    if isinstance(unknown, Symbol):
        return 0, unknown.name
    return (1, unknown.sort_key) if isinstance(unknown, Formula) else (2, "")


def _pi_text(numerator: int, denominator: int) -> str:
    head = {1: "pi", -1: "-pi"}.get(numerator) or f"{numerator}pi"
    return head if denominator == 1 else f"{head}/{denominator}"


def _unknown_text(unknown: Unknown) -> str:
    if isinstance(unknown, Formula):
        return unknown.sort_key
    if isinstance(unknown, Traced):
        return "<tensor>"
    name = unknown.name
    plain = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*(\[(0|[1-9][0-9]*)\])?", name)
    return name if plain and name.partition("[")[0] not in {"pi", *tensors.FUNCTIONS} else quoted(name)


def quoted(name: str) -> str:
    """Any name as a JSON string, which is how `.ph` files write those that are no plain words."""
    import json

    return json.dumps(name, ensure_ascii=not name.isprintable())
