"""The polynomial a with |a|² + |b|² = 1 on the unit circle and no zero inside it.

Weiss's algorithm finds it from its logarithm, with a few FFTs. Where |b| comes near 1, the zeros of a come
too near the circle for any grid, and Newton's method for spectral factors takes over (Wilson 1969). Each of
its steps is quadratic in the degree, and near a double zero leaves a quarter of the error.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from algorithms._chebyshev import Reals
from phaselib import LimitError

_HIGHEST_NEWTON_DEGREE = 50_000  # about a minute
_NEWTON_STEPS = 60  # twice what any polynomial was seen to need
_IDLE_STEPS = 2  # with no gain, once only rounding is left
_NEAR_ONE = 1 - 1e-6  # above this, Weiss's grid seldom suffices
_FIRST_SCALE = 0.995  # of the polynomial whose complement Newton's method starts from; a small grid serves it


def complements(b: Reals, top: float, tolerance: float) -> Iterator[Reals]:
    """The coefficients of a, for a real b whose greatest size is `top`; then the same, rounded otherwise."""
    may_refine = len(b) - 1 <= _HIGHEST_NEWTON_DEGREE
    size = 8 << len(b).bit_length()
    largest = 16 * size if may_refine else 2**24
    while size <= largest and (top < _NEAR_ONE or not may_refine):
        a = _from_logarithm(b, size)
        if np.linalg.norm(a[len(b) :]) < 1e-14:
            yield a[: len(b)]
            return
        size *= 2
    if not may_refine:
        raise LimitError(
            f"above degree {_HIGHEST_NEWTON_DEGREE:,} the polynomial must stay clear of 1", "scale it by 0.99"
        )
    yield from _refined(_from_logarithm(_FIRST_SCALE * b, 64 << len(b).bit_length())[: len(b)], b, tolerance)


def _from_logarithm(b: Reals, size: int) -> Reals:
    """A series of `size` terms, of which those past the degree of b are error."""
    logarithm = np.fft.irfft(0.5 * np.log1p(-(abs(np.fft.rfft(b, size)) ** 2)))
    logarithm[1 : size // 2] *= 2
    logarithm[size // 2 + 1 :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(logarithm)))


def _refined(a: Reals, b: Reals, tolerance: float) -> Iterator[Reals]:
    wanted = -_autocorrelation(b)
    wanted[0] += 1
    least, idle = math.inf, 0
    for _ in range(_NEWTON_STEPS):
        residual = wanted - _autocorrelation(a)
        error = 2 * float(abs(residual).sum())
        least, idle = (error, 0) if error < least / 2 else (least, idle + (least < 1e-12))
        if error <= tolerance * a[0] or idle > _IDLE_STEPS:  # stripping a layer divides the error by a[0]
            yield a
        a = a + _correction(a.copy(), residual)


def _autocorrelation(series: Reals) -> Reals:
    """Summed directly, since an FFT would drown the small terms at the end in the rounding of the large."""
    return np.correlate(series, series, "full")[len(series) - 1 :]


def _correction(a: Reals, r: Reals) -> Reals:
    """The x with a(z)·x(1/z) + a(1/z)·x(z) = Σ r[|k|]·zᵏ. Both arguments are used up.

    Each step of the Schur-Cohn recursion lowers the degree of a, and gives the top term of x in that frame.
    """
    reflections, x = np.zeros(len(a)), np.zeros(len(a))
    for m in range(len(a) - 1, 0, -1):
        reflections[m] = a[m] / a[0]
        a[:m] -= reflections[m] * a[m:0:-1]
        x[m] = r[m] / a[0]
        r[1:m] -= x[m] * a[m - 1 : 0 : -1]
    x[0] = r[0] / (2 * a[0])
    for m in range(1, len(a)):
        x[: m + 1] -= reflections[m] * x[m::-1]
    return x
