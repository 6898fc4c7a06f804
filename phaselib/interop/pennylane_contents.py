"""What a PennyLane operator holds. Its `wires` and `data` are only part of that.

Work wires, the length of a pulse, an exponent and a template's weights may all sit elsewhere, so
these functions look through every attribute. Importing this module imports PennyLane.
"""

from __future__ import annotations

import copy
import enum
import numbers
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pennylane as qml

from phaselib.core.angle_arrays import Imaginary
from phaselib.core.angles import Angle
from phaselib.core.errors import PhaselibError
from phaselib.interop.checks import check_depth, excerpt
from phaselib.interop.pennylane_plan import Plan

Operator = qml.operation.Operator
MEASURING = (qml.ops.MidMeasure, qml.ops.PauliMeasure)
# Attributes that PennyLane computes from the others, some of them lazily.
_DERIVED = frozenset(
    ["_pauli_rep", "_batch_size", "_ndim_params", "_hash", "_overlapping_ops", "_has_overlapping_wires"]
)


def is_known(op: Any) -> bool:
    """Whether its class is PennyLane's or ours. A user's subclass may override anything."""
    return type(op).__module__.startswith(("pennylane.", "phaselib."))


def is_template(op: Any) -> bool:
    return type(op).__module__.startswith("pennylane.templates.")


def varies(value: Any) -> bool:
    """Whether `value` is a parameter, or is being traced or differentiated."""
    if isinstance(value, Angle | Imaginary) or getattr(value, "free_symbols", None):
        return True
    if not hasattr(value, "shape") or hasattr(value, "toarray"):
        return False
    if isinstance(value, np.ndarray) and value.dtype == object:
        return any(map(varies, value.flat))
    return bool(qml.math.is_abstract(value) or qml.math.requires_grad(value))


def held_by(root: Any) -> Iterator[Any]:
    """Everything inside an operator or a container, at any depth. What is shared is opened once."""
    pending, seen = [root], set()
    while pending:
        value = pending.pop()
        if isinstance(value, Operator | dict | list | tuple | set | frozenset):
            if id(value) in seen:
                continue
            seen.add(id(value))
            inside = _attributes(value) if isinstance(value, Operator) else value
            pending += reversed([*(inside.values() if isinstance(inside, dict) else inside)])
        yield value


def operators_in(op: Any) -> Iterator[Any]:
    """Itself, and those that it is made of."""
    return (each for each in held_by(op) if isinstance(each, Operator))


def is_fixed(op: Any) -> bool:
    """Whether `op` is one known unitary: nothing in it varies, and it is no batch."""
    return not any(map(varies, held_by(op))) and not is_batched(op)


def is_batched(op: Any) -> bool:
    try:
        return any(each.batch_size is not None for each in operators_in(op))
    except ValueError as error:
        raise PhaselibError(f"{excerpt(op)} is malformed: {error}") from None


def named_wires(op: Any) -> list[Hashable]:
    """Its wires, and then any others that it names, such as work wires."""
    named = (wire for each in held_by(op) if isinstance(each, qml.wires.Wires) for wire in each)
    return list(dict.fromkeys([*op.wires, *named]))


def takes_angles(op: Any) -> bool:
    """Whether its data are single numbers, or batches of them, and nothing else in it has any."""
    if not op.data or isinstance(op, qml.ops.SymbolicOp | qml.ops.CompositeOp) or any(op.ndim_params):
        return False
    rest = held_by([value for name, value in _attributes(op).items() if name != "data"])
    return not any(varies(each) or (isinstance(each, Operator) and each.data) for each in rest)


def with_angles(op: Any, angles: Sequence[Any]) -> Any:
    """A copy of an operator that `takes_angles`, with others."""
    other = copy.copy(op)
    other.data, other._batch_size, other._pauli_rep = tuple(angles), None, None
    return other


class Opaque(Exception):
    """A value may differ between two calls in ways that we cannot see, as a function's can."""


def frozen(value: Any, without: str = "") -> object:
    """Equal for two values only if they are the same. PennyLane's own hash rounds, and drops signs."""
    if isinstance(value, type) and not value.__module__.startswith("pennylane."):
        raise Opaque
    if value is None or isinstance(value, str | numbers.Number | range | enum.Enum | type | Plan):
        return value
    if isinstance(value, qml.wires.Wires):
        return tuple(value.labels)
    if isinstance(value, list | tuple):
        return tuple(map(frozen, value))
    if isinstance(value, dict):
        return tuple([(key, frozen(each)) for key, each in value.items()])
    if isinstance(value, Operator) and is_known(value):
        return type(value), frozen({k: v for k, v in _attributes(value).items() if k != without})
    if isinstance(value, np.ndarray | np.generic) and value.dtype != object and not varies(value):
        return value.shape, value.dtype.str, value.tobytes()
    raise Opaque


def as_numpy(tensor: Any) -> Any:
    return np.asarray(qml.math.unwrap([tensor])[0])


def parts_of(op: Any) -> list[Any] | None:
    """One step of its decomposition, or None if it has none."""
    if isinstance(op, qml.ops.Prod):
        return list(op.operands[::-1])
    try:
        with qml.QueuingManager.stop_recording():
            return list(op.decomposition()) if op.has_decomposition else None
    except qml.exceptions.DecompositionUndefinedError:
        return None
    except PhaselibError:
        raise
    except Exception as error:  # any code may run there, and much of it needs plain numbers
        fix = None if is_fixed(op) else "give it plain numbers, or write it with rotations"
        raise PhaselibError(f"PennyLane cannot decompose {excerpt(op)}: {error}", fix) from error


def first_uses(operators: Iterable[Any], depth: int = 0) -> list[Hashable]:
    """The wires in the order that `default.qubit` meets them, which a read-out of all wires follows."""
    from pennylane.devices.default_qubit import stopping_condition

    check_depth(depth, "PennyLane")
    order: list[Hashable] = []
    for op in operators:
        is_applied = stopping_condition(op) or isinstance(op, qml.operation.StatePrepBase)
        parts = None if is_applied else parts_of(op)
        order.extend(op.wires if parts is None else first_uses(parts, depth + 1))
    return list(dict.fromkeys(order))


def _attributes(op: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(op).items() if name not in _DERIVED}
