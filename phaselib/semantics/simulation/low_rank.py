"""A loop of clauses that each fix every wire, such as Grover's, as one update of low rank.

The loop acts only within the span of its clauses' states, so its power is taken there.
"""

from __future__ import annotations

import cmath

import numpy as np

from phaselib.ir.clauses import Block, Clause
from phaselib.ir.states import STATE_VECTORS, Array, product_state
from phaselib.semantics.matrix import matrix_power

_MOST_STATES = 256
_LEAST_INDEPENDENCE = 1e-3
_ROWS_AT_ONCE = 32


def apply_low_rank_loop(block: Block, times: int, axes: tuple[int, ...], state: Array) -> bool:
    """Apply `block` `times` times to a flat state, if it is such a loop; say whether it was."""
    n = len(axes)
    clauses = [step for step in block.steps if isinstance(step, Clause) and len(step.wires) in (0, n)]
    if (
        len(clauses) < len(block.steps)
        or state.size != 1 << n
        or not 0 < len(clauses) <= _MOST_STATES
        or not n
    ):
        return False
    kets = [
        "".join(s for _, s in sorted(zip((axes[w] for w in c.wires), c.states, strict=True))) for c in clauses
    ]
    distinct = list(dict.fromkeys(filter(None, kets)))
    vectors = np.array([[STATE_VECTORS[letter] for letter in ket] for ket in distinct])
    weights, directions = np.linalg.eigh(np.einsum("iwk,jwk->ijw", vectors.conj(), vectors).prod(axis=2))
    if weights.min() < _LEAST_INDEPENDENCE:
        return False
    # In an orthonormal basis of the span, the columns of `coordinates` are the states.
    coordinates = np.sqrt(weights)[:, None] * directions.conj().T
    once, phase = np.eye(len(distinct), dtype=np.complex128), 0.0
    for clause, ket in zip(clauses, kets, strict=True):
        if ket:
            column = coordinates[:, distinct.index(ket)]
            once += (cmath.exp(1j * float(clause.angle.reduced())) - 1) * np.outer(
                column, column.conj() @ once
            )
        else:
            phase += float(clause.angle.reduced(times))
    square = state.reshape(1 << n // 2, -1)
    halves = [
        None if not ket.strip("01") else (product_state(ket[: n // 2]), product_state(ket[n // 2 :]))
        for ket in distinct
    ]
    overlaps = [
        pair[0].conj() @ (square @ pair[1].conj().astype(state.dtype)) if pair else state[int(ket, 2)]
        for ket, pair in zip(distinct, halves, strict=True)
    ]
    inside = np.linalg.solve(coordinates.conj().T, overlaps)
    power = matrix_power(once, times, (clause.angle for clause in clauses))
    gains = np.linalg.solve(coordinates, power @ inside - inside)
    for ket, pair, gain in zip(distinct, halves, gains, strict=True):
        if pair is None:
            state[int(ket, 2)] += gain
            continue
        for row in range(0, len(square), _ROWS_AT_ONCE):
            square[row : row + _ROWS_AT_ONCE] += np.outer(gain * pair[0][row : row + _ROWS_AT_ONCE], pair[1])
    state *= cmath.exp(1j * phase)
    return True
