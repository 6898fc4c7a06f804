"""The transformer for Cirq's gatesets and devices, and for back ends, beside Cirq's own compiler."""

import cirq
import cirq_google
import cirq_ionq
import networkx as nx
import numpy as np
import pytest
import sympy

import phaselib
from optimizer import cirq_transformer
from phaselib.hardware import Backend, Device
from tests.frameworks.cirq_checks import (
    LINE,
    assert_same_action,
    check_transformer,
    google_device,
    native_targets,
    pairs,
    two_qubit_count,
)

A, B, C, D = LINE
S, T = sympy.symbols("s t")
GATESETS = {name: target for name, target in native_targets().items() if isinstance(target, cirq.Gateset)}
every_gateset = pytest.mark.parametrize("gateset", GATESETS.values(), ids=list(GATESETS))


def cirqs_count(circuit, gateset):
    return two_qubit_count(cirq.optimize_for_target_gateset(circuit, gateset=gateset))


def chances(circuit):
    """Of each outcome, from all zeros."""
    reads = sorted(filter(cirq.is_measurement, circuit.all_operations()), key=cirq.measurement_key_name)
    measured = [qubit for read in reads for qubit in read.qubits]
    order = measured + sorted(circuit.all_qubits().difference(measured))
    gates = cirq.drop_terminal_measurements(circuit)
    state = gates.final_state_vector(qubit_order=order, dtype=np.complex128)
    return (abs(state.reshape(2 ** len(measured), -1)) ** 2).sum(axis=1)


@every_gateset
def test_a_gateset_gets_fewer_gates_than_from_cirq(gateset):
    circuit = cirq.Circuit(cirq.qft(A, B, C), cirq.X(D).controlled_by(A, B, C), cirq.measure(D, A, key="m"))
    result = check_transformer(circuit, target=gateset, level=1)
    assert two_qubit_count(result) < cirqs_count(circuit, gateset)


@every_gateset
@pytest.mark.parametrize(
    "block",
    [
        [cirq.SWAP(A, B)],
        [cirq.ISWAP(A, B)],
        [cirq.CZ(A, B) ** 1e-6],
        [cirq.SWAP(A, B), cirq.ZZ(A, B) ** 0.3],
        [cirq.givens(0.4).on(A, B)],
        [cirq_google.SYC(A, B)],
    ],
    ids=["swap", "iswap", "small phase", "swap and zz", "givens", "sycamore"],
)
def test_the_blocks_that_cirq_has_recipes_for_take_no_more(block, gateset):
    circuit = cirq.Circuit(block)
    assert two_qubit_count(check_transformer(circuit, target=gateset, level=1)) <= cirqs_count(
        circuit, gateset
    )


def test_a_general_block_takes_three_sycamore_gates():
    circuit = cirq.Circuit(cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=3)).on(A, B))
    assert two_qubit_count(check_transformer(circuit, target=GATESETS["sycamore"])) == 3


def test_a_required_count_is_met_or_refused():
    def compiled(gate, count):
        gateset = cirq.SqrtIswapTargetGateset(required_sqrt_iswap_count=count)
        return cirq_transformer(cirq.Circuit(gate(A, B)), target=gateset)

    assert [two_qubit_count(compiled(cirq.CZ, count)) for count in (None, 2, 3)] == [2, 2, 3]
    with pytest.raises(phaselib.PhaselibError, match="required_sqrt_iswap_count"):
        compiled(cirq.SWAP, 2)


def test_a_gateset_of_ones_own():
    gateset = cirq.Gateset(cirq_google.WILLOW, cirq.ZPowGate, cirq.YPowGate)
    circuit = cirq.Circuit(cirq.H(A), cirq.CX(A, B), cirq.X(B) ** 0.3)
    assert two_qubit_count(check_transformer(circuit, target=gateset)) == 2
    with pytest.raises(phaselib.PhaselibError, match="exact rotation"):
        cirq_transformer(circuit, target=cirq.Gateset(cirq.H, cirq.T, cirq.CX))


@pytest.mark.parametrize(("name", "count"), [("cz", 4), ("partial_cz", 2), ("ionq", 2), ("sycamore", 8)])
def test_symbols_are_kept_in_native_gates(name, count):
    circuit = cirq.Circuit(cirq.ZZ(A, B) ** S, cirq.rx(T).on_each(A, B), cirq.CZ(B, C) ** (S * T))
    result = check_transformer(circuit, target=GATESETS[name])
    assert (cirq.parameter_names(result), two_qubit_count(result)) == ({"s", "t"}, count)


def test_ionqs_native_gates_take_no_symbols():
    with pytest.raises(phaselib.PhaselibError, match="resolve"):
        cirq_transformer(cirq.Circuit(cirq.X(A) ** S), target=GATESETS["aria"])


@pytest.mark.parametrize("name", ["sqrt_iswap", "ionq"])
@pytest.mark.parametrize("deep", [False, True])
def test_a_subcircuit_stays_one_if_that_is_asked_for_and_taken(name, deep):
    loop = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CX(A, B), cirq.T(B)), -3, {B: C})
    result = check_transformer(cirq.Circuit(loop), target=GATESETS[name], deep=deep)
    assert any(op.gate is None for op in result.all_operations()) == (deep and name != "ionq")


def test_a_long_loop_is_not_written_out():
    circuit = cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CX(A, B), cirq.T(B)), 10**9))
    [loop] = cirq_transformer(circuit, target=GATESETS["cz"]).all_operations()
    assert loop.repetitions == 10**9
    assert GATESETS["cz"].validate(loop.circuit)
    with pytest.raises(phaselib.LimitError):
        cirq_transformer(circuit, target=GATESETS["ionq"])


def test_a_device_keeps_its_waits_and_tags_and_refuses_noise():
    kept = [cirq.wait(A, nanos=20), cirq.Z(A).with_tags(cirq_google.PhysicalZTag())]
    result = check_transformer(
        cirq.Circuit(cirq.CX(A, B), kept, cirq.CX(A, B)), target=google_device("weber")
    )
    assert [op for op in result.all_operations() if op in kept] == kept
    with pytest.raises(phaselib.PhaselibError, match="does not take"):
        cirq_transformer(cirq.Circuit(cirq.bit_flip(0.1).on(A)), target=google_device("weber"))


def test_an_uncoupled_pair_is_bridged_and_measurements_stay_last():
    circuit = cirq.Circuit(cirq.H(A), cirq.measure(B, key="b"), cirq.CX(A, C), cirq.measure(C, key="c"))
    result = check_transformer(circuit, target=google_device("willow_pink"))
    assert result.all_qubits() == {A, B, C}
    with pytest.raises(phaselib.PhaselibError, match="does not couple"):
        cirq_transformer(circuit, target=google_device("willow_pink"), keep_pairs=True)


def test_a_subcircuit_is_bridged_over_a_qubit_that_is_busy_beside_it():
    loop = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CX(A, B), cirq.T(B)), 3, {B: C})
    circuit = cirq.Circuit(cirq.H(B), cirq.Moment(loop, cirq.wait(B, nanos=5)), cirq.T(B))
    result = check_transformer(circuit, target=google_device("willow_pink"), deep=True, level=1)
    assert [op.repetitions for op in result.all_operations() if op.gate is None] == [3]


def test_a_toffoli_on_a_line_takes_no_more_than_cirqs_eight():
    circuit = cirq.Circuit(cirq.TOFFOLI(A, B, C))
    assert two_qubit_count(check_transformer(circuit, target=google_device("willow_pink"), level=1)) <= 8


def test_other_qubits_are_placed_so_that_the_matrix_stays():
    circuit, device = cirq.Circuit(cirq.qft(*cirq.LineQubit.range(4))), google_device("willow_pink")
    result = cirq_transformer(circuit, target=device)
    device.validate_circuit(result)
    np.testing.assert_allclose(result.unitary(), circuit.unitary(), atol=1e-9)
    with pytest.raises(phaselib.PhaselibError, match=r"q\(0\) is not on the device"):
        cirq_transformer(cirq.Circuit(cirq.CX(A, cirq.LineQubit(0))), target=device)
    with pytest.raises(phaselib.WidthError):
        cirq_transformer(circuit, target=cirq_ionq.IonQAPIDevice([cirq.LineQubit(7), cirq.LineQubit(8)]))


@pytest.mark.parametrize("name", ["willow_pink", "weber"])
def test_a_measured_circuit_is_routed_for_a_google_back_end(name):
    q = cirq.LineQubit.range(4)
    gates = [cirq.H(q[0]), cirq.CX(q[0], q[3]), cirq.ry(0.7).on(q[1]), cirq.qft(*q), cirq.SWAP(q[0], q[2])]
    circuit = cirq.Circuit(
        gates, cirq.measure(q[2], q[0], key="x", invert_mask=(True,)), cirq.measure(q[1], key="y")
    )
    result = cirq_transformer(circuit, target=phaselib.backend(f"google:{name}"), level=1)
    google_device(name).validate_circuit(result)
    cirq_google.CIRCUIT_SERIALIZER.serialize(result)
    assert chances(result) == pytest.approx(chances(circuit), abs=1e-9)


@pytest.mark.parametrize(
    ("system", "gateset"), [("aria-1", "native"), ("forte-1", "native"), ("forte-1", "standard")]
)
def test_ionqs_serialiser_takes_the_result_for_its_back_ends(system, gateset):
    q = cirq.LineQubit.range(4)
    circuit = cirq.Circuit(cirq.qft(*q[:3]), cirq.I(q[3]), cirq.measure(*q[:3], key="m"))
    result = cirq_transformer(circuit, target=phaselib.backend(f"ionq:{system}", gateset=gateset), level=1)
    program = cirq_ionq.Serializer().serialize_single_circuit(result)
    assert program.input["gateset"] == ("native" if gateset == "native" else "qis")
    assert_same_action(result, circuit, exact_phase=gateset == "standard")


def test_any_back_end_is_a_target():
    q = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.CX(q[0], q[2]), cirq.SWAP(q[0], q[2]), cirq.X(q[1]))
    assert two_qubit_count(cirq_transformer(circuit, target=phaselib.backend("cirq"))) == 2
    result = cirq_transformer(
        circuit, target=Backend("line", device=Device(n_qubits=3, pairs=[(0, 1), (1, 2)]))
    )
    assert pairs(result) == {frozenset(q[:2]), frozenset(q[1:])}
    assert_same_action(result, circuit)


@pytest.mark.parametrize(
    "target", ["cx", GATESETS["cz"], google_device("willow_pink")], ids=["cx", "cz", "device"]
)
def test_a_routed_circuit_stays_routed_and_gets_cheaper(target):
    gates = cirq.decompose(cirq.qft(*LINE), keep=lambda op: len(op.qubits) <= 2)
    routed = cirq.RouteCQC(nx.path_graph(LINE))(cirq.Circuit(gates))
    routed = cirq.optimize_for_target_gateset(routed, gateset=GATESETS["cz"])
    assert two_qubit_count(check_transformer(routed, target=target, keep_pairs=True)) < two_qubit_count(
        routed
    )
