"""The one-wire states of clauses as vectors, and small clauses as matrices."""

from __future__ import annotations

import cmath
import functools
import math
from typing import Any

import numpy as np

from phaselib.core.angles import Angle
from phaselib.semantics.matrix import Array

_HALF = math.sqrt(0.5)
STATE_VECTORS: dict[str, tuple[complex, complex]] = {
    "0": (1, 0),
    "1": (0, 1),
    "+": (_HALF, _HALF),
    "-": (_HALF, -_HALF),
    "r": (_HALF, 1j * _HALF),
    "l": (_HALF, -1j * _HALF),
    "h": (-math.sin(math.pi / 8), math.cos(math.pi / 8)),
}


def product_state(states: str) -> Array:
    amplitudes: Array = np.ones(1, dtype=np.complex128)
    for state in states:
        amplitudes = np.outer(amplitudes, STATE_VECTORS[state]).ravel()
    return amplitudes


def clause_matrix(angle: Angle, uses: str) -> Array:
    """The matrix of a clause with these states, where a dot stands for an idle wire."""
    projector = _projector(uses)
    matrix: Array = _identity(len(projector)) + (cmath.exp(1j * float(angle)) - 1) * projector
    return matrix


_identity = functools.cache(np.eye)


@functools.cache
def _projector(uses: str) -> Any:
    projector = np.ones((1, 1), dtype=np.complex128)
    for use in uses:
        own = np.eye(2) if use == "." else np.outer(STATE_VECTORS[use], np.conj(STATE_VECTORS[use]))
        # Halves are made exact, so that Clifford gates leave exact zeros.
        projector = np.kron(projector, own if use == "h" else np.round(own, 3)).astype(np.complex128)
    return projector
