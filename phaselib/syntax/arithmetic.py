"""Arithmetic for the numbers in a text. Integers and multiples of π stay exact, and nothing overflows."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from phaselib.core.angles import Angle, apply, as_angle
from phaselib.core.errors import LimitError, PhaselibError

Number: TypeAlias = int | Fraction | float | Angle

# Python refuses to print integers of more than 4,300 digits.
_MAX_DIGITS = 4000
_MAX_BITS = 13_000


def numeral(text: str) -> int | float:
    """The value of a decimal numeral."""
    if len(text) > _MAX_DIGITS:
        raise _too_many_digits()
    if text.isdigit():
        return int(text)
    if math.isinf(value := float(text)):
        raise _not_finite()
    return value


def multiple_of_pi(text: str) -> Angle:
    """A decimal numeral times π, exactly."""
    ratio = Fraction(text) if numeral(text) else Fraction(0)
    return Angle(ratio.numerator, ratio.denominator)


def finite_angle(value: Number) -> Angle:
    """`value` as an angle that has a float for its value, and can be printed."""
    angle = as_angle(value)
    _bounded(angle)
    if angle.numerator.bit_length() - angle.denominator.bit_length() > 1020 or math.isinf(angle.constant):
        raise _not_finite()
    return angle


def plain(value: Number) -> int | Fraction | float | None:
    """`value` as a Python number; None if it depends on a parameter."""
    if isinstance(value, Angle):
        return None if value.unknowns else finite_angle(value).constant
    return value


def whole(value: Number) -> int | None:
    """`value` as an int, if it is one."""
    number = plain(value)
    return int(number) if number is not None and number == int(number) else None


def total(values: Sequence[Number]) -> Number:
    """The sum. Neighbours are added pairwise, since adding parameters one by one takes quadratic time."""
    while len(values) > 1:
        sums = [_checked(operator.add, a, b) for a, b in zip(values[::2], values[1::2], strict=False)]
        values = [*sums, *values[2 * len(sums) :]]
    return values[0]


def multiply(left: Number, right: Number) -> Number:
    for factor, angle in ((left, right), (right, left)):
        # An angle would round a factor that is close to a multiple of π, and so change a printed term.
        if type(factor) is float and isinstance(angle, Angle) and not angle.numerator and not angle.offset:
            scaled = ((unknown, _bounded(c * factor)) for unknown, c in angle.unknowns)
            return Angle(unknowns=tuple(pair for pair in scaled if pair[1]))
    return _checked(operator.mul, left, right)


def divide(left: Number, right: Number) -> Number:
    if plain(right) == 0:
        raise _divides_by_zero()
    if type(left) is int and type(right) is int:
        return _checked(Fraction, left, right)
    if isinstance(left, Angle) and type(right) is int and right > 0:
        return _checked(lambda angle, divisor: angle.scaled(1, divisor), left, right)
    return _checked(operator.truediv, left, right)


def power(base: Number, exponent: Number) -> Number:
    if isinstance(base, int | Fraction) and isinstance(exponent, int):
        if (max(abs(base.numerator), base.denominator).bit_length() - 1) * abs(exponent) > _MAX_BITS:
            raise _too_many_digits()
        return _checked(operator.pow, base if exponent >= 0 else Fraction(base), exponent)
    return call("pow", [base, exponent])


def call(function: str, arguments: Sequence[Number]) -> Number:
    """One of `core.tensors.FUNCTIONS`."""
    angles = [finite_angle(argument) for argument in arguments]
    try:
        return apply(function, *angles)
    except PhaselibError as error:
        raise type(error)(
            error.cause, error.fix or "keep the argument where the function is defined"
        ) from None


def _checked(operation: Any, left: Number, right: Number) -> Number:
    try:
        result: Number = _bounded(operation(left, right))
    except ZeroDivisionError:
        raise _divides_by_zero() from None
    except OverflowError:
        raise _not_finite() from None
    return result


def _bounded(value: Any) -> Any:
    if type(value) is float:
        if not math.isfinite(value):
            raise _not_finite()
    elif value.numerator.bit_length() > _MAX_BITS or value.denominator.bit_length() > _MAX_BITS:
        raise _too_many_digits()
    return value


def _divides_by_zero() -> PhaselibError:
    return PhaselibError("this divides by zero", "use a divisor other than 0, since an angle must be finite")


def _not_finite() -> PhaselibError:
    return PhaselibError("this number is too large to be finite", "keep it below 1e307")


def _too_many_digits() -> LimitError:
    return LimitError("this number needs thousands of digits", "round it to a float, such as 0.25")
