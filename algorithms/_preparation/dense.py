"""A state from all its amplitudes, by the cheapest of a tree, a chain, a Schmidt decomposition and a fit."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms._arguments import check_gates
from algorithms._preparation import chains, fitting
from algorithms._preparation.isometries import NOISE, cheapest, isometry, or_fitted, price
from algorithms._preparation.trees import rotation_tree
from phaselib import Term, gates, seq

WIDEST = 21  # one wire more passes the limit on gates
_MOST_UNKNOWNS = 2**9  # a state on 8 wires; the time to fit grows eightfold with each further one
_WIDEST_QUICK = 8  # up to here, each closed formula is worth a try
_WIDEST_COMPARED = 10  # past this, building and pricing a loser takes seconds
_WIDEST_MATRIX = 10  # of `from_matrix`


def expected_cx(n: int) -> int:
    """About what a general state takes."""
    if n < 2 or fitting.unknowns(1 << n, 1) > _MOST_UNKNOWNS:
        return (9 << n) // 10 * (n > 1)
    return fitting.cz_count(1 << n, 1)


def vector_of(rows: NDArray[np.bool_], amplitudes: NDArray[Any]) -> NDArray[Any]:
    check_gates(4 << rows.shape[1], "the state preparation", "prepare a smaller state")
    state = np.zeros(1 << rows.shape[1], dtype=np.complex128)
    state[rows @ (1 << np.arange(rows.shape[1]))[::-1]] = amplitudes
    return state


def dense_state(state: NDArray[Any], to_beat: float = math.inf) -> Term | None:
    """`state` has norm 1. None means that it has no structure that could cost less than `to_beat`."""
    n = len(state).bit_length() - 1
    if n == 1:
        return rotation_tree(state)
    if product := _as_product(state, n, to_beat):
        return product
    choices = []
    # A chain costs about bond² for each site, and the others about 2ⁿ in all.
    widest = max(2, math.isqrt(int(min(len(state), to_beat)) // n))
    if n > 2 and (sites := chains.sites_of(state, widest)):
        choices.append(chains.staircase(sites))
        to_beat = min(to_beat, price(choices[0]))
    if n > _WIDEST_QUICK and to_beat < len(state) / 8:
        return choices[0] if choices else None
    if n <= _WIDEST_COMPARED:
        choices += [rotation_tree(state), _by_schmidt(state, n)]
    else:
        choices.append(rotation_tree(state) if _suits_a_tree(state, n) else _by_schmidt(state, n))
    best = cheapest(choices)
    return or_fitted(best, state[:, None], _MOST_UNKNOWNS) if expected_cx(n) < to_beat else best


def _suits_a_tree(state: NDArray[Any], n: int) -> bool:
    """A real state of high rank has a third of the rotations that way, and nearly as few CX gates."""
    if n > 2 * _WIDEST_MATRIX:
        return True
    return not state.imag.any() and 8 * len(chains.schmidt(state.reshape(1 << n // 2, -1))[1]) > 1 << n // 2


def general_state(state: NDArray[Any]) -> Term:
    term = dense_state(state)
    assert term is not None
    return term


def _as_product(state: NDArray[Any], n: int, to_beat: float) -> Term | None:
    """If one wire, or the wires before some cut, are entangled with no other."""
    for some in [(wire,) for wire in range(n)] + [tuple(range(cut)) for cut in range(2, n - 1)]:
        matrix = np.moveaxis(state.reshape((2,) * n), some, range(len(some))).reshape(1 << len(some), -1)
        row, column = divmod(int(abs(matrix).argmax()), matrix.shape[1])
        left = matrix[:, column] / matrix[row, column]
        if np.linalg.norm(matrix - np.outer(left, matrix[row])) < NOISE:
            norm = np.linalg.norm(left)
            first, second = dense_state(left / norm, to_beat), dense_state(matrix[row] * norm, to_beat)
            order = (*some, *(wire for wire in range(n) if wire not in some))
            return (first @ second).on(*order) if first and second else None
    return None


def _by_schmidt(state: NDArray[Any], n: int) -> Term:
    """Σ sₖ|k⟩, copied to the other half, and then each half's Schmidt basis (Plesch and Brukner 2011)."""
    half = n // 2
    left, values, right = chains.schmidt(state.reshape(1 << half, -1))
    if len(values) == 1:
        return general_state(left[:, 0]) @ general_state(right[0])
    for basis in (left, right.T):  # a real basis is cheaper with the determinant 1
        if basis.shape[0] == basis.shape[1] and np.isrealobj(basis) and np.linalg.det(basis) < 0:
            basis[:, 0] *= -1
            values[0] *= -1
    k = (len(values) - 1).bit_length()
    weights = general_state(np.pad(values, (0, 2**k - len(values)))).on(*range(half - k, half), n_qubits=n)
    copies = (gates.CX.on(half - j, n - j, n_qubits=n) for j in range(1, k + 1))
    # At full rank, a state that is small enough is better fitted whole.
    is_fitted_whole = k == half and fitting.unknowns(len(state), 1, np.isrealobj(left)) <= _MOST_UNKNOWNS
    most = 0 if is_fitted_whole else _MOST_UNKNOWNS
    return seq(weights, *copies, isometry(left, most) @ isometry(right.T, most))
