"""The global phase of an export, in a form that all who read Cirq circuits take."""

import cirq
import cirq_google
import cirq_ionq
import numpy as np
import pytest
import qsimcirq

import algorithms
from optimizer import optimize
from phaselib import Id, Parameter, Ph, from_cirq, gates, to_cirq
from tests.frameworks.cirq_checks import LINE, google_device
from tests.random_terms import VALUES, assert_same_unitary

A = Parameter("a")
# Each term, and how many operations its export has.
TERMS = {
    "on X": (Ph(0.3) @ gates.X, 1),
    "on H": (Ph(np.pi / 4) @ gates.H @ gates.T, 2),
    "on a rotation": (Ph(-2) @ gates.ry(0.4), 1),
    "beside T": (Ph(0.3) @ gates.T, 2),
    "on an idle wire": (Ph(np.pi) @ Id(), 1),
    "symbol on its gate": (Ph(A / 2 + 0.1) @ gates.rx(A) @ gates.S, 2),
    "symbol alone": (Ph(A + 0.1) @ gates.H, 3),
}


@pytest.mark.parametrize(("term", "size"), TERMS.values(), ids=list(TERMS))
def test_every_consumer_takes_the_phase(term, size):
    circuit = to_cirq(term)
    assert len(list(circuit.all_operations())) == size
    assert "global phase" not in str(circuit)
    on_grid = to_cirq(term, LINE[: term.n_qubits])
    google_device("willow_pink").validate_circuit(on_grid)
    cirq_google.CIRCUIT_SERIALIZER.serialize(on_grid)
    assert_same_unitary(from_cirq(circuit), term)

    bound = cirq.resolve_parameters(cirq.read_json(json_text=cirq.to_json(circuit)), VALUES)
    matrix = bound.unitary()
    assert_same_unitary(matrix, term)
    np.testing.assert_allclose(cirq.inverse(bound).unitary(), matrix.conj().T, atol=1e-12)
    np.testing.assert_allclose(
        qsimcirq.QSimSimulator().simulate(bound).final_state_vector, matrix[:, 0], atol=1e-6
    )
    mixed = cirq.DensityMatrixSimulator().simulate(bound).final_density_matrix
    np.testing.assert_allclose(mixed, np.outer(matrix[:, 0], matrix[:, 0].conj()), atol=1e-6)
    assert bound.to_qasm().count("q[0]") > 0
    assert len(cirq_ionq.Serializer().serialize_single_circuit(bound).input["circuit"]) == size


@pytest.mark.parametrize(
    "term", [Ph(np.pi / 4) @ gates.H, Ph(np.pi) @ Id(), Ph(np.pi / 2) @ gates.X], ids=str
)
def test_the_same_term_comes_back(term):
    assert from_cirq(to_cirq(term)) == term


@pytest.mark.parametrize("term", [Ph(0.3) @ (gates.H @ gates.S >> gates.CX), Ph(0.3) @ gates.CZ], ids=str)
def test_the_clifford_simulator_sees_the_phase(term):
    state = cirq.CliffordSimulator().simulate(to_cirq(term)).final_state.state_vector()
    np.testing.assert_allclose(state, to_cirq(term).unitary()[:, 0], atol=1e-9)
    assert np.angle(state[0]) == pytest.approx(0.3)


def test_a_gate_for_the_phase_takes_a_free_place():
    assert len(to_cirq(Ph(0.3) @ (gates.CZ @ Id() >> Id() @ gates.CZ))) == 2


@pytest.mark.parametrize("term", [Ph(0.3), Ph(A)], ids=str)
def test_a_phase_on_no_wires(term):
    circuit = cirq.read_json(json_text=cirq.to_json(to_cirq(term)))
    assert_same_unitary(cirq.resolve_parameters(circuit, VALUES).unitary(), term)
    assert from_cirq(circuit) == term


def test_grovers_search_is_sampled_with_noise():
    circuit = to_cirq(optimize(algorithms.grover(marked=[3, 5]), target="cx").measure(key="m"))
    counts = cirq.sample(circuit, noise=cirq.depolarize(1e-9), repetitions=20, seed=0).histogram(key="m")
    assert set(counts) == {3, 5}


@pytest.mark.parametrize("sign", [1, -1])
def test_the_gate_that_carries_the_phase_is_one_that_aer_applies_rightly(sign):
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    term = gates.H >> gates.S**sign >> Ph(-sign * np.pi / 2) @ Id()
    circuit = QuantumCircuit(1)
    for operation in to_cirq(term).all_operations():
        circuit.unitary(cirq.unitary(operation), [0])
    circuit.save_statevector()
    state = AerSimulator().run(circuit).result().get_statevector()
    np.testing.assert_allclose(state, np.array([-sign * 1j, 1]) / np.sqrt(2), atol=1e-12)
