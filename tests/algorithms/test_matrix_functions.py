import numpy as np
import pennylane as qml
import pytest
import scipy.linalg
from numpy.polynomial import Chebyshev

import phaselib
from algorithms import (
    BlockEncoding,
    block_encode,
    dipole_hamiltonian,
    hamiltonian_simulation,
    linear_solver,
    qsvt,
)
from phaselib import Parameter, unitary
from tests.algorithms.formulas import SPINS, distance, matrix_of
from tests.random_terms import assert_same_unitary

RNG = np.random.default_rng(0)
SQUARE = RNG.normal(size=(4, 4)) + 1j * RNG.normal(size=(4, 4)) + 3 * np.eye(4)
HERMITIAN = SQUARE + SQUARE.conj().T - 6 * np.eye(4)


@pytest.mark.parametrize(
    ("operator", "matrix", "normalization"),
    [
        (SPINS, matrix_of(SPINS), 2.8),
        ([(-2, "Y")], matrix_of([(-2, "Y")]), 2),
        ([(1, "X"), (-1, "X")], np.zeros((2, 2)), 1),
        (qml.X(0) - 0.5 * qml.Z(0), [[-0.5, 1], [1, 0.5]], 1.5),
        (
            dipole_hamiltonian(1, 2, 0.5),
            matrix_of([(1, "ZI"), (2, "IZ"), (0.5, "XX"), (0.5, "YY"), (-1, "ZZ")]),
            7,
        ),
        (SQUARE, SQUARE, np.linalg.norm(SQUARE, 2)),
        (HERMITIAN, HERMITIAN, np.linalg.norm(HERMITIAN, 2)),
        ([[3, 0, 4]], np.pad([[3, 0, 4]], [(0, 3), (0, 1)]), 5),
    ],
)
def test_an_encoding_holds_its_matrix(operator, matrix, normalization):
    encoding, side = block_encode(operator), len(matrix)
    assert encoding.normalization == pytest.approx(normalization)
    assert_same_unitary(unitary(encoding.term)[:side, :side] * normalization, matrix)
    assert_same_unitary(encoding.matrix(), matrix)


def test_coefficients_may_be_parameters():
    encoding = block_encode([(Parameter(f"c[{i}]"), word) for i, (_, word) in enumerate(SPINS)])
    block = unitary(encoding.term.bind({"c": [c for c, _ in SPINS]}))[:8, :8]
    assert_same_unitary(block, matrix_of(SPINS) / 2.8)


@pytest.mark.parametrize("operator", [SPINS, HERMITIAN])
def test_powers_of_the_walk_are_chebyshev_polynomials(operator):
    encoding = block_encode(operator)
    a = encoding.matrix() / encoding.normalization
    assert_same_unitary(unitary(encoding.walk().repeat(3))[: len(a), : len(a)], 4 * a @ a @ a - 3 * a)


@pytest.mark.parametrize(
    "series", [Chebyshev([0.3]), Chebyshev([0, 0.3, 0, -0.5]), Chebyshev([0.1, 0, 0.2, 0, 0.6])]
)
def test_qsvt_transforms_the_singular_values(series):
    left, values, right = np.linalg.svd(SQUARE)
    left = left if series.degree() % 2 else right.conj().T
    assert_same_unitary(qsvt(SQUARE, series).matrix(), left * series(values / values[0]) @ right)


@pytest.mark.parametrize("amplify", [True, False])
@pytest.mark.parametrize(("time", "epsilon"), [(0, 1e-8), (1e-5, 1e-9), (-0.7, 1e-3), (2, 1e-10)])
def test_hamiltonian_simulation_is_scipys_exponential(time, epsilon, amplify):
    encoding = hamiltonian_simulation(HERMITIAN, time, epsilon=epsilon, amplify=amplify)
    assert encoding.normalization == (1 if amplify else 2)
    block = unitary(encoding.term)[:4, :4] * encoding.normalization
    assert distance(block, scipy.linalg.expm(-1j * time * HERMITIAN)) <= epsilon


def test_a_pauli_sum_is_simulated_and_solved():
    matrix = matrix_of(SPINS)
    assert (
        distance(hamiltonian_simulation(SPINS, 1.5).column(3), scipy.linalg.expm(-1.5j * matrix)[:, 3]) < 1e-8
    )
    shifted, b = [*SPINS, (3, "III")], np.arange(8)
    solution = scipy.linalg.solve(matrix_of(shifted), b)
    assert distance(linear_solver(shifted, b).column(), solution) < 1e-6 * np.linalg.norm(solution)


@pytest.mark.parametrize("matrix", [SQUARE, SQUARE[:3, :3], np.eye(2)])
def test_the_linear_solver_is_scipys_inverse(matrix):
    inverse, side = scipy.linalg.inv(matrix), len(matrix)
    ours = linear_solver(matrix, epsilon=1e-8).matrix()[:side, :side]
    assert distance(ours, inverse) <= 1e-8 * np.linalg.norm(inverse, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hamiltonian_simulation([[0, 1], [0, 0]], 1), r"not Hermitian: entry \(0, 1\)"),
        (lambda: hamiltonian_simulation(block_encode(SQUARE), 1), "not Hermitian"),
        (lambda: linear_solver([[1, 1], [1, 1]]), "singular"),
        (lambda: linear_solver([[1, 1]]), "square"),
        (lambda: linear_solver(np.eye(2), [1, 2, 3]), "shape"),
        (lambda: linear_solver(np.diag([1, 1e-9])), "degree"),
        (lambda: block_encode(SQUARE, normalization=1), "below"),
        (lambda: block_encode(SQUARE).walk(), "own inverse"),
        (lambda: BlockEncoding(phaselib.gates.H, 2), "ancillas"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        call()
