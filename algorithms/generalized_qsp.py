"""Any complex polynomial of a unitary, by generalised signal processing (Motlagh and Wiebe 2024)."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms import _chebyshev
from algorithms._arguments import as_term, describe, numeric_array, whole_number
from algorithms.block_encodings import BlockEncoding
from phaselib import Id, LimitError, PhaselibError, Term, gates, seq

_MARGINS = (0, 1e-10, 1e-6, 1e-4, 1e-2)  # by which the polynomial is kept below 1, the least that works
_SETTLED = 1e-13


def gqsp(unitary: Term | BlockEncoding, coefficients: Any, *, lowest_power: int = 0) -> BlockEncoding:
    """An encoding of Σ cₖ·U^(`lowest_power` + k), with one ancilla and one controlled U or U† a degree.

    For a self-inverse `BlockEncoding`, U is its walk, and the power k encodes T_|k|(A / normalization).
    The normalisation is 1 if the polynomial stays clear of 1 on the unit circle, else just above its peak.

    >>> from phaselib import gates
    >>> gqsp(gates.S, [0.5, 0, 0.25j]).matrix().diagonal().round(9).tolist()
    [(0.5+0.25j), (0.5-0.25j)]
    """
    if isinstance(unitary, BlockEncoding):
        signal, n_ancillas = unitary.walk(), unitary.n_ancillas
    else:
        signal, n_ancillas = as_term(unitary, "the unitary"), 0
    given = _powers(coefficients)
    lowest = whole_number(lowest_power, "lowest_power", least=None)
    n_inverse, highest = max(-lowest, 0), max(lowest + len(given) - 1, 0)
    _chebyshev.check_degree(n_inverse + highest)
    padded = np.pad(given, (max(lowest, 0), highest - (lowest + len(given) - 1)))
    scale, complement = _completed(padded)
    first, *turns = (turn @ Id(signal.n_qubits) for turn in _turns(padded / scale, complement))
    # diag(1, U†) is diag(U, 1) divided by U.
    calls = [signal.inverse().controlled("1")] * n_inverse + [signal.controlled("0")] * highest
    steps = (step for pair in zip(calls, turns, strict=True) for step in pair)
    term = seq(gates.X @ Id(signal.n_qubits), first, *steps)
    return BlockEncoding(term, 1 + n_ancillas, scale)


def _powers(coefficients: Any) -> NDArray[np.complex128]:
    if isinstance(coefficients, np.polynomial.Polynomial):
        coefficients = coefficients.convert().coef
    elif callable(coefficients):
        raise PhaselibError(
            f"{describe(coefficients)} is no series in powers", "pass the coefficients of 1, U, U², …"
        )
    given = numeric_array(coefficients, "the coefficients")
    if given.ndim != 1 or not given.size:
        raise PhaselibError("the coefficients must be a flat list, and not empty")
    return given


def _completed(p: NDArray[Any]) -> tuple[float, NDArray[Any]]:
    """A scale, and the q with |p / scale|² + |q|² = 1 on the circle and no zero inside (Weiss's method)."""
    least = 16 << len(p).bit_length()
    most = min(max(64 * least, 2**17), 2**24)
    peak = float(abs(np.fft.fft(p, most)).max())
    for margin in _MARGINS:
        scale, size = max(peak * (1 + margin), 1.0), least
        while size <= most and (room := 1 - abs(np.fft.fft(p / scale, size)) ** 2).min() > 0:
            logarithm = np.fft.ifft(np.log(room) / 2)
            logarithm[1 : size // 2] *= 2
            logarithm[size // 2 + 1 :] = 0
            q = np.fft.ifft(np.exp(np.fft.fft(logarithm)))[: len(p)]
            if abs(abs(np.fft.fft(q, size)) ** 2 - room).max() < _SETTLED:
                return scale, q
            size *= 4
    raise LimitError("no complementary polynomial was found", "scale the coefficients by 0.9")


def _turns(p: NDArray[Any], q: NDArray[Any]) -> list[Term]:
    """The gates on the ancilla, first to last. Each is stripped off so that both degrees fall by one."""
    turns = []
    while len(p):
        norm = math.hypot(abs(p[0]), abs(q[0]))
        sin, cos = complex(p[0]) / norm, float(q[0].real) / norm
        twist = cmath.phase(-sin)
        turns.append(gates.u3(2 * math.atan2(abs(sin), cos), -twist, twist))
        p, q = (cos * p - sin * q)[1:], (sin.conjugate() * p + cos * q)[:-1]
    return turns[::-1]
