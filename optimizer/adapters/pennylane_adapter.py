"""The PennyLane transform. Importing this module imports PennyLane."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import Any

import pennylane as qml

from optimizer.adapters.stretches import Operation, optimised, read
from optimizer.pipeline import Options
from phaselib import Term, to_pennylane
from phaselib.interop.pennylane_import import operator_term
from phaselib.interop.pennylane_operator import PhaselibTerm

_CLASSICAL = object()  # a wire through which measurements and conditions keep their order


@qml.transform  # type: ignore[untyped-decorator]
def pennylane_transform(
    tape: Any, *, target: str | None = "cx", level: int = 2, epsilon: float | None = None
) -> tuple[list[Any], Callable[[Any], Any]]:
    """Optimise each unitary stretch of a tape, function or QNode, where that makes it cheaper.

    Trainable angles stay differentiable. State preparations, channels, mid-circuit measurements,
    conditions and barriers stay, and nothing crosses them on their wires. The options are those
    of `optimize`.

    >>> @pennylane_transform
    ... @qml.qnode(qml.device("default.qubit"))
    ... def circuit(angle):
    ...     qml.CNOT([0, 1]), qml.RX(angle, 1), qml.CNOT([0, 1])
    ...     return qml.expval(qml.Z(1))
    >>> float(qml.grad(circuit)(qml.numpy.array(0.5)).round(4))
    -0.4794
    """
    every_wire = tuple(tape.wires)

    def operation(original: Any) -> Operation:
        if isinstance(original, qml.ops.MidMeasure | qml.ops.Conditional):
            return Operation(original, (*original.wires, _CLASSICAL), None)
        if isinstance(original, qml.Snapshot):
            return Operation(original, (*every_wire, _CLASSICAL), None)
        if isinstance(original, qml.Barrier | qml.WireCut | qml.operation.StatePrepBase):
            return Operation(original, tuple(original.wires) or every_wire, None)
        return read(operator_term, original, original.wires)

    def write(term: Term, wires: list[Any]) -> list[Any]:
        return list(_gates(to_pennylane(term, wires)))

    def width(gate: Any) -> int:
        return 0 if isinstance(gate, qml.GlobalPhase | qml.Identity) else len(gate.wires)

    # Devices treat a state preparation differently once anything stands before it.
    leading = list(takewhile(lambda op: isinstance(op, qml.operation.StatePrepBase), tape.operations))
    with qml.QueuingManager.stop_recording():
        rest = optimised(
            map(operation, tape.operations[len(leading) :]), write, width, Options(target, level, epsilon)
        )
        result = tape.copy(operations=leading + rest)
        if tuple(result.wires) != every_wire or result.op_wires != tape.op_wires:
            # A read-out that names no wires takes them in order of first use.
            result = tape.copy(operations=[*leading, *map(qml.Identity, tape.op_wires), *rest])
    if trainable := qml.math.get_trainable_indices(result.get_parameters(trainable_only=False)):
        result.trainable_params = trainable
    return [result], _only_result


def _gates(operator: Any) -> Iterator[Any]:
    for part in operator.decomposition():
        if isinstance(part, PhaselibTerm):
            yield from _gates(part)
        elif not isinstance(part, qml.Identity):
            yield part


def _only_result(results: Any) -> Any:
    return results[0]
