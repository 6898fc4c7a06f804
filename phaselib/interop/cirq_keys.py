"""Cirq's measurement keys as the names of registers, and back.

Cirq keeps every record of a key that is measured again, so each gets a register: `m`, `m::2`, `m::3`.
Cirq takes no colon in the name of a key, so none of these can be the name of another.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from phaselib.core.programs import Program, assemble
from phaselib.core.steps import Branch, Measurement, ProgramStep

if TYPE_CHECKING:
    import cirq

_LATER_RECORD = re.compile(r"(.+)::([2-9]|[1-9][0-9]{1,8})", re.DOTALL)


def register_name(key: str, index: int) -> str:
    """The register for the record with this `index` among those of `key`."""
    return f"{key}::{index + 1}" if index else key


def record_of(register: str) -> tuple[str, int]:
    """The inverse of `register_name`."""
    match = _LATER_RECORD.fullmatch(register)
    return (match[1], int(match[2]) - 1) if match else (register, 0)


def cirq_key(name: str) -> cirq.MeasurementKey:
    """Colons part the path that a key has inside subcircuits."""
    import cirq

    return cirq.MeasurementKey.parse_serialized(name)


def with_repeated_keys(operations: Sequence[cirq.Operation]) -> list[cirq.Operation]:
    """`operations` with `m::2` measured as `m` again, if the records of `m` are of one size and in order."""
    import cirq

    shapes: dict[str, list[tuple[int, int]]] = {}
    for operation in operations:
        if isinstance(operation.gate, cirq.MeasurementGate):
            key, index = record_of(operation.gate.key)
            shapes.setdefault(key, []).append((index, len(operation.qubits)))
    repeated = {
        key
        for key, found in shapes.items()
        if len(found) > 1 and found == [(index, found[0][1]) for index in range(len(found))]
    }
    if not repeated:
        return list(operations)
    counts = Counter[str]()

    def condition(control: Any) -> cirq.Condition:
        key, index = record_of(str(control.key))
        if key not in repeated:
            return control  # type: ignore[no-any-return]
        index = -1 if index == counts[key] - 1 else index
        if isinstance(control, cirq.KeyCondition):
            return cirq.KeyCondition(cirq_key(key), index)
        return cirq.BitMaskKeyCondition(cirq_key(key), index, control.target_value, True, control.bitmask)

    def renamed(operation: cirq.Operation) -> cirq.Operation:
        if isinstance(operation.gate, cirq.MeasurementGate):
            key, _ = record_of(operation.gate.key)
            counts[key] += 1
            return cirq.measure(*operation.qubits, key=cirq_key(key)) if key in repeated else operation
        controls = sorted(map(condition, operation.classical_controls), key=str)
        return operation.without_classical_controls().with_classical_controls(*controls)

    return list(map(renamed, operations))


def with_numbered_registers(program: Program) -> Program:
    """`program` with the same outcomes, and register names that each get a key of their own in Cirq."""
    if not any(record_of(key)[1] for key, _ in program.all_registers):
        return program
    names = {key: f"r{number}" for number, (key, _) in enumerate(program.all_registers)}

    def renamed(step: ProgramStep) -> ProgramStep:
        if isinstance(step, Branch):
            tests = tuple(sorted((names[key], bit, value) for key, bit, value in step.tests))
            return Branch(tests, tuple(map(renamed, step.then)), tuple(map(renamed, step.otherwise)))
        return step._replace(key=names[step.key]) if isinstance(step, Measurement) else step

    registers = [(names[key], size) for key, size in program.all_registers]
    hidden = [names[key] for key in program.hidden]
    steps = map(renamed, program.steps)
    return assemble(steps, program.n_qubits, registers, program.n_inputs, program.discarded, hidden)
