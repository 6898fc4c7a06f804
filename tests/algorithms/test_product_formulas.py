import cirq
import numpy as np
import pennylane as qml
import pytest
from scipy.linalg import expm

import phaselib
from algorithms import dipole_hamiltonian, pauli_sum, qdrift, trotter, trotter_steps
from phaselib import Parameter, unitary
from tests.algorithms.formulas import SPINS, distance, matrix_of
from tests.random_terms import assert_same_unitary


def error(term, hamiltonian, time):
    return distance(unitary(term), expm(-1j * time * matrix_of(hamiltonian)))


def test_the_first_term_acts_first():
    step = np.linalg.multi_dot([expm(-0.3j * matrix_of([part])) for part in reversed(SPINS)])
    assert_same_unitary(trotter(SPINS, 0.9, steps=3), np.linalg.matrix_power(step, 3))


@pytest.mark.parametrize("order", [2, 4, 6])
def test_even_orders_are_pennylanes(order):
    summands = [c * qml.pauli.string_to_pauli_word(word) for c, word in SPINS]
    theirs = qml.TrotterProduct(qml.sum(*summands), -0.9, n=2, order=order)
    assert_same_unitary(trotter(SPINS, 0.9, 2, order), qml.matrix(theirs, wire_order=range(3)))


@pytest.mark.parametrize("order", [1, 2, 4, 6])
def test_the_error_falls_with_the_order_and_meets_its_bound(order):
    coarse, fine = (error(trotter(SPINS, 1, steps, order), SPINS, 1) for steps in (4, 8))
    assert coarse / fine == pytest.approx(2**order, rel=0.1)
    assert error(trotter(SPINS, 2, order=order, epsilon=1e-4), SPINS, 2) <= 1e-4


@pytest.mark.parametrize("order", [1, 2])
def test_the_commutator_bounds_hold_and_are_close(order):
    rng = np.random.default_rng(order)
    ratios = []
    for _ in range(30):
        parts = [(rng.normal(), "".join(rng.choice(list("IXYZ"), 2))) for _ in range(rng.integers(2, 6))]
        ratios.append(error(trotter(parts, 0.1, order=order, epsilon=1e-7), parts, 0.1) / 1e-7)
    assert 0.8 < max(ratios) <= 1
    assert trotter_steps([(1, "ZZ"), (2, "XX")], 100, 1e-9, order=order) == 1


def test_the_papers_dipoles():
    words = [(0.4, "ZI"), (0.7, "IZ"), (0.3, "XX"), (0.3, "YY"), (-0.6, "ZZ")]
    projectors = dipole_hamiltonian(0.4, 0.7, 0.3)
    assert_same_unitary(trotter(projectors, 1.3, 5), trotter(words, 1.3, 5))
    assert error(trotter(projectors, 1.3, order=2, epsilon=1e-3), words, 1.3) < 1e-3


def test_qdrift_is_seeded_and_right_on_average():
    assert qdrift(SPINS, 1, 50, seed=1) == qdrift(SPINS, 1, 50, seed=1) != qdrift(SPINS, 1, 50, seed=2)
    for weights in (None, [1] * 5):
        mean = np.mean(
            [unitary(qdrift(SPINS, 0.5, epsilon=0.03, seed=s, weights=weights)) for s in range(40)], 0
        )
        assert distance(mean, expm(-0.5j * matrix_of(SPINS))) < 0.04
    assert qdrift([(Parameter("c"), "X")], Parameter("t"), 3, weights=[1]).parameters == {"c", "t"}


class QubitOperator:
    """A stand-in with the attribute of OpenFermion's class."""

    __module__ = "openfermion.ops"

    def __init__(self, terms):
        self.terms = terms


def test_every_form_of_a_hamiltonian_reads_the_same(tmp_path):
    expected = [(0.5, "IIZ"), (-1.5, "YIX"), (2.0, "III")]
    a, _, c = cirq.LineQubit.range(3)
    (path := tmp_path / "h.txt").write_bytes(
        "# H\r\n0.5\tIIZ\r\n\r\n−1.5e0, yix\r\nIII (2+0j)".encode("utf-16")
    )
    forms = [
        {word: weight for weight, word in expected},
        0.5 * cirq.Z(c) - 1.5 * cirq.Y(a) * cirq.X(c) + 2,
        0.5 * qml.Z(2) - 1.5 * qml.Y(0) @ qml.X(2) + 2 * qml.I(0),
        qml.Hamiltonian([0.5, -1.5, 2], [qml.Z(2), qml.Y(0) @ qml.X(2), qml.I(0)]),
        QubitOperator({((2, "Z"),): 0.5 + 0j, ((0, "Y"), (2, "X")): -1.5, (): 2}),
        path,
    ]
    for form in forms:
        assert pauli_sum(form) == expected
    assert pauli_sum(qml.X("b") @ qml.Z("a"), wires=["a", "c", "b"]) == [(1, "ZIX")]
    assert_same_unitary(
        matrix_of(pauli_sum(qml.H(0) + qml.Projector([1], 0))), qml.H(0).matrix() + np.diag([0, 1])
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([(1j, "X")], 1), "not Hermitian: the coefficient of 'X'"),
        ((qml.X(0) @ qml.Y(0), 1), "not Hermitian"),
        ((cirq.X(cirq.q(0)) * 1j, 1), "not Hermitian"),
        (([(1, "XZ"), (1, "X")], 1), "term 2 of the Hamiltonian, 'X', is on 1 qubit"),
        (([(1, "XQ")], 1), "no Pauli word"),
        (([(1, phaselib.gates.X)], 1), "is a gate"),
        (([], 1), "no terms"),
        ((3, 1), "no Hamiltonian"),
        (([(float("nan"), "X")], 1), "coefficient 1"),
        ((SPINS, "t"), "the time"),
        ((SPINS, 1, 0), "steps"),
        ((SPINS, 1, 1, 3), "1 or even"),
        ((SPINS, 1, 1, 1000), "lower order"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        trotter(*arguments)


@pytest.mark.parametrize("text", ["1 XX\n0,5 ZZ", "1 XX\n2 Z", "1 XX\nnan ZZ", "1 XX\nZZ ZZ"])
def test_a_bad_line_of_a_file_is_shown(tmp_path, text):
    (path := tmp_path / "h.txt").write_text(text)
    with pytest.raises(phaselib.ParseError, match="line 2"):
        pauli_sum(path)
