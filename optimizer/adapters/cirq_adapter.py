"""The Cirq transformer. Importing this module imports Cirq."""

from __future__ import annotations

from typing import Any

import cirq

from optimizer.adapters.stretches import Operation, optimised, read
from optimizer.pipeline import Options
from phaselib import PhaselibError, Term, to_cirq
from phaselib.core.errors import describe
from phaselib.interop.cirq_reader import CirqReader


@cirq.transformer(add_deep_support=True)
def cirq_transformer(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    target: str | None = "cx",
    level: int = 2,
    epsilon: float | None = None,
) -> cirq.Circuit:
    """`circuit` with each unitary stretch optimised, where that makes it cheaper.

    Measurements, noise, classical control, subcircuits, waits, gates with no unitary and
    operations with a tag in `context.tags_to_ignore` stay, and nothing crosses them on their
    qubits. With `context.deep`, subcircuits are optimised inside. The options are those of `optimize`.

    >>> a, b = cirq.LineQubit.range(2)
    >>> print(cirq_transformer(cirq.Circuit(cirq.CX(a, b), cirq.Z(a), cirq.CX(a, b), cirq.measure(b))))
    0: ───Z───
    <BLANKLINE>
    1: ───M───
    """
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise PhaselibError(f"the transformer takes a Cirq circuit, not {describe(circuit)}")
    ignored, reader = set(context.tags_to_ignore if context else ()), CirqReader()

    def operation(original: cirq.Operation) -> Operation:
        is_kept = ignored.intersection(original.tags) or isinstance(original.untagged, cirq.CircuitOperation)
        if not is_kept and not isinstance(original.gate, cirq.WaitGate):
            found = read(reader.operation, original, original.qubits)
            if found.term:
                return found
        keys = cirq.measurement_key_objs(original) | cirq.control_keys(original)
        return Operation(original, (*original.qubits, *keys), None)

    def write(term: Term, qubits: list[Any]) -> list[Any]:
        return [
            op for op in to_cirq(term, qubits).all_operations() if not isinstance(op.gate, cirq.IdentityGate)
        ]

    given = list(circuit.all_operations())
    options = Options(target, level, epsilon)
    operations = optimised(map(operation, given), write, lambda op: len(op.qubits), options)
    if sorted(map(id, operations)) == sorted(map(id, given)):
        return circuit.unfreeze(copy=True)
    idle = circuit.all_qubits().difference(qubit for op in operations for qubit in op.qubits)
    return cirq.Circuit(*map(cirq.I, sorted(idle)), operations, tags=circuit.tags)
