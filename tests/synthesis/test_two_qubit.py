import itertools

import cirq
import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group

from phaselib.synthesis.two_qubit import cz_count, two_qubit_layers, two_qubit_layers_up_to_diagonal

PAIRS = [np.kron(cirq.unitary(p), cirq.unitary(p)) for p in (cirq.X, cirq.Y, cirq.Z)]
QUARTER = np.pi / 4


def product(layers):
    total = np.kron(*layers[0])
    for layer in layers[1:]:
        total = np.kron(*layer) @ np.diag([1, 1, 1, -1]) @ total
    for factor in itertools.chain(*layers):
        assert abs(factor @ factor.conj().T - np.eye(2)).max() < 1e-14
    return total


def dressed(coordinates, rng, spread=None):
    """The core with these coordinates between one-qubit gates: random, or within `spread` of none."""

    def local():
        if spread is None:
            return unitary_group.rvs(2, random_state=rng)
        noise = rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2))
        return expm(1j * spread * (noise + noise.conj().T))

    core = expm(1j * sum(x * pair for x, pair in zip(coordinates, PAIRS, strict=True)))
    return np.kron(local(), local()) @ core @ np.kron(local(), local())


def check(matrix):
    layers = two_qubit_layers(matrix)
    assert len(layers) == cz_count(matrix) + 1
    assert abs(product(layers) - matrix).max() < 1e-12
    layers, diagonal = two_qubit_layers_up_to_diagonal(matrix)
    assert len(layers) <= 3
    assert abs(np.diag(diagonal) @ product(layers) - matrix).max() < 1e-12


@pytest.mark.parametrize(
    ("gate", "count"),
    [
        (cirq.IdentityGate(2), 0),
        (cirq.ZZ, 0),
        (cirq.CX, 1),
        (cirq.CZ**0.3, 2),
        (cirq.ISWAP, 2),
        (cirq.SWAP, 3),
    ],
)
def test_known_gates_take_their_known_counts(gate, count):
    assert cz_count(cirq.unitary(gate)) == count
    check(cirq.unitary(gate))


def test_random_matrices_are_exact():
    for matrix in unitary_group.rvs(4, size=100, random_state=1):
        check(matrix)


@pytest.mark.parametrize("spread", [None, 0, 1e-9, 1e-4])
def test_matrices_at_and_near_every_degeneracy_are_exact(spread):
    rng = np.random.default_rng(2)
    for corner in itertools.combinations_with_replacement([0, QUARTER, -QUARTER, 2 * QUARTER, 0.3], 3):
        for size in (0, 1e-14, 1e-10, 1e-8, 1e-6, 1e-3):
            check(dressed(rng.permutation(corner) + size * rng.normal(size=3), rng, spread))


def test_the_count_sees_a_tiny_interaction():
    rng = np.random.default_rng(3)
    cases = {(1e-10, 0, 0): 2, (QUARTER - 1e-10, 0, 0): 2, (QUARTER, 1e-10, 1e-10): 3, (0, -QUARTER, 0): 1}
    for coordinates, count in cases.items():
        assert cz_count(dressed(coordinates, rng)) == count
    assert cz_count(dressed((QUARTER, 1e-10, 1e-10), rng), tolerance=1e-9) == 1
