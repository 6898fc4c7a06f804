"""The phases that make quantum signal processing compute a given polynomial.

The solver finds symmetric phases with Im⟨0|U|0⟩ = f, by inverting a non-linear Fourier transform
(Alexis, Lin, Mnatsakanyan, Thiele and Wang 2024): it completes f to a unitary, and strips its layers.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebval

from algorithms import _chebyshev
from algorithms._arguments import describe, numeric_array
from algorithms._chebyshev import Reals
from algorithms._complement import complements
from phaselib import PhaselibError

_ROUNDING = 1e-12
_CONVENTIONS = ("wx", "reflection", "pennylane")
_WORST_ERROR = 1e-10  # far above what rounding leaves, and below the 1e-9 to which unitaries are kept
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
    orders = abs(2 * np.arange(degree + 1) - degree)
    b = np.where(orders == 0, 1.0, 0.5) * coefficients[orders]
    tolerance = max(1e-14, 2e-16 * degree)
    # An even or odd polynomial is fixed by its values at the positive nodes.
    count = degree // 2 + 1
    target = _chebyshev.values_at_nodes(coefficients, 2 * count)[:count]
    error, half = math.inf, np.zeros(count)
    for a in complements(b, top, tolerance):  # where the polynomial is flat at 1, rounding decides
        found = _stripped_layers(a, b)
        missed = float(abs(_response(found, degree) - target).max())
        if missed < error:
            error, half = missed, found
        if error <= max(_ROUNDING / 2, 2 * tolerance):
            break
    if not error <= _WORST_ERROR:
        raise PhaselibError(
            f"no phases were found closer than {error:.1e} to the polynomial", "scale it by 0.99"
        )
    return np.concatenate([half, half[: degree + 1 - len(half)][::-1]])


def _stripped_layers(a: Reals, b: Reals) -> Reals:
    """The first half of the phases.

    Where |b| stays near 1, rounding makes the two halves drift apart. Their mean is right to second order,
    since phases in reverse order give the same polynomial.
    """
    phases = np.empty(len(b))
    for k in range(len(phases)):
        phases[k] = math.atan2(b[0], a[0])
        cos, sin = math.cos(phases[k]), math.sin(phases[k])
        a, b = cos * a[:-1] + sin * b[:-1], cos * b[1:] - sin * a[1:]
    return (phases + phases[::-1])[: (len(phases) + 1) // 2] / 2


def _response(half: Reals, degree: int) -> Reals:
    """Im⟨0|U|0⟩ at the positive nodes."""
    theta = _chebyshev.node_angles(2 * len(half))[: len(half)]
    cos, i_sin = np.cos(theta) + 0j, 1j * np.sin(theta)
    p, q = np.ones_like(cos), np.zeros_like(cos)  # the top row of the product L so far
    for k, turn in enumerate(np.exp(1j * half)):
        if k:
            p, q = p * cos + q * i_sin, p * i_sin + q * cos
        if 2 * k == degree:
            turn = np.exp(0.5j * half[k])  # the middle phase is shared with the mirror image
        p, q = p * turn, q * turn.conjugate()
    # U is L·Lᵀ, or L·W·Lᵀ at an odd degree. Rounding in the norm of L is divided out.
    r, s = (p * cos + q * i_sin, p * i_sin + q * cos) if degree % 2 else (p, q)
    response: Reals = (p * r + q * s).imag / (abs(p) ** 2 + abs(q) ** 2)
    return response
