"""Polynomials for `qsp_phases` and `qsvt`. Each is a Chebyshev series within `epsilon` of its function."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from algorithms import _chebyshev
from algorithms._arguments import describe, fraction, number, positive
from algorithms._chebyshev import Reals
from phaselib import LimitError, PhaselibError

__all__ = ["approximate", "cos", "inverse", "sign", "sin"]

_FEWEST_NODES = 1024
_MOST_NODES = 2**19


def cos(time: float, epsilon: float = 1e-10) -> Chebyshev:
    """cos(time·x) on [−1, 1], by the Jacobi–Anger series.

    >>> bool(abs(cos(30)(0.2) - math.cos(6)) < 1e-10)
    True
    """
    return _jacobi_anger(number(time, "the time"), 0, fraction(epsilon, "epsilon"))


def sin(time: float, epsilon: float = 1e-10) -> Chebyshev:
    """sin(time·x) on [−1, 1], by the Jacobi–Anger series."""
    return _jacobi_anger(number(time, "the time"), 1, fraction(epsilon, "epsilon"))


def sign(gap: float, epsilon: float = 1e-10) -> Chebyshev:
    """The sign of x for gap ≤ |x| ≤ 1, from the error function. It is at most 1 in size between."""
    from scipy.special import erf, erfcinv

    steepness = erfcinv(fraction(epsilon, "epsilon") / 2) / fraction(gap, "the gap")
    _chebyshev.check_degree(steepness)
    return approximate(lambda x: erf(steepness * x), epsilon / 2)


def inverse(condition: float, epsilon: float = 1e-10) -> Chebyshev:
    """1 / (4·condition·x) for 1/condition ≤ |x| ≤ 1, with relative error `epsilon`. It is below 1 in size.

    This is (1 − r(x²))/x, scaled, for the polynomial r with r(0) = 1 that is smallest on that range.
    """
    if (condition := positive(condition, "the condition number")) < 1:
        raise PhaselibError(f"the condition number must be at least 1, not {condition:g}")
    edge = min(1 / condition, 1 - 1e-9)
    rate = 2 * math.atanh(edge)
    needed = math.acosh(1 / max(fraction(epsilon, "epsilon"), 1e-16)) / rate
    _chebyshev.check_degree(2 * needed)
    n = max(1, math.ceil(needed))
    x = np.cos(_chebyshev.node_angles(2 * n))
    # T_n((1 + edge² − 2x²) / (1 − edge²)), in a form that keeps its digits near the edge.
    half_angles = np.arcsin(np.sqrt((x * x - edge * edge) / (1 - edge * edge) + 0j))
    residual = np.cos(2 * n * half_angles).real / math.cosh(n * rate)
    coefficients = _chebyshev.interpolate((1 - residual) / (4 * condition * x))
    coefficients[::2] = 0
    return Chebyshev(coefficients)


def approximate(function: Callable[[Any], Any], epsilon: float = 1e-10) -> Chebyshev:
    """A real `function` on [−1, 1], judged at a thousand points or more.

    The result is even, odd, or at most 1 in size wherever the function is.
    """
    if not callable(function):
        raise PhaselibError(f"the function must be callable, not {describe(function)}")
    epsilon, count = positive(epsilon, "epsilon"), _FEWEST_NODES
    while count <= _MOST_NODES:
        values = _sampled(function, np.cos(_chebyshev.node_angles(count)))
        coefficients = _chebyshev.interpolate(values)
        # The ends and the points between the nodes are no part of the fit, so they test it.
        checks = _sampled(function, np.cos(np.arange(2 * count + 1) * (math.pi / (2 * count))))
        for parity in (0, 1):
            if abs(checks - (-1) ** parity * checks[::-1]).max() <= epsilon / 4:
                coefficients[1 - parity :: 2] = 0
                break
        low, high = 1, count // 2
        if _distance(coefficients[:high], checks) <= 0.45 * epsilon:
            while low < high:
                middle = (low + high) // 2
                is_close = _distance(coefficients[:middle], checks) <= 0.45 * epsilon
                low, high = (low, middle) if is_close else (middle + 1, high)
            _chebyshev.check_degree(high - 1)
            return (
                _below_one(coefficients[:high], epsilon)
                if abs(checks).max() <= 1
                else Chebyshev(coefficients[:high])
            )
        count *= 2
    raise LimitError(
        f"no polynomial up to degree {_chebyshev.MAX_DEGREE:,} came within {epsilon:g} of the function",
        "allow a larger error, or smooth out its jumps and corners",
    )


def _distance(coefficients: Reals, checks: Reals) -> float:
    return float(abs(np.fft.rfft(coefficients, 2 * (len(checks) - 1)).real - checks).max())


def _sampled(function: Callable[[Any], Any], points: Reals) -> Reals:
    try:
        values = np.broadcast_to(function(points), points.shape)
    except (TypeError, ValueError):  # it takes one number at a time
        values = np.array([function(x) for x in points.tolist()])
    if values.dtype.kind not in "biuf":
        raise PhaselibError(f"the function must give real numbers, not {values.dtype}")
    if not np.isfinite(values).all():
        raise PhaselibError(f"the function is not finite at x = {points[~np.isfinite(values)][0]:.6g}")
    return values.astype(float)


def _jacobi_anger(time: float, parity: int, epsilon: float) -> Chebyshev:
    from scipy.special import jv

    _chebyshev.check_degree(abs(time))
    orders = np.arange(math.ceil(abs(time) + 15 * abs(time) ** (1 / 3)) + 30)
    coefficients = np.where(orders % 2 == parity, 2 * (-1.0) ** (orders // 2) * jv(orders, time), 0.0)
    coefficients[0] /= 2
    tails = np.cumsum(abs(coefficients[::-1]))[::-1]
    return _below_one(coefficients[: max(np.count_nonzero(tails > 0.4 * epsilon), parity + 1)], epsilon)


def _below_one(coefficients: Reals, epsilon: float) -> Chebyshev:
    """Phases are harder to find for a polynomial that touches 1, so it is held a little below."""
    top, ceiling = abs(_chebyshev.peak(coefficients)[1]), 1 - min(epsilon, 1) / 20
    return Chebyshev(coefficients * (ceiling / top) if top > ceiling else coefficients)
