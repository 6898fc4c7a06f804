import cirq
import numpy as np
import pytest
from scipy.linalg import block_diag, expm
from scipy.stats import unitary_group

import phaselib
from phaselib import Id, from_matrix, gates, resources, unitary
from tests.random_terms import assert_same_unitary, seeded_term


def cost(matrix):
    term = from_matrix(matrix)
    np.testing.assert_allclose(unitary(term), matrix, rtol=0, atol=1e-10)
    return resources(term).two_qubit


def dense(n, seed=0):
    return unitary_group.rvs(2**n, random_state=seed)


@pytest.mark.parametrize(("n", "count"), [(1, 0), (2, 3), (3, 19), (4, 95), (5, 423)])
def test_a_dense_matrix_meets_the_published_count(n, count):
    assert cost(dense(n)) == count


@pytest.mark.parametrize("seed", range(100))
def test_structured_matrices_are_exact(seed):
    term = seeded_term(seed, depth=1 + seed % 3)
    assert_same_unitary(from_matrix(unitary(term)), term)


def test_permutations_and_near_identities_are_exact():
    rng = np.random.default_rng(0)
    for size in (1e-13, 1e-11, 1e-8, 1e-5):
        noise = rng.normal(size=(16, 16))
        nudge = expm(size * (noise - noise.T))
        assert cost(nudge) <= 95
        assert cost(nudge @ np.eye(16)[rng.permutation(16)]) <= 95


@pytest.mark.parametrize("size", [1e-9, 1e-8, 1e-7, 1e-6, 1e-5])
@pytest.mark.parametrize("word", ["XX", "ZY", "YZ", "YYZ", "XIX", "ZZX"])
def test_a_small_turn_of_a_wire_is_not_taken_for_a_control(word, size):
    turn = expm(1j * size * cirq.unitary(cirq.DensePauliString(word)))
    half = len(turn) // 2
    for rest in (np.eye(half), dense(len(word) - 1)):
        cost(turn @ block_diag(np.eye(half), rest))
        cost(turn @ block_diag(rest, np.eye(half)))


def test_structure_stays_cheap():
    rng = np.random.default_rng(1)
    assert cost(np.exp(0.3j) * np.eye(1)) == cost(-np.eye(8)) == 0
    assert cost(np.diag(np.exp(1j * rng.uniform(0, 7, 32)))) == 30
    assert cost(unitary(gates.rzz(2.5).on(3, 0, n_qubits=5) >> gates.CZ.on(1, 4))) == 3
    assert cost(np.kron(dense(2), dense(2, 1))) == 6
    assert cost(unitary(Id() @ gates.CCX.on(2, 0, 1))) == 6
    assert cost(block_diag(np.eye(4), dense(2))) <= 12
    assert cost(block_diag(dense(3), dense(3, 1))) <= 45
    assert from_matrix(unitary(gates.CSWAP)) == gates.CSWAP
    one_value = phaselib.if_let(phaselib.ket("0100110"), phaselib.Ph(np.pi))
    assert from_matrix(unitary(one_value)) == one_value


def test_single_precision_is_taken_as_the_nearest_unitary():
    assert abs(unitary(from_matrix(dense(3).astype(np.complex64))) - dense(3)).max() < 1e-6


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(3), "shape"),
        ([1, 0], "shape"),
        ([[1, 1], [0, 1]], "not unitary"),
        ("x", "numbers"),
        ([[np.nan]], "NaN"),
    ],
)
def test_bad_matrices_are_named(matrix, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        from_matrix(matrix)
