"""Cirq circuits as terms and programs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from phaselib.core.errors import LimitError, PhaselibError, describe
from phaselib.core.programs import Program, assemble
from phaselib.core.terms import Term
from phaselib.interop.checks import check_depth, excerpt, positions
from phaselib.interop.cirq_export import checked_qubits
from phaselib.interop.cirq_keys import register_name
from phaselib.interop.cirq_programs import conditions_of
from phaselib.interop.cirq_reader import CirqReader
from phaselib.interop.importing import Bits, Builder

if TYPE_CHECKING:
    import cirq

_LONGEST_LOOP = 100_000


def from_cirq(circuit: Any, qubits: Sequence[cirq.Qid] | None = None) -> Term | Program:
    """A Cirq circuit, operation or gate as a term with the same unitary; a program if it measures or resets.

    Wires are the circuit's qubits in sorted order, or else `qubits`. Controls, powers, repetitions
    and SymPy parameters are kept.

    >>> import cirq
    >>> from phaselib import gates
    >>> from_cirq(cirq.CZ**0.5) == gates.CZ**0.5
    True
    """
    import cirq

    if isinstance(circuit, cirq.Gate) and not isinstance(circuit, cirq.Operation):
        qubits = checked_qubits(
            cirq.LineQid.for_gate(circuit) if qubits is None else qubits, circuit.num_qubits()
        )
        circuit = circuit.on(*qubits)
    try:
        operations = list(cirq.flatten_to_ops(circuit))
    except TypeError:
        raise PhaselibError(
            f"`from_cirq` takes a Cirq circuit, operation or gate, not {describe(circuit)}"
        ) from None
    used = sorted({qubit for operation in operations for qubit in operation.qubits})
    builder, reader = (
        Builder(positions(checked_qubits(used if qubits is None else qubits), used, "qubit")),
        CirqReader(),
    )
    records: dict[str, list[Bits]] = {}
    for operation, controls in _with_measurements_exposed(operations):
        gate, conditions = operation.gate, [conditions_of(control, records) for control in controls]
        if type(gate) is cirq.ResetChannel:
            builder.reset(operation.qubits[0], conditions)
        elif type(gate) is not cirq.MeasurementGate:
            builder.add(reader.operation(operation), operation.qubits, conditions)
        elif gate.confusion_map:
            raise PhaselibError(f"the measurement {gate.key!r} is noisy", "remove its confusion map")
        else:
            history = records.setdefault(gate.key, [])
            name = register_name(gate.key, len(history))
            history.append(builder.measure(operation.qubits, name, gate.full_invert_mask()))
    if namesakes := reader.symbols.namesakes:
        raise PhaselibError(
            f"two different symbols have the name {namesakes[0].name!r}, and a parameter is only a name",
            "use one symbol, or give each a name of its own",
        )
    result = builder.result()
    if isinstance(circuit, cirq.AbstractCircuit) and sum(map(cirq.is_measurement, circuit)) > 1:
        return _in_wire_order(result)
    return result


def _in_wire_order(x: Term | Program) -> Term | Program:
    """Cirq slides final measurements to the earliest moment, so their order there is an accident."""
    if isinstance(x, Term) or x.is_dynamic or len({m.wire for m in x.measurements}) < len(x.measurements):
        return x
    first = {key: wire for wire, key, bit in x.measurements if not bit}
    reads = sorted(x.measurements, key=lambda read: first[read.key])
    return assemble([x.term, *reads], x.n_qubits, sorted(x.registers, key=lambda pair: first[pair[0]]))


def _with_measurements_exposed(
    operations: Iterable[cirq.Operation], controls: tuple[cirq.Condition, ...] = (), depth: int = 0
) -> Iterator[tuple[cirq.Operation, tuple[cirq.Condition, ...]]]:
    """Each operation and its classical controls. A subcircuit that is not unitary is written out."""
    import cirq

    check_depth(depth, "Cirq")
    for operation in operations:
        own = controls
        if operation.classical_controls:
            own += tuple(sorted(operation.classical_controls, key=str))
            operation = operation.without_classical_controls()
        inner = operation.untagged
        if type(inner.gate) is cirq.PauliMeasurementGate:
            yield from ((part, own) for part in cirq.decompose_once(inner))
            continue
        if not isinstance(inner, cirq.CircuitOperation) or not _is_dynamic(inner.circuit, {}, depth):
            yield operation, own
            continue
        if inner.repeat_until is not None or cirq.is_parameterized(inner.repetitions):
            raise PhaselibError(
                f"{excerpt(operation)} has no fixed length", "repeat it a fixed number of times"
            )
        if abs(int(inner.repetitions)) * len(inner.circuit) > _LONGEST_LOOP:
            cause = f"a loop that measures or resets may have {_LONGEST_LOOP:,} moments in all"
            raise LimitError(cause, "repeat it fewer times")
        yield from _with_measurements_exposed(inner.mapped_circuit().all_operations(), own, depth + 1)


def _is_dynamic(circuit: cirq.FrozenCircuit, known: dict[int, bool], depth: int) -> bool:
    import cirq

    check_depth(depth, "Cirq")
    kinds = cirq.MeasurementGate | cirq.PauliMeasurementGate | cirq.ResetChannel
    if id(circuit) not in known:
        known[id(circuit)] = any(
            _is_dynamic(op.untagged.circuit, known, depth + 1)
            if isinstance(op.untagged, cirq.CircuitOperation)
            else op.classical_controls or isinstance(op.gate, kinds)
            for op in circuit.all_operations()
        )
    return known[id(circuit)]
