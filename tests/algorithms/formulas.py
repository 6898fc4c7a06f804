"""Closed formulas that the algorithms are held against."""

import functools

import numpy as np

import phaselib

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}
SPINS = [(0.7, "XXI"), (-0.4, "IYY"), (0.5, "ZIZ"), (0.3, "III"), (-0.9, "IXI")]


def matrix_of(hamiltonian):
    return sum(c * functools.reduce(np.kron, [PAULIS[p] for p in word]) for c, word in hamiltonian)


def probabilities(term, state=None):
    return abs(phaselib.simulate(term, state)) ** 2


def distance(a, b):
    return np.linalg.norm(np.asarray(a) - b, 2)


def qsp_corner(phases, x):
    """⟨0|S(φ₀) W S(φ₁) …|0⟩ in extended precision, for an array of signals."""
    x = np.asarray(x, dtype=np.longdouble)
    root, turns = 1j * np.sqrt((1 - x) * (1 + x)), np.exp(1j * np.asarray(phases, dtype=np.longdouble))
    left, right = turns[0] + 0 * x, 0 * x
    for turn in turns[1:]:
        left, right = (left * x + right * root) * turn, (left * root + right * x) / turn
    return left
