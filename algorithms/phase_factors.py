"""The phases that make quantum signal processing compute a given polynomial.

The solvers find symmetric phases with Im⟨0|U|0⟩ = f. The first is Weiss's algorithm with layer
stripping, which inverts a non-linear Fourier transform (Alexis, Lin, Mnatsakanyan, Thiele and Wang
2024). It needs |f| to stay off 1. Otherwise Newton's method takes over (Dong, Lin, Ni and Wang 2023).
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebval

from algorithms import _chebyshev
from algorithms._arguments import describe, numeric_array
from algorithms._chebyshev import Reals
from phaselib import LimitError, PhaselibError

_ROUNDING = 1e-12
_CONVENTIONS = ("wx", "reflection", "pennylane")
_HIGHEST_NEWTON_DEGREE = 12_000
_NEWTON_STEPS = 120
_CEILING = 1 - 3e-13  # where a polynomial touches 1, rounding can leave it without any phases


def qsp_phases(polynomial: Any, *, convention: str = "wx") -> Reals:
    """Phases with Re⟨0|qsp(phases, x)|0⟩ = polynomial(x).

    `polynomial` is a `numpy.polynomial`, or lists the coefficients of 1, x, x², …. It must be even or
    odd, and at most 1 in size on [−1, 1]. For the other conventions see `convert_phases`.

    >>> import algorithms, phaselib
    >>> phases = qsp_phases(np.polynomial.Polynomial([0, 0, 0, 0.8]))
    >>> float(phaselib.unitary(algorithms.qsp(phases, 0.5))[0, 0].real.round(12))
    0.1
    """
    _check_convention(convention)
    coefficients = _of_one_parity(_chebyshev.coefficients_of(polynomial))
    x, value = _chebyshev.peak(coefficients)
    if not abs(value) <= 1 + _ROUNDING:
        raise PhaselibError(
            f"the polynomial must be at most 1 in size on [-1, 1], but it is {value:.14g} at x = {x:.6g}",
            f"divide it by {abs(value):.14g} or more",
        )
    coefficients /= max(abs(value), 1)
    if len(coefficients) == 1 and convention == "reflection":  # which has no phase at degree 0
        coefficients = np.array([coefficients[0], 0, 0])
    phases = _symmetric_phases(coefficients, min(abs(value), 1))
    phases[0] -= math.pi / 4  # these turn the imaginary part into the real part
    phases[-1] -= math.pi / 4
    return convert_phases(phases, "wx", convention)


def convert_phases(phases: Any, source: str, target: str) -> Reals:
    """Phases in another convention, for the same complex polynomial in the top left block.

    "wx" is for `qsp`, and has degree + 1 phases. "reflection" is for `qet`, and has one fewer.
    "pennylane" has degree + 1 angles for the `qml.PCPhase` projectors of `qml.QSVT`.
    """
    _check_convention(source)
    _check_convention(target)
    given = numeric_array(phases, "the phases")
    if given.ndim != 1 or not given.size or given.imag.any():
        raise PhaselibError("the phases must be a flat list of real numbers, and not empty")
    result: Reals = given.real.copy()
    if source == target:
        return result
    if source == "reflection":
        result = np.concatenate([result + math.pi / 2, [0.0]])
        result[0] -= len(given) % 4 * math.pi / 2
    degree = len(result) - 1
    to_pennylane = np.full(degree + 1, math.pi / 2)
    to_pennylane[0] += math.pi / 4 - degree % 4 * math.pi / 2
    to_pennylane[-1] -= 3 * math.pi / 4
    if source == "pennylane":
        result -= to_pennylane
    if target != "reflection":
        return result + to_pennylane if target == "pennylane" else result
    if not degree:
        raise PhaselibError("the reflection convention has no phase at degree 0", "ask `qsp_phases` for it")
    result[0] += result[-1] + degree % 4 * math.pi / 2
    return result[:-1] - math.pi / 2


def _check_convention(name: str) -> None:
    if not isinstance(name, str) or name not in _CONVENTIONS:
        raise PhaselibError(f"{describe(name)} is no convention", f"use one of {', '.join(_CONVENTIONS)}")


def _of_one_parity(coefficients: Reals) -> Reals:
    """The series without rounding noise of the other parity, and without trailing zeros."""
    even, odd = coefficients.copy(), coefficients.copy()
    even[1::2] = odd[::2] = 0
    kept, stray = (even, odd) if abs(even).max() >= abs(odd).max() else (odd, even)
    if abs(stray).max() > _ROUNDING:
        count = 8 * len(kept)
        both = np.minimum(*(abs(_chebyshev.values_at_nodes(part, count)) for part in (even, odd)))
        x = abs(math.cos(_chebyshev.node_angles(count)[both.argmax()]))
        raise PhaselibError(
            f"the polynomial has mixed parity: it is {chebval(x, coefficients):.14g} at x = {x:.6g}, "
            f"but {chebval(-x, coefficients):.14g} at x = {-x:.6g}",
            "treat its even and odd parts apart",
        )
    return kept[: max(np.flatnonzero(kept).tolist(), default=0) + 1]


def _symmetric_phases(coefficients: Reals, top: float) -> Reals:
    degree = len(coefficients) - 1
    if not coefficients[:-1].any():  # a multiple of one Chebyshev polynomial
        phases = np.zeros(degree + 1)
        np.add.at(phases, [0, -1], math.asin(min(max(coefficients[-1], -1), 1)) / 2)
        return phases
    coefficients = coefficients * (_CEILING / max(top, _CEILING))
    # An even or odd polynomial is fixed by its values at the positive nodes.
    count = degree // 2 + 1
    target = _chebyshev.values_at_nodes(coefficients, 2 * count)[:count]
    tolerance = max(1e-14, 2e-16 * degree)
    half = _stripped_layers(coefficients) if top < _CEILING else None
    if half is None or abs(_response(half, degree) - target).max() > 2 * tolerance:
        half = _newton(np.zeros(count) if half is None else half, degree, target, tolerance / 2)
    return _mirrored(half, degree)


def _mirrored(half: Reals, degree: int) -> Reals:
    return np.concatenate([half, half[: degree + 1 - len(half)][::-1]])


def _stripped_layers(coefficients: Reals) -> Reals | None:
    """The first half of the phases, or None if the complementary polynomial does not settle."""
    degree = len(coefficients) - 1
    orders = abs(2 * np.arange(degree + 1) - degree)
    b = np.where(orders == 0, 1.0, 0.5) * coefficients[orders]
    size = 8 << degree.bit_length()
    while True:
        # The polynomial a with |a|² = 1 − |b|² on the circle and no zero inside, from its logarithm.
        logarithm = np.fft.irfft(0.5 * np.log1p(-(abs(np.fft.rfft(b, size)) ** 2)))
        logarithm[1 : size // 2] *= 2
        logarithm[size // 2 + 1 :] = 0
        a = np.fft.irfft(np.exp(np.fft.rfft(logarithm)))
        if np.linalg.norm(a[degree + 1 :]) < 1e-14:
            break
        size *= 2
        if size > min(1024 * degree, 2**24):
            return None
    half = np.empty(degree // 2 + 1)
    a, b = a[: len(half)], b[: len(half)]
    for k in range(len(half)):
        half[k] = math.atan2(b[0], a[0])
        cos, sin = math.cos(half[k]), math.sin(half[k])
        a, b = cos * a[:-1] + sin * b[:-1], cos * b[1:] - sin * a[1:]
    return half


def _response(half: Reals, degree: int, jacobian: Reals | None = None) -> Reals:
    """Im⟨0|U|0⟩ at the positive nodes. Row k of `jacobian` is filled with its derivative by phase k."""
    theta = _chebyshev.node_angles(2 * len(half))[: len(half)]
    cos, i_sin = np.cos(theta) + 0j, 1j * np.sin(theta)

    def prefixes() -> Any:
        """The top row of the product, just after each phase."""
        p, q = np.ones_like(cos), np.zeros_like(cos)
        for k, turn in enumerate(np.exp(1j * half)):
            if k:
                p, q = p * cos + q * i_sin, p * i_sin + q * cos
            if 2 * k == degree:
                turn = np.exp(0.5j * half[k])  # the middle phase is shared with the mirror image
            p, q = p * turn, q * turn.conjugate()
            yield p, q

    for p, q in prefixes():  # noqa: B007
        pass
    # U is L·Lᵀ, or L·W·Lᵀ at an odd degree. Rounding in the norm of L is divided out.
    norm = np.sqrt(abs(p) ** 2 + abs(q) ** 2)
    p, q = p / norm, q / norm
    r, s = (p * cos + q * i_sin, p * i_sin + q * cos) if degree % 2 else (p, q)
    top, bottom = p * r + q * s, p.conj() * s - q.conj() * r
    if jacobian is not None:
        for k, (p, q) in enumerate(prefixes()):
            slope = (abs(p) ** 2 - abs(q) ** 2) * top.real - 2 * (p * q * bottom).real
            jacobian[k] = slope if 2 * k == degree else 2 * slope
    response: Reals = top.imag
    return response


def _newton(half: Reals, degree: int, target: Reals, tolerance: float) -> Reals:
    if degree > _HIGHEST_NEWTON_DEGREE:
        raise LimitError(
            f"above degree {_HIGHEST_NEWTON_DEGREE:,} the polynomial must stay clear of 1", "scale it by 0.99"
        )
    jacobian = np.empty((len(half), len(half)))
    best, least, stalled = half, math.inf, 0
    for _ in range(_NEWTON_STEPS):
        residual = _response(half, degree, jacobian) - target
        error = float(abs(residual).max())
        best, least, stalled = (half, error, 0) if error < least else (best, least, stalled + 1)
        if error <= tolerance or stalled > 10:
            break
        try:
            half = half - np.linalg.solve(jacobian.T, residual)
        except np.linalg.LinAlgError:
            break
    if not least <= max(_ROUNDING, 10 * tolerance):
        raise PhaselibError(
            f"no phases were found closer than {least:.1e} to the polynomial", "scale it by 0.99"
        )
    return best
