import random

import cirq
import numpy as np
import pennylane as qml
import pytest
import sympy
from scipy.stats import unitary_group

import optimizer
from optimizer import cirq_transformer, pennylane_transform


def cirq_gates(rng):
    def t():
        return rng.choice([1, 0.5, -0.25, rng.uniform(-2, 2)])

    powers = [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CX, cirq.CY, cirq.CZ, cirq.SWAP, cirq.ISWAP]
    powers += [cirq.XX, cirq.YY, cirq.ZZ, cirq.CCX, cirq.CCZ]
    return [
        *(gate ** t() for gate in powers),
        *(cirq.I, cirq.S, cirq.T, cirq.CSWAP, cirq.CX, cirq.CZ, cirq.SQRT_ISWAP),
        *(turn(t()) for turn in (cirq.rx, cirq.ry, cirq.rz, cirq.ms, cirq.givens, cirq.cphase, cirq.riswap)),
        cirq.PhasedXPowGate(phase_exponent=t(), exponent=t()),
        cirq.PhasedXZGate(x_exponent=t(), z_exponent=t(), axis_phase_exponent=t()),
        cirq.PhasedISwapPowGate(phase_exponent=t(), exponent=t()),
        cirq.FSimGate(t(), t()),
        cirq.PhasedFSimGate(t(), t(), t(), t(), t()),
        cirq.DiagonalGate([t() for _ in range(8)]),
        cirq.TwoQubitDiagonalGate([t() for _ in range(4)]),
        cirq.QuantumFourierTransformGate(3),
        cirq.PhaseGradientGate(num_qubits=2, exponent=t()),
        cirq.QubitPermutationGate([2, 0, 1]),
        cirq.DensePauliString("XYZ", coefficient=1j),
        cirq.PauliStringPhasorGate(cirq.DensePauliString("XZY"), exponent_neg=t()),
        cirq.SingleQubitCliffordGate.X_sqrt,
        cirq.PauliInteractionGate(cirq.X, True, cirq.Y, False),
        cirq.GlobalPhaseGate(np.exp(1j * t())),
        cirq.MatrixGate(unitary_group.rvs(4, random_state=rng.randrange(999))),
        cirq.ControlledGate(cirq.ry(t()), control_values=[0, 1]),
        cirq.X ** sympy.Symbol("a"),
        cirq.CZ ** (2 * sympy.Symbol("b")),
    ]


@pytest.mark.parametrize("seed", range(12))
def test_random_cirq_circuits_keep_their_unitary(seed):
    rng = random.Random(seed)
    qubits = [cirq.GridQubit(0, 1), cirq.NamedQubit("b"), cirq.LineQubit(7), cirq.GridQubit(3, 3)]
    gates = rng.sample(cirq_gates(rng), 20)
    circuit = cirq.Circuit(gate.on(*rng.sample(qubits, gate.num_qubits())) for gate in gates)
    result = cirq_transformer(circuit, level=1 + (seed < 2))
    assert result != circuit
    assert result.all_qubits() == circuit.all_qubits()
    left, right = (cirq.unitary(cirq.resolve_parameters(c, {"a": 0.3, "b": -0.8})) for c in (result, circuit))
    np.testing.assert_allclose(left, right, rtol=0, atol=1e-9)


A, B, C = cirq.LineQubit.range(3)


class Unknown(cirq.testing.SingleQubitGate):
    pass


def two_qubit_operations(circuit):
    return [op for op in circuit.all_operations() if len(op.qubits) == 2]


@pytest.mark.parametrize(
    "stop",
    [
        cirq.measure(B, key="k"),
        cirq.depolarize(0.1).on(B),
        cirq.reset(B),
        cirq.X(B).with_classical_controls("m"),
        cirq.X(B).with_tags("keep"),
        cirq.wait(B, nanos=5),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(B))),
        Unknown().on(B),
    ],
    ids=["measurement", "noise", "reset", "condition", "tag", "wait", "subcircuit", "unknown"],
)
def test_what_cannot_be_read_is_a_barrier_on_its_qubits_only(stop):
    other = cirq.LineQubit(3)
    circuit = cirq.Circuit(
        cirq.measure(cirq.LineQubit(4), key="m"),
        cirq.CX(A, B),
        cirq.CX(C, other),
        stop,
        cirq.CX(A, B),
        cirq.CX(C, other),
    )
    result = cirq_transformer(circuit, context=cirq.TransformerContext(tags_to_ignore=("keep",)))
    assert [op for op in result.all_operations() if B in op.qubits] == [cirq.CX(A, B), stop, cirq.CX(A, B)]
    assert len(two_qubit_operations(result)) == 2
    assert result.all_qubits() == circuit.all_qubits()
    assert result.all_measurement_key_names() == circuit.all_measurement_key_names()


def test_a_condition_stays_after_its_measurement():
    late = [cirq.X(A), cirq.bit_flip(0).on(A), cirq.H(A), cirq.H(A), cirq.measure(A, key="m")]
    circuit = cirq.Circuit(late, cirq.X(B).with_classical_controls("m"), cirq.measure(B, key="out"))
    assert cirq.Simulator(seed=1).run(cirq_transformer(circuit), repetitions=5).histogram(key="out") == {1: 5}


def test_deep_reaches_into_subcircuits():
    inner = cirq.FrozenCircuit(cirq.CX(A, B), cirq.T(A), cirq.CX(A, B))
    circuit = cirq.Circuit(cirq.CircuitOperation(inner, repetitions=3))
    assert cirq_transformer(circuit) == circuit
    [loop] = cirq_transformer(circuit, context=cirq.TransformerContext(deep=True)).all_operations()
    assert loop.repetitions == 3
    assert not two_qubit_operations(loop.circuit)
    np.testing.assert_allclose(cirq.unitary(loop), cirq.unitary(circuit), atol=1e-9)


def test_native_two_qubit_gates_are_not_traded_for_more_cx():
    circuit = cirq.Circuit(cirq.FSimGate(0.3, 0.2).on(A, B), cirq.CZ(B, C) ** 0.3, cirq.ISWAP(A, C))
    assert cirq_transformer(circuit) == circuit
    tape = qml.tape.QuantumScript([qml.IsingZZ(0.3, [0, 1]), qml.ISWAP([1, 2])], [qml.state()])
    assert pennylane_transform(tape)[0][0].operations == tape.operations


def pennylane_gates():
    names = "X Y Z H S T SX CNOT CY CZ CH SWAP ISWAP SISWAP ECR CSWAP Toffoli CCZ"
    names += " RX RY RZ PhaseShift Rot U1 U2 U3"
    names += (
        " CRX CRY CRZ CRot CPhase CPhaseShift00 CPhaseShift01 CPhaseShift10 IsingXX IsingYY IsingZZ IsingXY"
    )
    names += " PSWAP SingleExcitation SingleExcitationPlus SingleExcitationMinus DoubleExcitation"
    names += " DoubleExcitationPlus DoubleExcitationMinus OrbitalRotation FermionicSWAP QubitCarry QubitSum"
    kinds = [getattr(qml, name) for name in names.split()]
    return [
        *((kind.num_wires, kind.num_params, kind) for kind in kinds),
        (3, 1, qml.MultiRZ),
        (4, 0, qml.MultiControlledX),
        (3, 0, qml.QFT),
        (1, 1, qml.GlobalPhase),
        (3, 1, lambda a, wires: qml.PauliRot(a, "XYZ", wires)),
        (2, 1, lambda a, wires: qml.PCPhase(a, 3, wires)),
        (3, 1, lambda a, wires: qml.ctrl(qml.RY(a, wires[0]), wires[1:], [0, 1])),
        (2, 1, lambda a, wires: qml.adjoint(qml.CRX(a, wires))),
        (2, 0, lambda wires: qml.QubitUnitary(unitary_group.rvs(4, random_state=1), wires)),
    ]


def pennylane_circuit(seed):
    rng = random.Random(seed)
    wires = ["a", 5, 0, "z"]
    every = pennylane_gates()
    chosen = [*every[seed::6], every[18], every[16]]
    rng.shuffle(chosen)
    steps = [(make, rng.sample(wires, n), [rng.randrange(5) for _ in range(k)]) for n, k, make in chosen]

    def circuit(x):
        for wire in wires:
            qml.RY(0.4, wire)
        qml.CNOT([5, 0]), qml.SWAP([5, 0])  # one CX to save, so that the tape is rewritten
        for make, some, picks in steps:
            make(*(x[i] if i < 4 else 0.9 for i in picks), wires=some)
        return qml.expval(qml.X("a") @ qml.Z(0) + qml.Y(5) @ qml.Z("z"))

    return circuit, wires


@pytest.mark.parametrize("seed", range(6))
def test_random_tapes_keep_their_unitary_and_gradient(seed):
    circuit, wires = pennylane_circuit(seed)
    x = qml.numpy.array([0.0, np.pi, 0.7, -1.3])
    tape = qml.tape.make_qscript(circuit)(x)
    [result], _ = pennylane_transform(tape, level=1)
    assert max(len(op.wires) for op in result.operations) == 2
    np.testing.assert_allclose(qml.matrix(result, wires), qml.matrix(tape, wires), rtol=0, atol=1e-9)

    plain = qml.QNode(circuit, qml.device("default.qubit"))
    shifts = 1e-5 * np.eye(4)
    expected = [(plain(x + shift) - plain(x - shift)) / 2e-5 for shift in shifts]
    method = "parameter-shift" if seed == 0 else "backprop"
    transformed = pennylane_transform(
        qml.QNode(circuit, qml.device("default.qubit"), diff_method=method), level=1
    )
    np.testing.assert_allclose(qml.grad(transformed)(x), expected, rtol=0, atol=1e-6)


def test_a_function_with_a_preparation_noise_and_a_condition():
    def circuit():
        qml.StatePrep(np.array([0.6, 0.8]), "p")
        qml.SWAP(["q", "r"]), qml.SWAP(["r", "q"])
        qml.CNOT(["p", "r"]), qml.BitFlip(0.2, "r"), qml.CNOT(["p", "r"])
        qml.cond(qml.measure("p"), qml.X)("q")
        return qml.probs(wires=["p", "q", "r"])

    device = qml.device("default.mixed")
    transformed = qml.QNode(pennylane_transform(circuit), device)
    np.testing.assert_allclose(transformed(), qml.QNode(circuit, device)(), atol=1e-9)
    names = [op.name for op in qml.workflow.construct_tape(transformed, level=0)().operations]
    assert "SWAP" not in names
    assert names.count("CNOT") == 2


def test_the_order_of_wires_is_kept_for_read_outs_that_name_none():
    def circuit():
        qml.CZ(["b", "a"]), qml.X("c"), qml.CZ(["a", "b"]), qml.H("a")
        return qml.probs()

    plain = qml.QNode(circuit, qml.device("default.qubit"))
    np.testing.assert_allclose(pennylane_transform(plain)(), plain(), atol=1e-9)


def test_gradients_under_jax_and_torch():
    import jax
    import torch

    @pennylane_transform
    @qml.qnode(qml.device("default.qubit"))
    def circuit(a):
        qml.CNOT([0, 1]), qml.RX(a, 1), qml.CNOT([0, 1]), qml.RX(a, 1)
        return qml.expval(qml.Z(1))

    assert float(jax.jit(jax.grad(circuit))(0.4)) == pytest.approx(-2 * np.sin(0.8), abs=1e-5)
    angle = torch.tensor(0.4, dtype=torch.float64, requires_grad=True)
    circuit(angle).backward()
    assert float(angle.grad) == pytest.approx(-2 * np.sin(0.8), abs=1e-9)


def test_other_names_are_not_invented():
    assert not hasattr(optimizer, "qiskit_pass")
