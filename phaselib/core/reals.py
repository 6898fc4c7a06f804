"""Floats beside exact numbers: which are simple fractions of π, and their remainders at any size."""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import Any

from phaselib.core.errors import PhaselibError

ROUNDING = 4.5e-16  # two units in the last place
_GRID = 315 << 16  # floats on this grid of multiples of π, at any binary scale, count as exact
LARGEST_RECOGNISED = 1e3
_PI_BITS = 1400  # enough for the largest float, repeated 2^256 times


def finite(value: Any) -> float:
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise PhaselibError(f"an angle must be a finite number, not {'NaN' if number != number else number}")
    return number


def whole_periods(radians: Fraction, period: int) -> tuple[int, float]:
    """The nearest whole number of `period` · π, and the rest."""
    bits = _PI_BITS if radians.numerator.bit_length() > 128 else 256
    top, unit = radians.numerator << bits, period * (_scaled_pi() >> _PI_BITS - bits) * radians.denominator
    count = (2 * top + unit) // (2 * unit)
    return count, (top - count * unit) / (radians.denominator << bits)


@functools.cache
def _scaled_pi() -> int:
    """π · 2^_PI_BITS, by Machin's formula."""

    def arctan_of_one_over(x: int) -> int:
        one = 1 << _PI_BITS + 16
        return sum((-1 if k % 4 == 3 else 1) * (one // (k * x**k)) for k in range(1, _PI_BITS // 2, 2))

    return 16 * arctan_of_one_over(5) - 4 * arctan_of_one_over(239) >> 16


def as_fraction(value: float, tolerance: float = 0.0) -> tuple[int, int] | None:
    """A simple fraction, or a short binary one at any scale, that rounds to `value`."""
    mantissa, exponent = math.frexp(value)
    steps = round(mantissa * _GRID)
    if abs(steps / _GRID - mantissa) > tolerance * abs(mantissa):
        return (int(value), 1) if not tolerance and value.is_integer() else None
    return (steps << exponent, _GRID) if exponent >= 0 else (steps, _GRID << -exponent)


def as_multiple_of_pi(radians: float) -> tuple[int, int] | None:
    if not 1e-300 < abs(radians) < LARGEST_RECOGNISED:
        return None
    return as_fraction(radians / math.pi, ROUNDING)
