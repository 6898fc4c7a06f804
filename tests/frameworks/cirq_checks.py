"""What must hold of a Cirq circuit after phaselib, judged by Cirq alone."""

import functools
import itertools
import zlib

import cirq
import cirq_google
import cirq_ionq
import numpy as np
import sympy

import phaselib
from optimizer import cirq_transformer

LINE = [cirq.GridQubit(5, column) for column in range(2, 6)]  # neighbours on each of Google's processors
_VALUES = {"s": 0.83, "t": -1.21}


@functools.cache
def google_device(name):
    return cirq_google.engine.create_device_from_processor_id(name)


@functools.cache
def native_targets():
    return {
        "cz": cirq.CZTargetGateset(),
        "partial_cz": cirq.CZTargetGateset(allow_partial_czs=True),
        "sqrt_iswap": cirq.SqrtIswapTargetGateset(),
        "sqrt_iswap_inv": cirq.SqrtIswapTargetGateset(use_sqrt_iswap_inv=True),
        "three_sqrt_iswaps": cirq.SqrtIswapTargetGateset(required_sqrt_iswap_count=3),
        "sycamore": cirq_google.SycamoreTargetGateset(),
        "google_cz": cirq_google.GoogleCZTargetGateset(),
        "ionq": cirq_ionq.IonQTargetGateset(),
        "aria": cirq_ionq.AriaNativeGateset(),
        "forte": cirq_ionq.ForteNativeGateset(),
        "willow": google_device("willow_pink"),
        "weber": google_device("weber"),
    }


def resolved(x):
    return cirq.resolve_parameters(x, {**_VALUES, sympy.Symbol("s", real=True): _VALUES["s"]})


def flat(circuit):
    for operation in circuit.all_operations():
        if isinstance(operation.untagged, cirq.CircuitOperation):
            yield from flat(operation.untagged.mapped_circuit())
        else:
            yield operation


def two_qubit_count(circuit):
    return sum(len(op.qubits) == 2 and not cirq.is_measurement(op) for op in flat(circuit))


def pairs(circuit):
    gates = (op for op in flat(circuit) if not isinstance(op.gate, cirq.MeasurementGate))
    return {frozenset(pair) for op in gates for pair in itertools.combinations(op.qubits, 2)}


def _branches(operation):
    """The operation's Kraus operators, each with the key and the digits that it records."""
    gate, shape = operation.gate, cirq.qid_shape(operation)
    if isinstance(gate, cirq.MeasurementGate):
        for digits, projector in zip(itertools.product(*map(range, shape)), cirq.kraus(gate), strict=True):
            # The catalogue confuses one qubit only.
            chances = gate.confusion_map[0,][digits[0]] if gate.confusion_map else [1]
            for seen, chance in enumerate(chances):
                read = (seen,) if gate.confusion_map else digits
                yield chance**0.5 * projector, tuple(np.bitwise_xor(read, gate.full_invert_mask()).tolist())
    elif (matrices := cirq.kraus(operation, None)) is not None:
        yield from ((m, (i,) if cirq.is_measurement(operation) else None) for i, m in enumerate(matrices))
    else:  # what has no meaning in Cirq gets some matrix, so that a gate that crosses it shows
        seed = zlib.crc32(type(gate).__name__.encode())
        yield cirq.testing.random_unitary(int(np.prod(shape)), random_state=seed), None


def _simulated(operations):
    """What has no Kraus operators is decomposed, as in Cirq's simulators. Google's stand-ins are not."""
    for operation in operations:
        is_opaque = cirq.kraus(operation, None) is None and not operation.classical_controls
        is_pauli = isinstance(operation.gate, cirq.PauliMeasurementGate)
        is_opened = is_pauli or (is_opaque and not _is_internal(operation))
        parts = cirq.decompose_once(operation, None) if is_opened else None
        yield from [operation] if parts is None else _simulated(parts)


def _is_internal(operation):
    return isinstance(operation.gate, cirq_google.InternalGate)


def histories(circuit, qubits):
    """For each set of records, the unnormalised state that a fixed random one ends in, as a mixture."""
    shape = cirq.qid_shape(qubits)
    start = cirq.testing.random_superposition(int(np.prod(shape)), random_state=1)
    states = {(): start.reshape(*shape, 1)}
    for operation in _simulated(flat(resolved(circuit))):
        axes, after = [qubits.index(qubit) for qubit in operation.qubits], {}
        plain = operation.without_classical_controls()
        branches = list(_branches(plain))
        for records, state in states.items():
            store = cirq.ClassicalDataDictionaryStore()
            for key, digits in records if operation.classical_controls else ():
                store.record_measurement(key, digits, cirq.LineQubit.range(len(digits)))
            if not all(control.resolve(store) for control in operation.classical_controls):
                after.setdefault(records, []).append(state)
                continue
            for matrix, digits in branches:
                new = [] if digits is None else [(cirq.measurement_key_obj(plain), digits)]
                tensor = np.reshape(matrix, cirq.qid_shape(plain) * 2).astype(complex)
                moved = cirq.targeted_left_multiply(tensor, state, axes)
                after.setdefault(tuple(sorted([*records, *new], key=lambda r: r[0])), []).append(moved)
        states = {records: _compact(np.concatenate(parts, axis=-1)) for records, parts in after.items()}
    return {records: state.reshape(len(start), -1) for records, state in states.items()}


def _compact(state):
    """The same mixture from no more vectors than the space has dimensions."""
    columns = state.reshape(-1, state.shape[-1])
    if columns.shape[1] <= len(columns):
        return state
    return np.linalg.qr(columns.conj().T, mode="r").conj().T.reshape(*state.shape[:-1], -1)


def assert_same_action(result, circuit, *, exact_phase=True, final_states=True):
    """The same records with the same states. Where a history is one vector, also the same global phase."""
    qubits = sorted(circuit.all_qubits() | result.all_qubits())
    ours, theirs = histories(result, qubits), histories(circuit, qubits)
    assert ours.keys() == theirs.keys()
    for records, expected in theirs.items():
        found = ours[records]
        if not final_states:
            found, expected = np.linalg.norm(found), np.linalg.norm(expected)
        elif not exact_phase or expected.shape[1] > 1:
            found, expected = found @ found.conj().T, expected @ expected.conj().T
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


def _saved(circuit):
    back = cirq.read_json(json_text=cirq.to_json(circuit))
    assert cirq.parameter_names(back) == cirq.parameter_names(circuit)


def _on_clifford_simulator(circuit):
    # Whether a conditional gate is ever tried would be a matter of luck.
    cirq.CliffordSimulator(seed=0).simulate(
        cirq.Circuit(op.without_classical_controls() for op in flat(circuit))
    )


SIMULATORS = {
    "state vector": lambda circuit: cirq.Simulator(seed=0).simulate(resolved(circuit)),
    "density matrix": lambda circuit: cirq.DensityMatrixSimulator(seed=0).simulate(resolved(circuit)),
    "Clifford": _on_clifford_simulator,
    "noisy sample": lambda circuit: cirq.sample(resolved(circuit), noise=cirq.bit_flip(0.01), seed=0),
}
TEXTS = {"drawing": str, "JSON": _saved}
SERIALISER = {"serialiser": cirq_google.CIRCUIT_SERIALIZER.serialize}
DEVICE = {"device": lambda circuit: google_device("weber").validate_circuit(circuit)}


def assert_goes_where_it_went(result, circuit, consumers):
    for name, consume in consumers.items():
        try:
            consume(result)
        except Exception as error:
            try:
                consume(circuit)
            except Exception:
                continue
            raise AssertionError(f"{name} takes\n{circuit!r}\nbut not\n{result!r}") from error


def check_transformer(circuit, *, target="cx", deep=False, **options):
    """The transformer's result, once checked; None if it rightly refuses."""
    context, is_native = cirq.TransformerContext(deep=deep), not isinstance(target, str | None)
    try:
        result = cirq_transformer(circuit, context=context, target=target, **options)
    except phaselib.PhaselibError as error:
        assert is_native and _may_refuse(circuit, target, options), f"{error}\n{circuit!r}"
        return None
    is_ionqs_own = isinstance(target, cirq_ionq.AriaNativeGateset | cirq_ionq.ForteNativeGateset)
    assert_same_action(result, circuit, exact_phase=not is_ionqs_own)
    assert result.all_qubits() >= circuit.all_qubits()
    assert result.all_qubits() == circuit.all_qubits() or isinstance(target, cirq.Device)
    assert _measures_last(result) or not _measures_last(circuit)
    if options.get("keep_pairs"):
        assert pairs(result) <= pairs(circuit)
    consumers = SIMULATORS | TEXTS
    if is_native:
        del consumers["Clifford"]
        _check_native(result, circuit, target, context)
    elif target == "cx":
        consumers |= SERIALISER | (DEVICE if options.get("keep_pairs") else {})
    else:
        del consumers["Clifford"]
    assert_goes_where_it_went(result, circuit, consumers)
    return result


def _measures_last(circuit):
    return cirq.Circuit(_simulated(flat(resolved(circuit)))).are_all_measurements_terminal()


def _is_plain(operation):
    """Whether it is a measurement, or a unitary with nothing more to it."""
    is_unitary = cirq.has_unitary(resolved(operation)) and set(cirq.qid_shape(operation)) <= {2}
    return (is_unitary and not _is_internal(operation)) or isinstance(operation.gate, cirq.MeasurementGate)


def _may_refuse(circuit, target, options):
    if isinstance(target, cirq.Device):
        coupled = pairs(circuit) <= target.metadata.qubit_pairs
        return not all(map(_is_plain, flat(circuit))) or (options.get("keep_pairs") and not coupled)
    has_no_symbols = isinstance(target, cirq_ionq.AriaNativeGateset | cirq_ionq.ForteNativeGateset)
    return has_no_symbols and cirq.is_parameterized(circuit)


def _check_native(result, circuit, target, context):
    if isinstance(target, cirq.Device):
        target.validate_circuit(cirq.Circuit(flat(result)))
        return
    if not all(map(_is_plain, flat(circuit))):
        return
    assert target.validate(result), repr(result)
    has_compiler = isinstance(target, cirq.CompilationTargetGateset)
    if has_compiler and not cirq.is_parameterized(circuit) and not any(op.tags for op in flat(circuit)):
        theirs = cirq.optimize_for_target_gateset(circuit, context=context, gateset=target)
        if target.validate(theirs):
            assert two_qubit_count(result) <= two_qubit_count(theirs), repr(circuit)


def check_round_trip(circuit, consumers=SIMULATORS | TEXTS):
    """`to_cirq` of `from_cirq`, once checked; None if `from_cirq` rightly refuses."""
    qubits = sorted(circuit.all_qubits())
    try:
        read = phaselib.from_cirq(circuit)
    except phaselib.PhaselibError as error:
        assert not all(map(_can_be_read, flat(circuit))), f"{error}\n{circuit!r}"
        return None
    result = phaselib.to_cirq(read, qubits)
    # A dynamic program is a channel, and a final inverted measurement is an X before a plain one.
    is_static = isinstance(read, phaselib.Term) or not read.is_dynamic
    inverts = any(isinstance(op.gate, cirq.PauliMeasurementGate) for op in flat(circuit)) or any(
        any(getattr(op.gate, "invert_mask", ())) for op in flat(circuit)
    )
    assert_same_action(result, circuit, exact_phase=is_static, final_states=not (is_static and inverts))
    assert_goes_where_it_went(result, circuit, consumers)
    return result


def _can_be_read(operation):
    operation = operation.without_classical_controls()
    if isinstance(operation.gate, cirq.ResetChannel | cirq.PauliMeasurementGate):
        return True
    return _is_plain(operation) and not getattr(operation.gate, "confusion_map", None)
