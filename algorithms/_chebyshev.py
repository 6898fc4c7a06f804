"""Chebyshev series through the FFT, so that degrees in the tens of thousands stay quick."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.polynomial import polynomial as monomials
from numpy.typing import NDArray

from algorithms._arguments import describe, numeric_array
from phaselib import LimitError, PhaselibError

Reals: TypeAlias = NDArray[np.float64]

MAX_DEGREE = 100_000

_TAYLOR_TERMS = 12


def check_degree(degree: float) -> None:
    if not degree <= MAX_DEGREE:
        raise LimitError(
            f"a polynomial may have degree {MAX_DEGREE:,}, and this needs about {degree:,.0f}",
            "allow a larger error",
        )


def coefficients_of(polynomial: Any) -> Reals:
    """The Chebyshev coefficients of a `numpy.polynomial`, or of a list of the coefficients of 1, x, x², …."""
    if isinstance(polynomial, np.poly1d):
        polynomial = polynomial.coefficients[::-1]
    is_series = hasattr(polynomial, "convert") and hasattr(polynomial, "window")
    if callable(polynomial) and not is_series:
        raise PhaselibError(
            f"{describe(polynomial)} is no polynomial", "make one with `algorithms.polynomials.approximate`"
        )
    given = numeric_array(polynomial.coef if is_series else polynomial, "the polynomial")
    if given.ndim != 1 or not given.size:
        raise PhaselibError("a polynomial is a numpy.polynomial, or a flat list of coefficients")
    if abs(given.imag).max() > 1e-14:
        raise PhaselibError("the polynomial must be real", "treat its real and imaginary parts apart")
    check_degree(len(given) - 1)
    series = polynomial if is_series else Polynomial(given.real)
    if not (isinstance(series, Chebyshev) and np.array_equal(series.domain, series.window)):
        series = series.convert(kind=Chebyshev, domain=[-1, 1], window=[-1, 1])
    return np.array(series.coef.real, dtype=float)


def node_angles(count: int) -> Reals:
    """The θ for which cos θ are the zeros of T_count."""
    return (np.arange(count) + 0.5) * (math.pi / count)


def values_at_nodes(coefficients: Reals, count: int) -> Reals:
    return np.fft.rfft(coefficients, 4 * count).real[1::2]


def interpolate(values: Reals) -> Reals:
    """The coefficients of the polynomial with these values at the nodes."""
    count = len(values)
    spectrum = np.fft.rfft(np.concatenate([values, values[::-1]]))[:count]
    coefficients: Reals = (spectrum * np.exp(-0.5j * math.pi / count * np.arange(count))).real / count
    coefficients[0] /= 2
    return coefficients


def peak(coefficients: Reals) -> tuple[float, float]:
    """The x in [−1, 1] where the series is largest in size, and its value there."""
    size = 32 << len(coefficients).bit_length()
    step = math.tau / size
    slopes = -1j * step * np.arange(len(coefficients))
    sizes = abs(np.fft.rfft(coefficients, size).real)
    near = np.flatnonzero(sizes >= 0.99 * sizes.max())
    # Newton's method on the Taylor series in θ about each grid point that is near the top.
    taylor = np.array(
        [
            np.fft.fft(coefficients * slopes**k, size).real[near] / math.factorial(k)
            for k in range(_TAYLOR_TERMS)
        ]
    )
    offset = np.zeros(len(near))
    for _ in range(4):
        first, second = (
            monomials.polyval(offset, monomials.polyder(taylor, k), tensor=False) for k in (1, 2)
        )
        offset = np.clip(offset - first / np.where(abs(second) < 1e-200, np.inf, second), -1, 1)
    values = np.concatenate([taylor[0], monomials.polyval(offset, taylor, tensor=False)])
    best = abs(values).argmax()
    return math.cos(step * np.concatenate([near, near + offset])[best]), float(values[best])
