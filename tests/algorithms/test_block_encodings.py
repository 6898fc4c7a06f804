"""Each encoding against the matrix that NumPy or SciPy makes of the same data."""

from collections import Counter

import numpy as np
import pytest
import scipy.sparse

import algorithms
import phaselib
from algorithms import block_encode, block_encode_banded, block_encode_sparse
from algorithms._alias import _alias_table, _rounded
from algorithms.sparse_encodings import _matchings
from phaselib import Id, gates, unitary
from tests.algorithms.formulas import matrix_of

RNG = np.random.default_rng(0)
A, B, C = RNG.normal(size=(3, 4, 4)) + 1j * RNG.normal(size=(3, 4, 4))
SPINS = [(0.31, "ZZ"), (-0.52, "XI"), (0.9, "IY"), (1e-4, "YY"), (-0.17, "II")]


def assert_encodes(encoding, matrix, error=1e-9):
    assert np.linalg.norm(encoding.matrix() - matrix, 2) <= error
    if encoding.is_self_inverse and encoding.term.n_qubits < 10:
        assert phaselib.equivalent(encoding.term.repeat(2), Id(encoding.term.n_qubits))


@pytest.mark.parametrize(("count", "epsilon"), [(1, 0.1), (2, 0.01), (3, 0.05), (5, 0.03)])
def test_alias_sampling_is_within_epsilon(count, epsilon):
    encoding = block_encode(SPINS[:count], epsilon=epsilon)
    assert_encodes(encoding, matrix_of(SPINS[:count]), epsilon)
    assert encoding.normalization == pytest.approx(sum(abs(c) for c, _ in SPINS[:count]))


def test_the_walk_of_an_alias_encoding_holds_chebyshev_polynomials():
    encoding = block_encode(SPINS[:3], epsilon=0.1)
    x = encoding.matrix() / encoding.normalization
    assert_encodes(
        algorithms.BlockEncoding(encoding.walk().repeat(2), encoding.n_ancillas), 2 * x @ x - np.eye(4)
    )


def test_an_alias_table_at_full_size_gives_each_index_its_weight():
    weights = np.random.default_rng(1).lognormal(sigma=3, size=630)
    bits, counts = _rounded(weights.tolist(), 640, 1e-9)
    drawn = Counter()
    for bucket, (alias, keep) in enumerate(_alias_table(counts, 640, 2**bits)):
        assert 0 <= keep < 2**bits
        drawn[bucket] += keep
        drawn[alias] += 2**bits - keep
    chances = np.array([drawn[j] for j in range(640)]) / (640 * 2**bits)
    assert abs(chances[:630] - weights / weights.sum()).sum() <= 1e-9 and not chances[630:].any()


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("epsilon", [None, 0.05])
def test_banded_matrices(cyclic, epsilon):
    def listed(offset):
        return A.ravel()[: 8 if cyclic else 8 - abs(offset)]

    cases = [{0: -2}, {3: 1j}, {-1: 1, 0: -2, 2: 0.5j, 5: 0}, {0: listed(0).real}]
    for diagonals in [*cases, {-3: listed(3), 1: listed(1).real, 7: 2}]:
        expected = np.zeros((8, 8), complex)
        for offset, values in diagonals.items():
            full = np.broadcast_to(values, listed(offset).shape)
            expected += np.roll(np.diag(full), offset, axis=1) if cyclic else np.diag(full, offset)
        assert_encodes(
            block_encode_banded(diagonals, 3, cyclic=cyclic, epsilon=epsilon), expected, epsilon or 1e-9
        )


@pytest.mark.parametrize("epsilon", [None, 0.05])
def test_sparse_matrices(epsilon):
    real = scipy.sparse.random_array((8, 8), density=0.25, rng=1, data_sampler=RNG.standard_normal)
    tridiagonal = scipy.sparse.diags_array([[1.0, 2, 3], [4.0, 0, 5, 6], [7.0, 8, -9]], offsets=[-1, 0, 1])
    for matrix in (real.tocsr(), tridiagonal, scipy.sparse.csc_array(A[:3] * (abs(B[:3]) > 1.2))):
        expected = np.pad(matrix.toarray(), [(0, matrix.shape[1] - matrix.shape[0]), (0, 0)])
        encoding = block_encode_sparse(matrix, epsilon=epsilon)
        assert_encodes(encoding, expected, epsilon or 1e-9)
        most = max((expected != 0).sum(axis=axis).max() for axis in (0, 1))
        assert encoding.normalization <= most * abs(expected).max()
    assert block_encode_sparse(tridiagonal).n_ancillas == 4
    assert_encodes(block_encode_sparse(np.zeros((2, 2))), np.zeros((2, 2)))


def test_layers_are_as_few_as_the_fullest_row_or_column():
    for seed in range(30):
        matrix = scipy.sparse.random_array((20, 20), density=0.05 + seed / 40, rng=seed)
        entries = dict(matrix.todok().items())
        layers = _matchings(entries)
        assert sorted((row, column) for layer in layers for column, row in layer.items()) == sorted(entries)
        assert all(len(set(layer.values())) == len(layer) for layer in layers)
        assert len(layers) == max((matrix != 0).sum(axis=axis).max() for axis in (0, 1))


def test_sums_products_and_tensor_products():
    spins, swap = matrix_of(SPINS), unitary(gates.ISWAP)
    total = algorithms.block_sum(A, SPINS, gates.ISWAP, B, weights=[1j, -2, 0.5, 0])
    assert_encodes(total, 1j * A - 2 * spins + 0.5 * swap)
    assert_encodes(total.adjoint(), total.matrix().conj().T)
    assert_encodes(total.hermitian(), (total.matrix() + total.matrix().conj().T) / 2)
    assert_encodes(algorithms.block_sum(A, B, epsilon=0.1), A + B, 0.1)
    assert_encodes(algorithms.block_sum(SPINS, A + A.conj().T, weights=[1, -1]), spins - A - A.conj().T)
    assert_encodes(algorithms.block_sum(A, weights=[0]), 0 * A)
    assert_encodes(
        algorithms.block_tensor(SPINS, gates.T, A[:2, :2]),
        np.kron(np.kron(spins, unitary(gates.T)), A[:2, :2]),
    )
    assert_encodes(algorithms.block_product(A, gates.ISWAP, B), A @ swap @ B)
    long = algorithms.block_product(gates.ISWAP, A, SPINS, gates.ISWAP, B, SPINS, C)
    assert_encodes(long, swap @ A @ spins @ swap @ B @ spins @ C)
    assert long.n_ancillas == 3 + 3


@pytest.mark.parametrize(
    ("coefficients", "lowest"),
    [
        ([0.3], 0),
        ([0], 0),
        ([0, 1j], 2),
        ([0.5, 0.5], 0),
        (A[0] / 9, -2),
        (B[0], -7),
        (np.tile(C.ravel(), 10), -3),
    ],
)
def test_generalised_signal_processing(coefficients, lowest):
    u = np.linalg.qr(A)[0]
    expected = sum(c * np.linalg.matrix_power(u, lowest + k) for k, c in enumerate(coefficients))
    encoding = algorithms.gqsp(phaselib.from_matrix(u), coefficients, lowest_power=lowest)
    assert_encodes(encoding, expected)
    peak = abs(np.fft.fft(coefficients, 2**16)).max()
    assert encoding.normalization == (1 if peak < 0.99 else pytest.approx(peak, rel=2e-4))


def test_generalised_signal_processing_of_an_encoding():
    encoding = block_encode(SPINS)
    x = matrix_of(SPINS) / encoding.normalization
    assert_encodes(algorithms.gqsp(encoding, [0.1, 0.2j, 0.3]), 0.2j * x + 0.6 * x @ x - 0.2 * np.eye(4))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: block_encode(A, epsilon=0.1), "only a sum"),
        (lambda: block_encode(SPINS, epsilon=0), "positive"),
        (lambda: block_encode(SPINS, epsilon=1e-30), "larger epsilon"),
        (lambda: block_encode([(phaselib.Parameter("a"), "X"), (1, "Z")], epsilon=0.1), "known number"),
        (lambda: block_encode_banded([1, 2], 2), "a dict"),
        (lambda: block_encode_banded({4: 1}, 2), "no diagonal 4"),
        (lambda: block_encode_banded({1: [1, 2]}, 2), "one number or 3"),
        (lambda: block_encode_sparse({(0, -1): 1}), "at least 0"),
        (lambda: block_encode_sparse({3: 1}), "no place"),
        (lambda: block_encode_sparse({(0, 2**40): 1}), "limit"),
        (lambda: algorithms.block_sum(), "no operators"),
        (lambda: algorithms.block_sum(A, B, weights=[1]), "as many weights"),
        (lambda: algorithms.block_product(A, gates.X), "operator 2 acts on 1 qubit"),
        (lambda: algorithms.gqsp(gates.X, []), "not empty"),
        (lambda: algorithms.gqsp(A, [1]), "must be a term"),
        (lambda: algorithms.gqsp(block_encode(A), [1]), "hermitian"),
        (lambda: algorithms.gqsp(gates.X, [1], lowest_power=10**9), "degree"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        call()
