"""An example of every gate and operation of cirq, cirq_google and cirq_ionq, and random circuits of them."""

import functools
import importlib
import inspect
import itertools
import pkgutil
import random

import cirq
import cirq_google
import cirq_ionq
import numpy as np
import sympy
import tunits
from cirq.circuits import qasm_output
from cirq.contrib import acquaintance
from cirq.interop.quirk import cells
from cirq.transformers import measurement_transformers
from cirq.transformers.analytical_decompositions import two_qubit_to_fsim
from cirq.transformers.routing import visualize_routed_circuit

from tests.frameworks import cirq_checks
from tests.frameworks.cirq_checks import LINE, check_round_trip, check_transformer

PACKAGES = (cirq, cirq_google, cirq_ionq)
POWERS = ["X", "Y", "Z", "H", "CX", "CY", "CZ", "CCX", "CCY", "CCZ", "XX", "YY", "ZZ", "Swap", "ISwap"]


def every_kind():
    """The classes of gates and operations that can have an instance. Of `contrib`, those that Cirq loads."""
    for package in PACKAGES:
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith(("_test", "conftest")) and not _is_left_out(module.name):
                importlib.import_module(module.name)
    found, waiting = set(), [cirq.Gate, cirq.Operation]
    while waiting:
        new = set(waiting.pop().__subclasses__()) - found
        found |= new
        waiting += new
    names = [package.__name__ for package in PACKAGES]
    return {
        kind
        for kind in found
        if kind.__module__.partition(".")[0] in names
        and not _is_left_out(kind.__module__)
        and not inspect.isabstract(kind)
        and kind is not cirq.Pauli  # only its three subclasses have a shape
    }


def _is_left_out(module):
    return "test_data" in module or (".contrib" in module and ".acquaintance" not in module)


def _matrix(n):
    return cirq.testing.random_unitary(2**n, random_state=n)


def _quirk_sum():
    [operation] = cirq.quirk_json_to_circuit({"cols": [["+=A2", 1, "inputA1"]]}).all_operations()
    return operation.gate


def _with_angles(s, t):
    """What takes numbers or symbols."""
    a, b, c = LINE[:3]
    body = cirq.FrozenCircuit(cirq.CZ(a, b), cirq.X(a) ** s, cirq.H(b), cirq.H(b))
    return [
        *(getattr(cirq, f"{name}PowGate")(exponent=s, global_shift=0.3) for name in POWERS),
        *(make(s) for make in (cirq.rx, cirq.ry, cirq.rz)),
        cirq.ms(s),
        cirq.PhasedXPowGate(phase_exponent=s, exponent=t),
        cirq.PhasedXZGate(x_exponent=s, z_exponent=t, axis_phase_exponent=s * t),
        cirq.PhasedISwapPowGate(phase_exponent=s, exponent=t),
        cirq.FSimGate(s, t),
        cirq.PhasedFSimGate(s, t, 0.3, s + t, 2 * t),
        cirq.DiagonalGate([s, t, 0, 1]),
        cirq.TwoQubitDiagonalGate([s, 2, t, 1]),
        cirq.ThreeQubitDiagonalGate([s, t, 0, 1, 2, 3, s, 5]),
        cirq.PauliStringPhasorGate(-cirq.DensePauliString("XYZ"), exponent_neg=s, exponent_pos=t),
        cirq.PauliStringPhasor(cirq.X(a) * cirq.Z(b), exponent_neg=s),
        cirq.PhaseGradientGate(num_qubits=2, exponent=t),
        cirq.ParallelGate(cirq.Y**s, 2),
        cirq.PauliInteractionGate(cirq.X, True, cirq.Y, False, exponent=s),
        qasm_output.QasmUGate(s, t, 0.3),
        cirq.GlobalPhaseGate(1j**s),
        cirq.ControlledGate(cirq.rx(s), control_values=[0, 1]),
        cirq.ControlledGate(cirq.Y**t, control_values=cirq.SumOfProducts([(0, 1), (1, 0)])),
        cirq.ControlledOperation([a], cirq.ry(s).on(b)),
        cirq.RandomGateChannel(sub_gate=cirq.X, probability=s * s / 9),
        cirq.WaitGate(cirq.Duration(nanos=s * s)),
        cirq.Z(a).with_tags(cirq_google.PhysicalZTag()) ** s,
        (cirq.Z(a) ** s).with_tags(cirq_google.PhysicalZTag()),
        cirq.X(a).with_tags(t),
        cirq.CircuitOperation(body, repetitions=-2, qubit_map={a: c}),
        cirq.CircuitOperation(body, repetitions=3, param_resolver={"s": t}),
        (cirq.X(a) ** s).with_classical_controls("early"),
        cirq_google.experimental.CouplerPulse(hold_time=cirq.Duration(nanos=10), coupling_mhz=s),
        cirq_google.InternalGate("Drive", "lab", 1, amplitude=s),
    ]


def _fixed():
    a, b, c = LINE[:3]
    flip, ns = cirq.unitary(cirq.X), tunits.ns
    measuring = cirq.FrozenCircuit(
        cirq.H(a), cirq.measure(a, key="k"), cirq.X(b).with_classical_controls("k")
    )
    return [
        *(cirq.X, cirq.Y, cirq.Z, cirq.CX, cirq.CZ, cirq.SWAP, cirq.ISWAP, cirq.SQRT_ISWAP, cirq.CSWAP),
        cirq.X(a),
        cirq.S(a),
        1j * cirq.X(a) * cirq.Y(b),
        cirq.IdentityGate(2),
        cirq.XPowGate(dimension=3).on(cirq.GridQid(9, 9, dimension=3)),
        cirq.DensePauliString("XIY", coefficient=-1j),
        cirq.MutableDensePauliString("ZX"),
        cirq.QuantumFourierTransformGate(3),
        cirq.inverse(cirq.QuantumFourierTransformGate(2)),
        cirq.QubitPermutationGate([2, 0, 1]),
        *(cirq.MatrixGate(_matrix(n)) for n in (1, 2, 3)),
        cirq.BooleanHamiltonianGate(["a", "b"], ["a ^ b", "a & b"], 0.3),
        cirq.UniformSuperpositionGate(3, 2),
        cirq.CliffordGate.from_op_list([cirq.H(a), cirq.CX(a, b), cirq.S(b)], [a, b]),
        cirq.SingleQubitCliffordGate.Y_sqrt,
        qasm_output.QasmTwoQubitGate.from_matrix(_matrix(2)),
        two_qubit_to_fsim._BGate(),
        measurement_transformers._ModAdd(2),
        measurement_transformers._ConfusionChannel(np.array([[0.8, 0.2], [0.1, 0.9]]), [2]),
        visualize_routed_circuit._SwapPrintGate(((a, a), (b, b))),
        _quirk_sum(),
        cells.QuirkQubitPermutationGate("<<3", "left_rotate", [2, 0, 1]),
        cells.QuirkInputRotationOperation("Z^(A/2^n)", [a, b], cirq.Z(c), 1),
        *(make(0.2) for make in (cirq.amplitude_damp, cirq.bit_flip, cirq.phase_flip, cirq.phase_damp)),
        cirq.depolarize(0.1, n_qubits=2),
        cirq.asymmetric_depolarize(0.1, 0.2, 0.05),
        cirq.generalized_amplitude_damp(0.3, 0.2),
        cirq.ResetChannel(),
        cirq.StatePreparationChannel(np.array([0.6, 0.8])),
        cirq.KrausChannel(cirq.kraus(cirq.amplitude_damp(0.3)), key="jump"),
        cirq.MixedUnitaryChannel([(0.7, np.eye(2)), (0.3, flip)], key="flip"),
        cirq.MeasurementGate(2, key="middle", invert_mask=(True,)),
        cirq.MeasurementGate(1, key="early"),
        cirq.MeasurementGate(1, key="noisy", confusion_map={(0,): np.array([[0.8, 0.2], [0.1, 0.9]])}),
        cirq.PauliMeasurementGate(-cirq.DensePauliString("XZ"), key="parity"),
        cirq.CircuitOperation(measuring, repetitions=2, use_repetition_ids=True),
        cirq.CircuitOperation(measuring, repetitions=2, measurement_key_map={"k": "again"}),
        cirq.X(a).with_classical_controls(cirq.KeyCondition(cirq.MeasurementKey("early"), 0)),
        cirq.testing.SingleQubitGate(),
        cirq.testing.TwoQubitGate(),
        cirq.testing.ThreeQubitGate(),
        cirq.testing.DoesNotSupportSerializationGate(),
        cirq.testing.PhaseUsingCleanAncilla(theta=0.3),
        cirq.testing.PhaseUsingDirtyAncilla(),
        acquaintance.AcquaintanceOpportunityGate(2),
        acquaintance.AcquaintanceOperation([a, b], [0, 1]),
        acquaintance.BipartiteSwapNetworkGate("COMPLETE", 1),
        acquaintance.CircularShiftGate(3, 1),
        acquaintance.LinearPermutationGate(3, {0: 2, 2: 0}),
        acquaintance.permutation.MappingDisplayGate([0, 1]),
        acquaintance.ShiftSwapNetworkGate([1], [2]),
        acquaintance.SwapNetworkGate([1, 2], 2),
        acquaintance.SwapPermutationGate(),
        cirq_google.SYC,
        cirq_google.WILLOW,
        cirq_google.ops.LeakageISWAP(),
        cirq_google.ops.LZSResetViaResonator(),
        cirq_google.ops.MultilevelResetViaResonator(),
        cirq_google.ops.WaitGateWithUnit(5 * ns),
        cirq_google.ops.AnalogDetuneQubit(10 * ns, 5 * ns, target_freq=5 * tunits.GHz),
        cirq_google.ops.AnalogDetuneCouplerOnly(10 * ns, 5 * ns, 0 * tunits.MHz, 9 * tunits.MHz).on(
            cirq_google.Coupler(a, b)
        ),
        cirq_ionq.GPIGate(phi=0.1),
        cirq_ionq.GPI2Gate(phi=0.3),
        cirq_ionq.MSGate(phi0=0.1, phi1=0.2, theta=0.15),
        cirq_ionq.ZZGate(theta=0.1),
    ]


@functools.cache
def examples():
    """Gates and operations: those with angles for numbers and for symbols, and then the others."""
    s, t = sympy.Symbol("s", real=True), sympy.Symbol("t")
    return [*_with_angles(1.37, -0.6), *_with_angles(s, t), *_fixed()]


def as_operation(example, qubits=LINE):
    if not isinstance(example, cirq.Operation):
        return example.on(*qubits[: cirq.num_qubits(example)])
    moves = dict(zip(LINE, qubits, strict=False))
    return example if qubits == LINE else example.transform_qubits(lambda qubit: moves.get(qubit, qubit))


def surrounded(example):
    """`example` between gates on all its qubits, which every consumer takes and of which some cancel."""
    operation = as_operation(example)
    qubits = LINE[: max([1, *(LINE.index(qubit) for qubit in operation.qubits if qubit in LINE)]) + 1]
    ladder = [cirq.CZ(a, b) for a, b in itertools.pairwise(qubits)]
    early = [cirq.H(qubits[0]), cirq.measure(qubits[0], key="early")] * bool(cirq.control_keys(operation))
    side = [
        cirq.H.on_each(qubits),
        ladder[0],
        cirq.X(qubits[0]),
        ladder,
        cirq.Y(qubits[0]),
        cirq.S(qubits[1]),
    ]
    return cirq.Circuit(early, side, operation, side, cirq.Moment(cirq.measure(*qubits, key="out")))


def check_random_circuit(rng: random.Random) -> None:
    """Draw a circuit of the examples, options and a target. Raises `AssertionError` on a fault."""
    qubits = LINE[: rng.randint(3, 4)]
    pool = rng.choice([examples(), _unitary_examples(), _unitary_examples()])
    plain = [cirq.H, cirq.S, cirq.X, cirq.CZ, cirq.CZ, *rng.choice([[], [cirq.CX, cirq.SWAP, cirq.T]])]
    rate = rng.choice([0.1, 0.3, 0.7])

    def drawn(count):
        for _ in range(count):
            example = rng.choice(pool if rng.random() < rate else plain)
            yield as_operation(example, [*rng.sample(qubits, len(qubits)), *LINE[len(qubits) :]])

    operations = list(drawn(rng.randint(1, 14)))
    if rng.random() < 0.25:
        body = cirq.FrozenCircuit(op for op in drawn(5) if cirq.has_unitary(op))
        operations.insert(rng.randrange(len(operations)), cirq.CircuitOperation(body, rng.randint(1, 3)))
    # Each record doubles the work of the comparison.
    while sum(len(op.qubits) for op in operations if cirq.is_measurement(op)) > 4:
        operations.remove(next(op for op in operations if cirq.is_measurement(op)))
    if any(map(cirq.control_keys, operations)):
        operations[:0] = [cirq.H(qubits[0]), cirq.measure(qubits[0], key="early")]
    circuit = cirq.Circuit(cirq.H.on_each(qubits), operations)
    if rng.random() < 0.4:
        circuit.append(cirq.Moment(cirq.measure(*rng.sample(qubits, 2), key="out")))
    target = rng.choice(["cx", "cx", "cx", None, *cirq_checks.native_targets().values()])
    level, keep_pairs = rng.choice([1, 1, 2]), rng.random() < 0.3
    check_transformer(circuit, target=target, level=level, keep_pairs=keep_pairs, deep=rng.random() < 0.5)
    check_round_trip(circuit)


@functools.cache
def _unitary_examples():
    def is_unitary(operation):
        resolved = cirq_checks.resolved(operation)
        return cirq.has_unitary(resolved) and set(operation.qubits) <= set(LINE)

    return [example for example in examples() if is_unitary(as_operation(example))]
