"""The transformer for its own targets: what it leaves alone, what it keeps, and when it rewrites."""

import random

import cirq
import cirq_google
import cirq_ionq
import numpy as np
import pytest
import sympy

import phaselib
from optimizer import cirq_transformer, optimize
from tests.frameworks.cirq_checks import assert_same_action, two_qubit_count

A, B, C, D = cirq.LineQubit.range(4)
DEEP = cirq.TransformerContext(deep=True)
IDLE = [cirq.CX(A, B), cirq.CX(A, B)]  # something to save, so that a stretch is rewritten


def assert_same_matrix(result, circuit, values=None):
    left, right = (cirq.unitary(cirq.resolve_parameters(c, values)) for c in (result, circuit))
    np.testing.assert_allclose(left, right, rtol=0, atol=1e-9)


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
        cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=rng.randrange(999))),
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
    assert_same_matrix(result, circuit, {"a": 0.3, "b": -0.8})


class Unknown(cirq.testing.SingleQubitGate):
    pass


class Echo(cirq.testing.SingleQubitGate):
    def _decompose_(self, qubits):
        return [cirq.X(*qubits), cirq.wait(*qubits, nanos=5), cirq.X(*qubits)]


class Snapshot(cirq.testing.SingleQubitGate):
    def _unitary_(self):
        return np.eye(2)

    def _act_on_(self, state, qubits):
        return True


class HalfOverridden(cirq.XPowGate):
    def _unitary_(self):
        return cirq.unitary(cirq.Z)


def two_qubit_operations(circuit):
    return [op for op in circuit.all_operations() if len(op.qubits) == 2]


STOPS = {
    "measurement": cirq.measure(B, key="k"),
    "noise": cirq.depolarize(0.1).on(B),
    "keyed channel": cirq.KrausChannel([np.eye(2)], key="jump").on(B),
    "reset": cirq.reset(B),
    "condition": cirq.X(B).with_classical_controls("m"),
    "ignored tag": cirq.X(B).with_tags("keep"),
    "physical Z": cirq.Z(B).with_tags(cirq_google.PhysicalZTag()),
    "virtual": cirq.X(B).with_tags(cirq.VirtualTag()),
    "calibration": cirq.X(B).with_tags(cirq_google.CalibrationTag("token")),
    "symbolic tag": cirq.X(B).with_tags(sympy.Symbol("label")),
    "wait": cirq.wait(B, nanos=5),
    "wait inside": Echo().on(B),
    "subcircuit": cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(B))),
    "unknown": Unknown().on(B),
    "side effect": Snapshot().on(B),
    "two matrices": HalfOverridden().on(B),
}


@pytest.mark.parametrize("stop", STOPS.values(), ids=list(STOPS))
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
    longer = circuit + cirq.Circuit(cirq.CZ(C, D), cirq.Z(C), cirq.CZ(C, D))
    assert two_qubit_operations(cirq_transformer(longer)) == two_qubit_operations(circuit)


def test_googles_internal_gate_is_not_taken_for_its_stand_in():
    leak = cirq_google.ops.LeakageISWAP().on(A, B)
    circuit = cirq.Circuit(cirq.CZ(A, B), leak, cirq.CZ(A, B))
    assert cirq.has_unitary(leak)
    assert cirq_transformer(circuit) == circuit


def test_a_plain_label_does_not_stop_a_rewrite():
    assert two_qubit_count(cirq_transformer(cirq.Circuit(op.with_tags("layer 1") for op in IDLE))) == 0


def test_a_tagged_gate_does_not_set_the_price_of_plain_ones():
    tagged = cirq.CZ(A, B).with_tags(cirq_google.CalibrationTag("token"))
    circuit = cirq.Circuit(
        tagged, cirq.CZ(A, B), cirq.X(A) ** 0.3, cirq.CZ(A, B), cirq.X(A) ** 0.4, cirq.CZ(A, B)
    )
    circuit.append([cirq.X(B) ** 0.2, cirq.CZ(A, B)])
    assert two_qubit_count(cirq_transformer(circuit)) <= 4


def test_a_subclass_is_read_by_its_own_matrix():
    class Overturned(cirq.ZPowGate):
        def _eigen_components(self):
            return [(0, np.diag([1, 0])), (1.1, np.diag([0, 1]))]

        def _apply_unitary_(self, args):
            return NotImplemented

    Overturned.__module__ = "cirq_lab"  # only begins like Cirq's name
    result = cirq_transformer(cirq.Circuit(IDLE, Overturned(exponent=0.7).on(A)))
    np.testing.assert_allclose(
        result.unitary(), np.diag(np.exp([0, 0, 0.77j * np.pi, 0.77j * np.pi])), atol=1e-9
    )
    assert two_qubit_count(result) == 0


def test_an_unknown_operation_on_no_qubits_is_a_barrier_on_all():
    note = cirq.testing.DoesNotSupportSerializationGate(0).on()
    circuit = cirq.Circuit.from_moments(IDLE[0], note, IDLE[1])
    assert cirq_transformer(circuit) == circuit


def test_the_records_of_a_repeated_key_keep_their_order():
    late = [cirq.bit_flip(0).on(A), IDLE, cirq.bit_flip(0).on(A), cirq.X(A), cirq.measure(A, key="m")]
    first = cirq.KeyCondition(cirq.MeasurementKey("m"), 0)
    rest = [cirq.measure(C, key="m"), cirq.X(D).with_classical_controls(first), cirq.measure(D, key="out")]
    records = cirq.Simulator().run(cirq_transformer(cirq.Circuit(late, rest))).records
    assert (records["m"].ravel().tolist(), records["out"].item()) == ([1, 0], 1)


def test_moments_of_what_stays_are_kept():
    noise = cirq.Moment(cirq.depolarize(0.1).on(q).with_tags(cirq.VirtualTag()) for q in (A, B, C))
    marked = cirq.Moment(cirq.X(A), cirq.X(B), tags=("echo",))
    last = cirq.Moment(cirq.measure(A, key="a"), cirq.measure(D, key="d"))
    circuit = cirq.Circuit.from_moments(
        *IDLE, cirq.H(C), noise, cirq.X(A), marked, cirq.H(B), last, tags=["job"]
    )
    result = cirq_transformer(circuit)
    assert two_qubit_count(result) == 0
    assert noise in result.moments
    assert [(moment, moment.tags) for moment in result if moment.tags] == [(marked, ("echo",))]
    assert (result[-1], result.tags) == (last, ("job",))
    assert_same_action(result, circuit)


@pytest.mark.parametrize("symbol", [sympy.Symbol("s", real=True), sympy.Dummy("s")], ids=repr)
def test_the_users_own_symbol_resolves_the_result(symbol):
    circuit = cirq.Circuit(IDLE, cirq.X(A) ** sympy.sin(symbol), cirq.rz(symbol).on(B))
    result = cirq_transformer(circuit, level=1)
    assert two_qubit_count(result) == 0
    assert_same_matrix(result, circuit, {symbol: 0.3})


def test_two_symbols_with_one_name_do_not_cancel():
    first, second = sympy.Dummy("s"), sympy.Dummy("s")
    circuit = cirq.Circuit(IDLE, cirq.Z(A) ** sympy.sin(first), cirq.Z(A) ** -sympy.sin(second))
    result = cirq.resolve_parameters(cirq_transformer(circuit, level=1), {first: 0.3, second: 0.9})
    turn = np.exp(1j * np.pi * (np.sin(0.3) - np.sin(0.9)))
    np.testing.assert_allclose(result.unitary(), np.diag([1, 1, turn, turn]), atol=1e-9)


def test_epsilon_bounds_nested_and_shared_subcircuits_together():
    inner = cirq.FrozenCircuit(cirq.rz(sympy.Symbol("t"))(A), IDLE)
    loop = cirq.CircuitOperation(inner, repetitions=12, param_resolver={"t": 0.37})
    outer = cirq.FrozenCircuit(loop, cirq.rz(0.11)(B))
    circuit = cirq.Circuit(cirq.CircuitOperation(outer, 9), cirq.CircuitOperation(outer, -2, {A: B, B: A}))
    result = cirq_transformer(circuit, context=DEEP, target="clifford_t", epsilon=0.02, level=1)
    assert 0 < np.linalg.norm(result.unitary() - circuit.unitary(), 2) <= 0.02


def test_no_epsilon_bounds_a_loop_of_unknown_length():
    def compiled(gate):
        loop = cirq.CircuitOperation(cirq.FrozenCircuit(gate(A), IDLE), repetitions=sympy.Symbol("n"))
        return cirq_transformer(cirq.Circuit(loop), context=DEEP, target="clifford_t", epsilon=0.01, level=1)

    assert two_qubit_count(cirq.resolve_parameters(compiled(cirq.T), {"n": 2})) == 0
    with pytest.raises(phaselib.PhaselibError, match="no fixed length"):
        compiled(cirq.rz(0.37))


def test_a_loop_until_an_outcome_is_optimised_inside():
    body = cirq.FrozenCircuit(IDLE, cirq.X(A), cirq.measure(A, key="m"))
    loop = cirq.CircuitOperation(body, repeat_until=cirq.KeyCondition(cirq.MeasurementKey("m")))
    result = cirq_transformer(
        cirq.Circuit(cirq.X(A), loop.with_measurement_key_mapping({"m": "n"})), context=DEEP
    )
    assert cirq.Simulator().run(result).records["n"].ravel().tolist() == [0, 1]
    assert two_qubit_count(list(result.all_operations())[-1].circuit) == 0


@pytest.mark.parametrize(
    "wide",
    [
        cirq.MatrixGate(cirq.testing.random_unitary(32, random_state=0)),
        cirq.testing.PhaseUsingCleanAncilla(theta=0.3, target_bitsize=3),
        cirq.ControlledGate(cirq.MatrixGate(cirq.testing.random_unitary(16, random_state=0))),
    ],
    ids=["matrix", "ancillas", "controlled matrix"],
)
def test_a_wide_gate_that_cirq_leaves_stays_while_its_neighbours_are_optimised(wide):
    operation = wide.on(*cirq.LineQubit.range(wide.num_qubits()))
    assert list(cirq_transformer(cirq.Circuit(IDLE, operation)).all_operations()) == [operation]


def test_a_lone_multi_controlled_gate_gets_our_circuit():
    circuit = cirq.Circuit(cirq.X(cirq.LineQubit(4)).controlled_by(A, B, C, D))
    theirs = cirq.Circuit(cirq.decompose(circuit, keep=lambda op: len(op.qubits) <= 2))
    best = phaselib.resources(optimize(phaselib.from_cirq(circuit), "cx")).two_qubit
    result = cirq_transformer(circuit)
    assert max(len(op.qubits) for op in result.all_operations()) == 2
    assert two_qubit_count(result) <= best < two_qubit_count(theirs)
    assert_same_matrix(result, circuit)


@pytest.mark.parametrize("seed", range(6))
def test_a_clifford_circuit_still_runs_on_the_clifford_simulator(seed):
    domain = {cirq.H: 1, cirq.S: 1, cirq.CX: 2, cirq.SWAP: 2, cirq.ISWAP: 2}
    circuit = cirq.testing.random_circuit(3, 25, 1, domain, random_state=seed)
    result = cirq_transformer(circuit, level=1)
    state = cirq.CliffordSimulator().simulate(result).final_state.state_vector()
    np.testing.assert_allclose(state, circuit.final_state_vector(dtype=complex), atol=1e-6)


def test_a_circuit_in_a_vendors_gates_stays_in_them():
    grid = cirq.GridQubit.rect(1, 3, 5, 2)
    googles = cirq.testing.random_circuit(grid, 30, 1, {cirq.H: 1, cirq.T: 1, cirq.CZ: 2}, random_state=0)
    result = cirq_transformer(googles)
    assert two_qubit_count(result) < two_qubit_count(googles)
    cirq_google.CIRCUIT_SERIALIZER.serialize(result)
    assert_same_matrix(result, googles)

    ionqs = cirq.testing.random_circuit([A, B, C], 30, 1, {cirq.H: 1, cirq.T: 1, cirq.CX: 2}, random_state=0)
    ionqs.append([cirq.H(D), cirq.H(D), cirq.measure(A, B, C, key="m")])
    result = cirq_transformer(ionqs)
    assert two_qubit_count(result) < two_qubit_count(ionqs)
    cirq_ionq.Serializer().serialize_single_circuit(result)
    assert_same_action(result, ionqs)


def test_bad_arguments_are_named():
    for arguments, message in (
        ({"target": "cz"}, "is no target"),
        ({"target": cirq.UNCONSTRAINED_DEVICE}, "does not list its qubits"),
        ({"target": cirq.CZTargetGateset(), "epsilon": -0.1}, "between 0 and 2"),
        ({"keep_pairs": "yes"}, "true or false"),
    ):
        with pytest.raises(phaselib.PhaselibError, match=message):
            cirq_transformer(cirq.Circuit(IDLE), **arguments)
