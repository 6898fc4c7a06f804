"""What Cirq itself makes of an operation: its decomposition, and the CZ gates that this comes to."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import cirq

from optimizer.adapters.stretches import Price
from phaselib.core.errors import PhaselibError
from phaselib.interop.checks import MAX_FRAMEWORK_DEPTH
from phaselib.interop.cirq_reader import CirqReader, Decomposition, decomposed_once
from phaselib.ir.clauses import read_clauses
from phaselib.synthesis.plain import plain_cx_count
from phaselib.synthesis.two_qubit import cz_count


class Prices:
    """Prices each distinct gate once."""

    def __init__(self, reader: CirqReader) -> None:
        self.reader = reader
        self._known: dict[Hashable, int | None] = {}

    def two_qubit(self, operation: cirq.Operation, depth: int = 0) -> int | None:
        """None if Cirq would leave a gate on three or more qubits, add qubits, or unroll a loop."""
        if holds_subcircuit(operation) or depth > MAX_FRAMEWORK_DEPTH:
            return None
        if len(operation.qubits) < 2:
            return 0
        gate = operation.gate
        if gate is None or not isinstance(gate, Hashable):
            return self._counted(operation, depth)
        if (key := (type(gate), gate)) not in self._known:
            self._known[key] = self._counted(gate.on(*operation.qubits), depth)  # without its tags
        return self._known[key]

    def price(self, operations: Sequence[cirq.Operation]) -> Price:
        """Of operations that each have a price."""
        widths = [0 if isinstance(op.gate, cirq.IdentityGate) else len(op.qubits) for op in operations]
        return Price(sum(self.two_qubit(operation) or 0 for operation in operations), widths)

    def decomposition(self, operation: cirq.Operation) -> Decomposition | None:
        """Cirq's next step, if it leads to two-qubit gates and keeps the unitary."""
        if self.two_qubit(operation) is None:
            return None
        try:
            return self.reader.checked(operation, decomposed_once(operation), insists=True)
        except PhaselibError:
            return None

    def _counted(self, operation: cirq.Operation, depth: int) -> int | None:
        if len(operation.qubits) == 2:
            try:
                term = self.reader.operation(operation)
            except PhaselibError:
                return None
            plain = plain_cx_count(read_clauses(term))
            if plain > 1 and not cirq.is_parameterized(operation):
                return cz_count(cirq.unitary(operation))
            if plain <= 2:
                return plain
        else:
            plain = None
        parts = decomposed_once(operation)
        if parts is None or not all(set(part.qubits) <= set(operation.qubits) for part in parts):
            return plain
        total = 0
        for part in parts:
            if (price := self.two_qubit(part, depth + 1)) is None:
                return plain
            total += price
        return total


def holds_subcircuit(operation: cirq.Operation) -> bool:
    operation = operation.untagged
    while isinstance(operation, cirq.ControlledOperation):
        operation = operation.sub_operation.untagged
    return isinstance(operation, cirq.CircuitOperation)
