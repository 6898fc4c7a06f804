import math

import networkx
import numpy as np
import pennylane as qml
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group

import algorithms
import phaselib
from phaselib import gates, resources, simulate
from tests.algorithms.formulas import matrix_of, probabilities
from tests.random_terms import assert_same_unitary

U = unitary_group.rvs(4, random_state=0)


def first_wire_z(term):
    return probabilities(term).reshape(2, -1).sum(axis=1) @ [1, -1]


@pytest.mark.parametrize("n", range(1, 8))
def test_ghz_and_w_states(n):
    assert_same_unitary(
        simulate(algorithms.ghz_state(n)), [(x in (0, 2**n - 1)) / 2**0.5 for x in range(2**n)]
    )
    assert_same_unitary(simulate(algorithms.w_state(n)), [(x.bit_count() == 1) / n**0.5 for x in range(2**n)])
    assert resources(algorithms.w_state(n)).two_qubit == max(2 * n - 3, 0)


@pytest.mark.parametrize("n", range(1, 6))
def test_any_state_is_prepared_with_its_global_phase(n):
    rng = np.random.default_rng(n)
    real = rng.normal(size=2**n)
    for state, most in ((real, 2**n - 2), (real * np.exp(7j * rng.random(2**n)), 2 ** (n + 1) - 2 * n - 2)):
        for kept in (state, state * (np.arange(2**n) % 3 == 1)):
            term = algorithms.prepare_state(kept, normalize=True)
            assert_same_unitary(simulate(term), kept / np.linalg.norm(kept))
        assert resources(algorithms.prepare_state(state, normalize=True)).two_qubit <= most


def test_phase_estimation_is_pennylanes():
    theirs = qml.QuantumPhaseEstimation(U, target_wires=[3, 4], estimation_wires=[0, 1, 2])
    expected = qml.matrix(theirs, wire_order=range(5))
    assert_same_unitary(algorithms.phase_estimation(phaselib.from_matrix(U), 3), expected)
    unswapped = algorithms.phase_estimation(phaselib.from_matrix(U), 3, swaps=False)
    assert_same_unitary(phaselib.unitary(unswapped)[:, :4], expected[:, :4])


def test_amplitude_estimation_reads_the_angle():
    term = algorithms.amplitude_estimation(gates.ry(2 * math.pi * 3 / 16), 1, n_bits=4)
    assert probabilities(term).reshape(16, 2).sum(axis=1)[[3, 13]] == pytest.approx([0.5, 0.5])


def test_hadamard_and_swap_tests():
    a, b = algorithms.prepare_state(U[0]), algorithms.prepare_state(U[:, 1])
    overlap, term = np.vdot(U[0], U @ U[0]), phaselib.from_matrix(U)
    assert first_wire_z(algorithms.hadamard_test(term, a)) == pytest.approx(overlap.real)
    assert first_wire_z(algorithms.hadamard_test(term, a, imaginary=True)) == pytest.approx(overlap.imag)
    assert first_wire_z(algorithms.swap_test(a, b)) == pytest.approx(abs(np.vdot(U[0], U[:, 1])) ** 2)


def test_qaoa_is_its_formula():
    graph = networkx.Graph([(2, 0, {"weight": 0.5}), (0, 1)])
    cut = matrix_of([(0.75, "III"), (-0.25, "ZIZ"), (-0.5, "ZZI")])
    mixer = matrix_of([(1, "XII"), (1, "IXI"), (1, "IIX")])
    state = np.ones(8) / 8**0.5
    for gamma, beta in ((0.3, 0.4), (0.9, -0.2)):
        state = expm(-1j * beta * mixer) @ expm(-1j * gamma * cut) @ state
    assert_same_unitary(simulate(algorithms.qaoa(graph, [0.3, 0.9], [0.4, -0.2])), state)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: algorithms.prepare_state([1, 1]), "norm 1"),
        (lambda: algorithms.prepare_state([0, 0], normalize=True), "not all 0"),
        (lambda: algorithms.ghz_state(0), "at least 1"),
        (lambda: algorithms.phase_estimation(U, 3), "must be a term"),
        (lambda: algorithms.phase_estimation(gates.T, 1000), "repeated"),
        (lambda: algorithms.swap_test(gates.H, gates.CX), "acts on 2 qubits"),
        (lambda: algorithms.qaoa([(0, 1)], [1], [1]), "networkx"),
        (lambda: algorithms.qaoa(networkx.path_graph(2), [1], []), "1 gammas and 0 betas"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        call()
