import cirq
import numpy as np
import pytest
import sympy

import phaselib
from phaselib import Id, Parameter, from_cirq, gates, to_cirq
from tests.random_terms import VALUES, assert_same_unitary, seeded_term

A, B, C, D = cirq.LineQubit.range(4)
POWERS = ["X", "Y", "Z", "H", "CX", "CY", "CZ", "CCX", "CCY", "CCZ", "XX", "YY", "ZZ", "Swap", "ISwap"]


def parametrised_gates(s, t):
    return [
        *(
            getattr(cirq, f"{name}PowGate")(exponent=s, global_shift=g)
            for name in POWERS
            for g in (0, -0.5, 0.3)
        ),
        *(rotation(s) for rotation in (cirq.rx, cirq.ry, cirq.rz, cirq.givens, cirq.riswap, cirq.cphase)),
        cirq.PhasedXPowGate(phase_exponent=s, exponent=t, global_shift=0.2),
        cirq.PhasedXZGate(x_exponent=s, z_exponent=t, axis_phase_exponent=s * t),
        cirq.PhasedISwapPowGate(phase_exponent=s, exponent=t),
        cirq.FSimGate(s, t),
        cirq.PhasedFSimGate(s, t, 0.3, s + t, 2 * t),
        cirq.DiagonalGate([s, t, 0, 1]),
        cirq.TwoQubitDiagonalGate([s, 2, t, 1]),
        cirq.ThreeQubitDiagonalGate([s, t, 0, 1, 2, 3, s, 5]),
        cirq.PauliStringPhasorGate(-cirq.DensePauliString("XYZ"), exponent_neg=s, exponent_pos=t),
        cirq.PauliStringPhasorGate(cirq.DensePauliString("XIZ"), exponent_neg=s),
        cirq.PhaseGradientGate(num_qubits=3, exponent=t),
        cirq.ParallelGate(cirq.Y**s, 2),
        cirq.PauliInteractionGate(cirq.X, True, cirq.Y, False, exponent=s),
        cirq.circuits.qasm_output.QasmUGate(s, t, 0.3),
        cirq.GlobalPhaseGate(1j**s),
        cirq.ControlledGate(cirq.rx(s), control_values=[0, (0, 1)]),
        cirq.ControlledGate(cirq.Y**t, control_values=cirq.SumOfProducts([(0, 1), (1, 0)])),
    ]


class Increment(cirq.ArithmeticGate):
    def registers(self):
        return [[2, 2, 2]]

    def with_registers(self, *registers):
        return self

    def apply(self, value):
        return value + 1


class LosesItsPhase(cirq.testing.SingleQubitGate):
    def _unitary_(self):
        return np.exp(0.3j) * cirq.unitary(cirq.H)

    def _decompose_(self, qubits):
        return [cirq.H(*qubits)]


FIXED_GATES = [
    cirq.CSWAP,
    cirq.PhasedISwapPowGate(phase_exponent=0.3, exponent=1.2, global_shift=0.4),
    cirq.IdentityGate(2),
    cirq.WaitGate(cirq.Duration(nanos=1)),
    cirq.ms(0.4),
    cirq.DensePauliString("XIY", coefficient=-1j),
    cirq.QuantumFourierTransformGate(4),
    cirq.inverse(cirq.QuantumFourierTransformGate(3, without_reverse=True)),
    cirq.QubitPermutationGate([2, 0, 1]),
    cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=1)),
    cirq.BooleanHamiltonianGate(["a", "b"], ["a ^ b", "a & b"], 0.3),
    cirq.UniformSuperpositionGate(5, 3),
    cirq.CliffordGate.from_op_list([cirq.H(A), cirq.CX(A, B), cirq.S(B)], [A, B]),
    *cirq.SingleQubitCliffordGate.all_single_qubit_cliffords,
    Increment(),
    LosesItsPhase(),
]


@pytest.mark.parametrize("gate", FIXED_GATES + parametrised_gates(1.37, -2.6), ids=lambda g: type(g).__name__)
def test_every_gate_keeps_its_unitary(gate):
    assert_same_unitary(from_cirq(gate), cirq.unitary(gate))


@pytest.mark.parametrize("gate", parametrised_gates(*sympy.symbols("a b")), ids=lambda g: type(g).__name__)
def test_every_gate_keeps_its_parameters(gate):
    term = from_cirq(gate)
    assert term.parameters and term.parameters >= cirq.parameter_names(gate)
    assert_same_unitary(term, cirq.unitary(cirq.resolve_parameters(gate, VALUES)))


@pytest.mark.parametrize("seed", range(60))
def test_random_terms_come_back(seed):
    term = seeded_term(seed, symbolic=seed % 3 == 0)
    assert_same_unitary(from_cirq(to_cirq(term)), term)


def test_operations_in_any_order_of_qubits():
    body = cirq.FrozenCircuit(cirq.CX(A, B), cirq.rx(sympy.Symbol("u"))(B), cirq.T(A))
    subcircuit = cirq.CircuitOperation(body, -3, {A: D, B: A}, param_resolver={"u": sympy.Symbol("a") * 2})
    circuit = cirq.Circuit(
        subcircuit.with_tags("tag"),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(C), cirq.CX(C, A))).controlled_by(B),
        1j * cirq.Z(C) * cirq.X(A) * cirq.Y(D),
        cirq.PauliStringPhasor(cirq.X(D) * cirq.Y(B), exponent_neg=0.3),
        cirq.global_phase_operation(1j).controlled_by(C, control_values=[0]),
    )
    order = [C, A, D, B]
    assert_same_unitary(from_cirq(circuit, order), cirq.resolve_parameters(circuit, VALUES).unitary(order))


def test_structure_is_kept():
    loop = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CX(A, B), cirq.CZ(A, B) ** 0.25), 10**12)
    assert from_cirq(loop) == (gates.CX >> gates.CZ**0.25).repeat(10**12)
    turn = cirq.rx(sympy.Symbol("t"))(C).controlled_by(A, B, control_values=[0, 1])
    assert from_cirq(turn) == gates.rx(Parameter("t")).controlled("01")
    assert from_cirq(cirq.Circuit()) == Id(0)


def test_final_measurements_give_a_program():
    last = cirq.Moment(cirq.measure(B, A, key="k"), cirq.measure(C, key="n", invert_mask=(True,)))
    circuit = cirq.Circuit(cirq.X(A), last)
    program = from_cirq(circuit)
    assert program.registers == (("k", 2), ("n", 1))
    assert phaselib.run(program, shots=3).counts == {"011": 3}
    assert from_cirq(cirq.CircuitOperation(circuit.freeze())) == program


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (cirq.depolarize(0.1)(A), "not unitary"),
        (2 * cirq.X(A), "not unitary"),
        (cirq.XPowGate(dimension=3), "3 levels"),
        (cirq.GlobalPhaseGate(sympy.Symbol("c")), "not known to be a phase"),
        ("H 0", "takes a Cirq circuit"),
    ],
)
def test_what_cannot_be_read_is_named(circuit, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        from_cirq(circuit)


def records_after_a_round_trip(circuit):
    back = to_cirq(from_cirq(circuit))
    return {key: bits[0].tolist() for key, bits in cirq.Simulator().run(back).records.items()}


def test_a_repeated_key_keeps_its_records_and_takes_no_other_name():
    reads = [cirq.measure(C, key="m"), cirq.measure(A, key="m"), cirq.measure(B, key="m_1")]
    circuit = cirq.Circuit.from_moments(cirq.X(C), *reads)
    assert records_after_a_round_trip(circuit) == {"m": [[1], [0]], "m_1": [[0]]}
    assert phaselib.from_qasm(phaselib.to_qasm(from_cirq(circuit))).n_qubits == 3
    assert phaselib.parse(str(from_cirq(circuit))) == from_cirq(circuit)


@pytest.mark.parametrize(("index", "expected"), [(0, 1), (1, 0), (-2, 1)])
def test_a_condition_reads_its_own_record_of_a_repeated_key(index, expected):
    flip = cirq.X(B).with_classical_controls(cirq.KeyCondition(cirq.MeasurementKey("m"), index))
    circuit = cirq.Circuit([cirq.X(A), cirq.measure(A, key="m")] * 2, flip, cirq.measure(B, key="out"))
    assert records_after_a_round_trip(circuit) == {"m": [[1], [0]], "out": [[expected]]}
    assert phaselib.run(from_cirq(circuit), "cirq", shots=2).counts == {f"10{expected}": 2}


def test_the_path_of_a_key_comes_back():
    loop = cirq.CircuitOperation(
        cirq.FrozenCircuit(cirq.X(A), cirq.measure(A, key="m")), 2, use_repetition_ids=True
    )
    circuit = cirq.Circuit(loop, cirq.measure(B, key="0_m"))
    assert records_after_a_round_trip(circuit) == {"0:m": [[1]], "1:m": [[0]], "0_m": [[0]]}


def test_a_symbol_with_assumptions_resolves_after_a_round_trip():
    s = sympy.Symbol("s", positive=True)
    circuit = cirq.Circuit(cirq.XPowGate(exponent=s, global_shift=0.2).on(A))
    back, given = (cirq.resolve_parameters(c, {s: 0.3}) for c in (to_cirq(from_cirq(circuit)), circuit))
    np.testing.assert_allclose(back.unitary(), given.unitary(), atol=1e-12)
    with pytest.raises(phaselib.PhaselibError, match="two different symbols"):
        from_cirq(circuit + cirq.Circuit(cirq.Z(A) ** sympy.Symbol("s")))


def test_a_wide_decomposition_is_held_against_its_matrix():
    class Wide(cirq.Gate):
        def _num_qubits_(self):
            return 7

        def _unitary_(self):
            return 1j * np.eye(128)

        def _decompose_(self, qubits):
            return cirq.I.on_each(qubits)

    assert_same_unitary(from_cirq(Wide()), 1j * np.eye(128))
