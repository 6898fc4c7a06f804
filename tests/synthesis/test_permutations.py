"""Permutations of basis states, against their own matrices and the textbook circuits' counts."""

import random

import cirq
import numpy as np
import pennylane as qml
import pytest

import phaselib
from phaselib import PhaselibError, from_matrix, gates, resources, unitary
from phaselib.synthesis.permutations.flips import term_of
from phaselib.synthesis.permutations.linear import affine_flips
from phaselib.synthesis.permutations.spectra import spectral_flips
from phaselib.synthesis.permutations.tables import permutation_term, table_term
from phaselib.synthesis.permutations.transformations import transformation_flips


def matrix_of(table, phases=0):
    return np.eye(len(table))[table].T * np.exp(1j * np.array(phases))


def assert_has_rows(term, inputs, outputs, phases=None):
    matrix, n = unitary(term), term.n_qubits
    for x, y, phase in zip(inputs, outputs, phases or [0] * len(inputs), strict=True):
        row, column = (int(f"{value:0{n}b}"[::-1], 2) for value in (y, x))
        assert matrix[row, column] == pytest.approx(np.exp(1j * phase), abs=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_a_random_permutation_with_phases_keeps_its_matrix(seed):
    rng, n = random.Random(seed), 2 + seed % 5
    phases = [rng.uniform(-3, 3) * (seed % 2) for _ in range(2**n)]
    matrix = matrix_of(rng.sample(range(2**n), 2**n), phases)
    term = from_matrix(matrix)
    assert np.allclose(unitary(term), matrix, rtol=0, atol=1e-9)
    assert resources(term).two_qubit <= 1.25 * (2 * n + 1) * 2 ** (n - 1)


@pytest.mark.parametrize("seed", range(12))
def test_each_method_sets_the_rows_that_are_given(seed):
    rng, n = random.Random(seed), 3 + seed % 3
    count = rng.randrange(2, 2**n)
    inputs, outputs = (rng.sample(range(2**n), count) for _ in range(2))
    phases = [rng.choice([0, 0, 1.5, -0.25]) for _ in inputs]
    assert_has_rows(table_term(inputs, outputs, n, phases), inputs, outputs, phases)
    for by_exchange in (False, True):
        flips = transformation_flips(inputs, outputs, n, np.inf, by_exchange)
        assert_has_rows(term_of(flips, n), inputs, outputs)
    table = rng.sample(range(8), 8)
    assert_has_rows(term_of(spectral_flips(table, 3, np.inf), 3), range(8), table)


@pytest.mark.parametrize("seed", range(8))
def test_an_affine_map_takes_only_cx_and_x(seed):
    rng, n = random.Random(seed), 6
    outputs = inputs = rng.sample(range(2**n), 2 + 3 * seed)
    for _ in range(20):
        a, b = rng.sample(range(n), 2)
        outputs = [y ^ (~y >> a & 1) << b for y in outputs]
    flips = affine_flips(inputs, outputs, n)
    assert all(flip.cost(n) < 2 for flip in flips)
    assert_has_rows(term_of(flips, n), inputs, outputs)


@pytest.mark.parametrize(
    ("n", "function", "cx"),
    [
        (4, lambda x: x ^ x >> 1, 3),
        (8, lambda x: x ^ x >> 1, 7),
        (3, lambda x: x ^ 3 if x in (5, 6) else x, 8),
        (4, lambda x: (x + 1) % 16, 21),
        (4, lambda x: 2 * x % 15 if x < 15 else x, 9),
        (4, lambda x: 7 * x % 15 if x < 15 else x, 23),
        (4, lambda x: x & 12 | (x + (x >> 2)) % 4, 8),
        (6, lambda x: x & 56 | (x + (x >> 3)) % 8, 29),
    ],
)
def test_regular_tables_are_cheap(n, function, cx):
    matrix = matrix_of([function(x) for x in range(2**n)])
    assert np.allclose(unitary(term := from_matrix(matrix)), matrix)
    assert resources(term).two_qubit <= cx


def test_the_gray_code_is_a_ladder():
    assert permutation_term([0, 1, 3, 2]) == gates.CX
    assert str(permutation_term([0, 1, 3, 2, 6, 7, 5, 4])) == "CX on [1, 2] of 3; CX on [0, 1]"


@pytest.mark.parametrize("n", [7, 40, 100])
def test_a_cycle_of_unary_numbers_is_linear(n):
    numbers = [2**k - 1 for k in range(n + 1)]
    assert resources(table_term(numbers, numbers[1:] + numbers[:1], n)).two_qubit == 2 * n - 2


class Arithmetic(cirq.ArithmeticGate):
    def __init__(self, n, function):
        self.n, self.function = n, function

    def registers(self):
        return [2] * self.n, [2] * self.n

    def with_registers(self, *registers):
        raise NotImplementedError

    def apply(self, a, b):
        return a, self.function(a, b)


def imported(n, function):
    return phaselib.from_cirq(cirq.Circuit(Arithmetic(n, function).on(*cirq.LineQubit.range(2 * n))))


def test_imported_permutations_take_the_same_way():
    matrix = cirq.unitary(Arithmetic(2, int.__add__))
    assert np.allclose(unitary(imported(2, int.__add__)), matrix)
    assert resources(imported(2, int.__add__)).two_qubit == 8
    assert resources(phaselib.from_pennylane(qml.QubitUnitary(matrix, range(4)))).two_qubit == 8
    wide = imported(6, lambda a, b: a + b + 1)
    assert phaselib.distribution(wide, f"{37:06b}{40:06b}") == {f"{37:06b}{14:06b}": pytest.approx(1)}
    assert resources(wide).two_qubit < 400
    with pytest.raises(PhaselibError, match="gives two inputs the same result"):
        imported(2, int.__mul__)
