"""A term with given first columns: its input is on the last wires, and the others start in 0."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms._preparation import fitting
from algorithms._preparation.trees import selected_rotation
from phaselib import Id, Term, from_matrix, resources, seq

_ROTATIONS_FOR_A_CX = 4  # so many cost as much, which keeps a real or a Clifford circuit where it is close
NOISE = 1e-13


def price(term: Term) -> float:
    counts = resources(term)
    return counts.two_qubit + counts.rotations / _ROTATIONS_FOR_A_CX


def cheapest(terms: list[Term]) -> Term:
    return min(terms, key=price) if len(terms) > 1 else terms[0]


def or_fitted(term: Term, columns: NDArray[Any], most_unknowns: int) -> Term:
    """`term`, or a fitted circuit for its first `columns` if that is cheaper and not too much work."""
    is_real = fitting.is_reached_by_real_gates(columns)
    rows, count = columns.shape
    size = fitting.unknowns(rows, count, is_real)
    if len(columns) < 4 or size > most_unknowns:
        return term
    to_beat = price(term)
    if fitting.cz_count(rows, count, is_real) + size / _ROTATIONS_FOR_A_CX >= to_beat:
        return term
    other = fitting.fitted(columns)
    return other if other is not None and price(other) < to_beat else term


def isometry(columns: NDArray[Any], most_unknowns: int) -> Term:
    """By cosine-sine decompositions, one for each new wire (Iten et al. 2016), or else by fitting."""
    n, k = len(columns).bit_length() - 1, (columns.shape[1] - 1).bit_length()
    blocks, steps = completed(columns, 1 << k)[None], []
    for wire in range(n - k):
        parts = [_cosine_sine(block) for block in blocks]
        wires = (*range(wire), *range(n - k, n))
        steps.append(_selected(np.array([first for first, _, _ in parts])).on(*wires, n_qubits=n))
        turns = np.concatenate([2 * angles for _, angles, _ in parts])
        steps.append(selected_rotation(turns).on(*wires, wire, n_qubits=n))
        blocks = np.array([half for _, _, halves in parts for half in halves])
    return or_fitted(seq(*steps, _selected(blocks)), columns, most_unknowns)


def completed(columns: NDArray[Any], count: int) -> NDArray[Any]:
    """With more orthonormal columns, `count` in all."""
    if (given := columns.shape[1]) == count:
        return columns
    basis = np.linalg.qr(np.hstack([columns, np.eye(len(columns), count - given)]))[0]
    return np.hstack([columns, basis[:, given:]])


def _cosine_sine(block: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], list[NDArray[Any]]]:
    """R, θ and two isometries L₀ and L₁, where `block` is L₀·cos θ·R above L₁·sin θ·R."""
    from scipy.linalg import cossin

    size = block.shape[1]
    (top, upper), (bottom, lower) = (np.linalg.qr(half) for half in np.split(block, 2))
    square = completed(np.vstack([upper, lower]), 2 * size)
    (left0, left1), angles, (right, _) = cossin(square, p=size, q=size, separate=True)
    return right, angles, [top @ left0, bottom @ left1]


def _selected(unitaries: NDArray[Any]) -> Term:
    """Unitary j on the last wires, where the first ones hold j (Shende, Bullock and Markov 2006)."""
    from scipy.linalg import schur

    if len(unitaries) == 1:
        return from_matrix(unitaries[0])
    if abs(unitaries - unitaries[0]).max() < NOISE:
        return Id(len(unitaries).bit_length() - 1) @ from_matrix(unitaries[0])
    firsts, lasts, twists = [], [], []
    for zero, one in zip(*np.split(unitaries, 2), strict=True):
        triangle, basis = schur(one @ zero.conj().T, output="complex")
        twists.append(angles := np.angle(triangle.diagonal()))
        firsts.append(np.exp(0.5j * angles)[:, None] * (basis.conj().T @ zero))
        lasts.append(basis)
    twist = selected_rotation(np.zeros(np.size(twists)), np.concatenate(twists))
    middle = twist.on(*range(1, twist.n_qubits), 0)
    return seq(Id() @ _selected(np.array(firsts)), middle, Id() @ _selected(np.array(lasts)))
