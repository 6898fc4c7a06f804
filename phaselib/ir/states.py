"""The one-wire states of clauses as vectors, and small clauses as matrices."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from phaselib.core.angles import Angle

Array: TypeAlias = NDArray[np.complex128]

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
    return product_of([STATE_VECTORS[state] for state in states])


def product_of(vectors: Sequence[Any], dtype: Any = np.complex128) -> Array:
    """The state of wires that each have two amplitudes of their own. It is written once."""
    if len(vectors) < 2:
        return np.array(vectors[0] if vectors else [1], dtype)
    return np.outer(
        product_of(vectors[: len(vectors) // 2], dtype), product_of(vectors[len(vectors) // 2 :], dtype)
    ).ravel()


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
