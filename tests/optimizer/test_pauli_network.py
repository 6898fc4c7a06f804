"""Resynthesis of Pauli networks, against dense matrices and, when wide, against Qiskit."""

import itertools
import random

import numpy as np
import pytest

from optimizer.objectives import COUNT, DEPTH, Objective
from optimizer.pauli_network.resynthesis import resynthesise
from optimizer.tuning import pauli_network as tuning
from phaselib.core.angles import PI, Angle
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import two_qubit_count

WAITING = Objective(1, 0, 0.25)
HALF = 0.5**0.5
VECTORS = {"0": (1, 0), "1": (0, 1), "+": (HALF, HALF), "-": (HALF, -HALF)}
VECTORS |= {"r": (HALF, 1j * HALF), "l": (HALF, -1j * HALF), "h": (-np.sin(np.pi / 8), np.cos(np.pi / 8))}


def random_clauses(pairs, count, seed, rotations=0.5):
    rng, clauses = random.Random(seed), []
    for _ in range(count):
        pair = tuple(rng.sample(rng.choice(pairs), 2))
        clauses.append(Clause(PI, pair, "".join(rng.choices("01+-rl", k=2))))
        angle = Angle(rng.randrange(1, 37), 37) if rng.random() < rotations else Angle(1, 2)
        clauses.append(Clause(angle, pair[:1], rng.choice("01+-rl")))
    return clauses


def every_pair(n):
    return list(itertools.combinations(range(n), 2))


def line(n):
    return list(itertools.pairwise(range(n)))


def pairs_of(clauses):
    return [clause.wires for clause in clauses if len(clause.wires) == 2]


def matrix(clauses, n):
    """With one axis for each wire's output, then one for the input."""
    result = np.eye(2**n, dtype=complex).reshape([2] * n + [-1])
    for angle, wires, states in clauses:
        part = result
        for wire, state in zip(wires, states, strict=True):
            vector = np.array(VECTORS[state])
            part = np.moveaxis(np.tensordot(np.outer(vector, vector.conj()), part, (1, wire)), 0, wire)
        result = result + (np.exp(1j * float(angle)) - 1) * part
    return result


def assert_same(found, given, n):
    np.testing.assert_allclose(matrix(found, n), matrix(given, n), rtol=0, atol=1e-10)


@pytest.mark.parametrize("objective", [COUNT, DEPTH, WAITING], ids=["count", "depth", "waiting"])
@pytest.mark.parametrize("seed", range(6))
def test_a_search_keeps_the_matrix_and_lowers_its_objective(objective, seed, monkeypatch):
    if seed % 3 == 2:  # in segments
        monkeypatch.setattr(tuning, "SEGMENT", 16)
        monkeypatch.setattr(tuning, "SEGMENT_PER_WIRE", 0)
    pairs = line(5) if seed % 2 else None
    given = random_clauses(pairs or every_pair(5), 50, seed, rotations=0.3)
    found = resynthesise(given, 2_000_000, seed, pairs=pairs, objective=objective)
    assert_same(found, given, 5)
    assert objective(pairs_of(found)) < objective(pairs_of(given))
    assert two_qubit_count(found) <= 50 * (1 + objective.is_timed)
    assert {tuple(sorted(pair)) for pair in pairs_of(found)} <= set(pairs or every_pair(5))
