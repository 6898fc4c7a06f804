"""Operations laid out in moments again, with what the old moments said about those that stayed."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import cirq


class Kept(NamedTuple):
    """The operations of one moment that stay. They stay side by side, and alone if they `were_alone`."""

    operations: tuple[cirq.Operation, ...]
    were_alone: bool
    wires: tuple[Hashable, ...]
    tags: tuple[Hashable, ...] = ()


def wires_touched(operations: Iterable[cirq.Operation]) -> tuple[Hashable, ...]:
    """Qubits, and the names of keys that are written or read, whatever path a subcircuit gives them."""
    wires: dict[Hashable, None] = {}
    for operation in operations:
        wires |= dict.fromkeys(operation.qubits)
        wires |= dict.fromkeys(sorted(key.name for key in cirq.measurement_keys_touched(operation)))
    return tuple(wires)


def is_layered(circuit: cirq.AbstractCircuit) -> bool:
    """Whether no moment mixes gates on one qubit with wider ones, which some devices are calibrated for."""
    return all(len({len(op.qubits) > 1 for op in moment if op.qubits}) < 2 for moment in circuit)


def scheduled(steps: Sequence[cirq.Operation | Kept], in_layers: bool) -> list[cirq.Moment]:
    """Each step as early as it can be. With `in_layers`, one-qubit gates share no moment with wider ones."""
    rows: list[list[cirq.Operation]] = []
    kinds: list[bool | Kept] = []  # whether a row is for wide gates, or what has it to itself
    free: dict[Hashable, int] = {}
    for step in steps:
        if isinstance(step, Kept):
            operations, wires = step.operations, step.wires
        else:
            operations, wires = (step,), step.qubits
        kind: bool | Kept = in_layers and any(len(operation.qubits) > 1 for operation in operations)
        depth = max([free.get(wire, 0) for wire in wires], default=0)
        if isinstance(step, Kept) and step.were_alone:
            kind, depth = step, len(rows)
        while depth < len(rows) and kinds[depth] is not kind:
            depth += 1
        if depth == len(rows):
            rows.append([])
            kinds.append(kind)
        rows[depth] += operations
        free.update(dict.fromkeys(wires, depth + 1))
    return [
        cirq.Moment.from_ops(*row, tags=kind.tags if isinstance(kind, Kept) else ())
        for row, kind in zip(rows, kinds, strict=True)
    ]
