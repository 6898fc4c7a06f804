"""Cirq's classical controls and PennyLane's `measure` and `cond`, out and in."""

import cirq
import numpy as np
import pennylane as qml
import pytest
import sympy

import phaselib
from phaselib import Parameter, density_matrix, distribution, from_cirq, from_pennylane, gates
from phaselib.core.programs import outcome_bits
from tests.random_programs import distance, seeded_program

A, B, C = cirq.LineQubit.range(3)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("backend", "shots"), [("cirq", 200), ("pennylane", 2000), ("phaselib", 2000)])
def test_run_follows_the_exact_distribution(seed, backend, shots):
    program = seeded_program(seed)
    counts = phaselib.run(program, backend, shots=shots, seed=1).counts
    assert counts.keys() <= distribution(program).keys()
    assert distance(counts, distribution(program)) < 2 / shots**0.5


@pytest.mark.parametrize("seed", range(20))
def test_the_state_survives_a_trip_through_each_framework(seed):
    program = seeded_program(seed)
    tape = qml.tape.make_qscript(phaselib.to_pennylane)(program)
    circuit = phaselib.to_cirq(program)
    for back in (from_cirq(circuit, cirq.LineQubit.range(4)), from_pennylane(tape, wires=range(4))):
        assert np.allclose(density_matrix(back.discard(3), "+1-0"), density_matrix(program, "+1-"))


@pytest.mark.parametrize("seed", range(8))
def test_a_qnode_gives_the_probabilities_of_the_written_bits(seed):
    program = seeded_program(seed, length=8)
    written = [bit in {m[1:] for m in program.measurements} for bit in outcome_bits(program)]
    expected = np.zeros(2 ** sum(written))
    for outcome, chance in distribution(program).items():
        expected[int("".join(bit for bit, kept in zip(outcome, written, strict=True) if kept), 2)] += chance
    assert np.allclose(phaselib.to_qnode(program)(), expected)


def test_a_dynamic_qnode_has_gradients():
    program = gates.H.measure(key="a").when({"a": 0}, gates.ry(Parameter("t"))).measure(key="b")
    qnode = phaselib.to_qnode(program)
    slope = qml.grad(lambda t: qnode(t)[1])(qml.numpy.array(0.7))
    assert slope == pytest.approx(np.sin(0.7) / 4)


def test_a_whole_register_keeps_its_key_in_cirq():
    program = (gates.H @ gates.H).measure(key="k").when({"k": "10"}, gates.CX)
    [controlled] = [op for op in phaselib.to_cirq(program).all_operations() if op.classical_controls]
    assert controlled.classical_controls == {cirq.BitMaskKeyCondition("k", -1, 2, True, 3)}


K = sympy.IndexedBase("k")


@pytest.mark.parametrize(
    "control",
    [
        "k",
        cirq.KeyCondition(cirq.MeasurementKey("k"), 0),
        cirq.BitMaskKeyCondition("k", target_value=2, equal_target=True, bitmask=2),
        cirq.BitMaskKeyCondition("k", target_value=1),
        cirq.BitMaskKeyCondition("k", target_value=3, bitmask=1),
        sympy.Symbol("k") > 1,
        sympy.Xor(K[0], K[1]),
    ],
    ids=str,
)
def test_each_kind_of_cirq_control(control):
    circuit = cirq.Circuit(
        cirq.H.on_each(A, B),
        cirq.measure(A, B, key="k", invert_mask=(True,)),
        cirq.CX(A, B),
        cirq.reset(A),
        cirq.measure(B, A, key="k"),
        cirq.X(C).with_classical_controls(control),
        cirq.measure(C, key="c"),
    )
    seen = cirq.Simulator(seed=0).run(circuit, repetitions=40).records
    rows = np.hstack([seen["k"].reshape(40, 4), seen["c"].reshape(40, 1)])
    assert distribution(from_cirq(circuit)).keys() == {"".join(map(str, row)) for row in rows}


def test_a_cirq_loop_that_measures_is_written_out():
    body = cirq.FrozenCircuit(cirq.X(A), cirq.measure(A, key="k"), cirq.X(B).with_classical_controls("k"))
    circuit = cirq.Circuit(cirq.CircuitOperation(body, repetitions=3), cirq.measure(B, key="b"))
    assert distribution(from_cirq(circuit)) == {"1010": pytest.approx(1)}


def test_pennylane_conditions_with_arithmetic_and_else():
    def circuit():
        qml.RY(0.9, 0)
        qml.RY(2.1, 1)
        first, second = qml.measure(0, reset=True), qml.measure(1)
        qml.cond(first + 2 * second > 1, qml.RX, qml.RY)(0.8, 0)
        qml.cond(first != second, qml.CNOT)([0, 1])
        return qml.density_matrix([0, 1])

    expected = qml.QNode(circuit, qml.device("default.qubit"))()
    assert np.allclose(density_matrix(from_pennylane(circuit)), expected)


@pytest.mark.parametrize("labels", [(2, 0), (5, 2), (1, 0), ("b", "a")])
@pytest.mark.parametrize("is_named", [False, True])
def test_a_readout_of_all_wires_lists_them_as_pennylane_does(labels, is_named):
    @qml.qnode(qml.device("default.qubit", wires=sorted(labels) if is_named else None))
    def circuit():
        qml.X(labels[0])
        qml.RY(1.0, labels[1])
        return qml.probs()

    assert np.allclose(phaselib.to_qnode(from_pennylane(circuit))(), circuit())


def test_final_measurements_in_several_moments_are_in_wire_order():
    program = from_cirq(cirq.Circuit(cirq.X(A), cirq.measure_each(A, B, C)))
    assert distribution(program) == {"100": 1}
    assert [key for key, _ in program.registers] == ["q(0)", "q(1)", "q(2)"]


@pytest.mark.parametrize(("sign", "outcome"), [(1, "1"), (-1, "0")])
def test_a_pauli_measurement_keeps_an_eigenstate(sign, outcome):
    bell = [cirq.H(A), cirq.CX(A, B)]
    reading = cirq.measure_single_paulistring(sign * cirq.Y(A) * cirq.Y(B), key="p")
    program = from_cirq(cirq.Circuit(bell, reading))
    assert distribution(program) == pytest.approx({outcome: 1})
    assert np.allclose(density_matrix(program), density_matrix(from_cirq(bell)))


def test_a_device_too_small_for_deferred_measurements_is_refused():
    program = gates.X.measure() >> gates.H.measure(key="n")
    with pytest.raises(phaselib.WidthError, match="needs 3 wires"):
        phaselib.to_qnode(program, qml.device("default.qubit", wires=1))
    for n_wires, options in [(3, {}), (1, {"mcm_method": "tree-traversal"})]:
        node = phaselib.to_qnode(program, qml.device("default.qubit", wires=n_wires), **options)
        assert np.allclose(node(), [0, 0, 0.5, 0.5])
    assert phaselib.to_qnode(program, qml.device("default.qubit", wires=1), shots=5)()[:2].sum() == 0


def test_a_qnode_needs_a_wire():
    with pytest.raises(phaselib.WidthError, match="no wires"):
        phaselib.to_qnode(phaselib.Ph(1))
