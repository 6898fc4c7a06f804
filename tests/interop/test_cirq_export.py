import math

import cirq
import numpy as np
import pytest
import sympy

import phaselib
from phaselib import Id, Parameter, Ph, gates, to_cirq
from phaselib.core.programs import Measurement
from tests.random_terms import VALUES, assert_same_unitary, seeded_term

A, B, C = cirq.LineQubit.range(3)


@pytest.mark.parametrize("seed", range(120))
def test_random_terms_keep_their_unitary(seed):
    term = seeded_term(seed, symbolic=seed % 3 == 0)
    assert_same_unitary(cirq.resolve_parameters(to_cirq(term), VALUES).unitary(), term)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (gates.H, cirq.H(A)),
        (gates.X.inverse(), cirq.X(A)),
        (gates.T, cirq.T(A)),
        (gates.CX.on(1, 0), cirq.CX(B, A)),
        (gates.CZ**0.3, cirq.CZ(A, B) ** 0.3),
        (gates.CCX, cirq.TOFFOLI(A, B, C)),
        (gates.CSWAP, cirq.CSWAP(A, B, C)),
        (gates.H.controlled("0"), cirq.H(B).controlled_by(A, control_values=[0])),
        (gates.rx(Parameter("t")), cirq.rx(sympy.Symbol("t"))(A)),
    ],
)
def test_gates_come_out_as_a_cirq_user_writes_them(term, expected):
    assert to_cirq(term) == cirq.Circuit(expected)


def test_u3_is_one_gate_and_phases_are_summed():
    term = (Ph(0.2) @ gates.u3(0.3, 0.4, 0.5)).repeat(7) >> Ph(0.1) @ Id()
    loop, phase = to_cirq(term).all_operations()
    assert [type(op.gate) for op in loop.circuit.all_operations()] == [cirq.PhasedXZGate]
    assert cirq.unitary(phase) == pytest.approx(np.eye(2) * np.exp(1j * (0.1 + 7 * (0.2 - 0.15))))


def test_a_repeated_body_is_built_once_wherever_it_stands():
    body = gates.CX >> gates.T @ gates.H
    term = body.repeat(10**12).on(0, 1, n_qubits=3) >> body.repeat(3).on(2, 0, n_qubits=3)
    first, second = to_cirq(term).all_operations()
    assert (first.repetitions, second.repetitions) == (10**12, 3)
    assert first.circuit is second.circuit
    assert second.mapped_circuit()[0] == cirq.Moment(cirq.CX(C, A))


def test_idle_wires_and_the_users_qubits_are_kept():
    qubits = [cirq.NamedQubit("z"), cirq.GridQubit(1, 1), cirq.NamedQubit("a")]
    term = (gates.X @ gates.phase(0)).repeat(3) @ Id()
    circuit = to_cirq(term, qubits)
    assert circuit.all_qubits() == set(qubits)
    assert_same_unitary(circuit.unitary(qubits), term)


def test_a_circuit_survives_cirqs_json():
    circuit = to_cirq(seeded_term(5) >> seeded_term(5).repeat(2))
    assert_same_unitary(cirq.read_json(json_text=cirq.to_json(circuit)).unitary(), circuit.unitary())


def test_measurements_keep_their_keys_and_order():
    program = (gates.X @ Id(2)).measure(2, 0, key="out").measure(0, key="again")
    result = cirq.Simulator().run(to_cirq(program)).measurements
    assert {key: bits.tolist() for key, bits in result.items()} == {"out": [[0, 1]], "again": [[1]]}
    partial = phaselib.Program(gates.X, (Measurement(0, "c", 2),), (("c", 3),))
    assert cirq.measurement_key_names(to_cirq(partial)) == {"c_2"}


def test_bad_arguments_are_named():
    for qubits, message in (
        ([A], "given 1 qubit"),
        ([A, A], "twice"),
        ([0, 1], "no Cirq"),
        ({A, B}, "no order"),
    ):
        with pytest.raises(phaselib.PhaselibError, match=message):
            to_cirq(gates.CX, qubits)
    deep = gates.H
    for _ in range(2000):
        deep = (deep >> gates.phase(math.e)).repeat(2)
    with pytest.raises(phaselib.LimitError, match="nested"):
        to_cirq(deep)


def test_a_measurement_that_is_overwritten_still_collapses_its_wire():
    program = phaselib.parse("bits c[1], H x X; measure [0] -> c[0]; measure [1] -> c[0]")
    result = cirq.Simulator(seed=0).simulate(to_cirq(program))
    assert result.measurements["c"].tolist() == [1]
    assert abs(result.final_state_vector).max() == pytest.approx(1)
