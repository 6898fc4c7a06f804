"""A tape's structure, apart from its angles. This runs at every call, so it builds no term.

An operator is opened until its parts are gates whose data are angles, or operators with nothing
that varies. One that cannot be taken apart so stays as it is.
"""

from __future__ import annotations

import enum
from collections.abc import Hashable, Sequence, Set
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml

from phaselib.core.errors import PhaselibError
from phaselib.interop import pennylane_contents as contents
from phaselib.interop.checks import check_depth
from phaselib.interop.importing import WIDEST_CHECKED
from phaselib.interop.pennylane_operator import PhaselibTerm
from phaselib.interop.pennylane_terms import FIXED_GATES, PARAMETRISED_GATES, is_wrapper

CLASSICAL = "classical", object()  # a wire through which measurements and conditions keep their order
_HIGHEST_POWER = 1000  # past it, a simulator's power of the matrix beats any circuit
_MARKERS = (qml.Barrier, qml.WireCut, qml.Snapshot)


class Kind(enum.Enum):
    """What a gate's angle is."""

    LITERAL = enum.auto()  # a number of Python's
    DATUM = enum.auto()  # a number of NumPy's
    TENSOR = enum.auto()  # one number of JAX's or Torch's, which the result must go on depending on
    WEIGHT = enum.auto()  # one number that autograd trains, or a parameter
    TRAINED_TENSOR = enum.auto()
    BATCH = enum.auto()
    TRAINED_BATCH = enum.auto()
    MARKED = enum.auto()  # a plain number that the tape's `trainable_params` lists


class Leaf(NamedTuple):
    """An operator that is read whole. `slots` are the places of its data among the tape's angles."""

    op: Any
    slots: tuple[int, ...] = ()


class Group(NamedTuple):
    """The parts of an operator in turn. If `op` is a control, an adjoint or a power, those of its base."""

    op: Any
    parts: list[Leaf | Group]


class Stay(NamedTuple):
    """An operator that is left alone, and all that it touches. None means that this may be anything."""

    wires: tuple[Hashable, ...] | None


class Outline:
    """Two tapes with equal keys differ only in `angles`, and in the operators that stay.

    `marked` holds places among the tape's parameters. With `pins`, the operators that have one stay in order.
    """

    def __init__(self, operations: Sequence[Any], marked: Set[int], pins: bool) -> None:
        self.operations = operations
        self.angles: list[Any] = []
        self.kinds: list[Kind] = []
        self.marks: dict[int, int] = {}  # the parameter behind each marked slot
        self.entries: list[Leaf | Group | Stay] = []
        self._slots: dict[int, int] = {}  # by identity, so that a tensor's two uses can cancel
        self._key: list[object] = []
        first = 0
        for op in operations:
            own = [k for k in range(first, first + len(op.data)) if k in marked] if marked else ()
            self.entries.append(self._marked_entry(op, first, own, pins) if own else self._entry(op))
            first += len(op.data) if marked else 0
        self.key = tuple(self._key), tuple(self.kinds)

    def _entry(self, op: Any) -> Leaf | Group | Stay:
        n_key, n_angles = len(self._key), len(self.angles)
        try:
            if not isinstance(op, qml.operation.StatePrepBase):
                return self._opened(op, 0)
        except (contents.Opaque, PhaselibError):
            del self._key[n_key:], self.angles[n_angles:], self.kinds[n_angles:]
            self._slots = {key: slot for key, slot in self._slots.items() if slot < n_angles}
        # Devices treat a state preparation differently once anything stands before it.
        return self._staying(op, footprint(op) if self.entries else None)

    def _marked_entry(self, op: Any, first: int, own: Sequence[int], pins: bool) -> Leaf | Group | Stay:
        gate = op
        while is_wrapper(gate):
            gate = gate.base
        if pins or not contents.is_known(gate) or not contents.takes_angles(gate):
            wires = footprint(op)
            return self._staying(op, (*wires, CLASSICAL) if wires and self.entries else None)
        start, self._slots = len(self.angles), {}
        # Each of its parameters needs a slot of its own.
        entry = self._entry(op) if len({*map(id, op.data)}) == len(op.data) else self._staying(op, None)
        if len(self.angles) > start:
            self._key.append(tuple(own))
            for parameter in own:
                self.kinds[start + parameter - first] = Kind.MARKED
                self.marks[start + parameter - first] = parameter
        self._slots = {}
        return entry

    def _staying(self, op: Any, wires: tuple[Hashable, ...] | None) -> Stay:
        self._key.append((Stay, type(op), wires))
        return Stay(wires)

    def _opened(self, op: Any, depth: int) -> Leaf | Group:
        kind, wires = type(op), op.wires.labels
        if op._id is not None or not _are_plain(wires):
            raise contents.Opaque
        if kind in FIXED_GATES:
            self._key.append((kind, wires))
            return Leaf(op)
        if any(vars(op).get("grad_recipe") or ()) and contents.is_known(op) and not contents.is_template(op):
            raise contents.Opaque  # the user gave it a shift rule
        if kind in PARAMETRISED_GATES or kind is qml.PauliRot or kind is qml.MultiRZ:
            return self._gate(op, (kind, wires, op.hyperparameters.get("pauli_word")))
        check_depth(depth, "PennyLane")
        if is_wrapper(op):
            power = op.z if isinstance(op, qml.ops.Pow) else 1
            if abs(power) > _HIGHEST_POWER:
                raise contents.Opaque
            settings = {name: value for name, value in op.hyperparameters.items() if name != "base"}
            return self._group(op, [op.base], (kind, contents.frozen(settings)), depth)
        if _must_stay(op):
            raise contents.Opaque
        if (leaf := self._leaf(op)) is not None:
            return leaf
        if (parts := contents.parts_of(op)) is None:
            raise contents.Opaque
        return self._group(op, parts, (kind, wires), depth)

    def _leaf(self, op: Any) -> Leaf | None:
        """None if it is to be opened."""
        if not contents.is_known(op):
            if not op.has_matrix:
                return None
            # Its class may read anything, so its matrix is all that tells it from an earlier call's.
            if len(op.wires) > WIDEST_CHECKED or not contents.is_fixed(op):
                raise contents.Opaque
            self._key.append((type(op), op.wires.labels, contents.frozen(op.matrix())))
            return Leaf(op)
        is_composite = contents.is_template(op) or isinstance(op, qml.ops.Prod | qml.ops.ChangeOpBasis)
        try:
            if contents.takes_angles(op):
                return self._gate(op, contents.frozen(op, without="data"))
            if (is_composite and any(each.data for each in contents.operators_in(op))) or _is_pauli_evolution(
                op
            ):
                return None
            self._key.append(contents.frozen(op))
        except contents.Opaque:
            # Opening what a simulator applies as a matrix could change its gradient, or its branch.
            if is_composite or not op.has_matrix:
                return None
            raise
        if contents.is_batched(op):
            raise contents.Opaque
        return Leaf(op)

    def _gate(self, op: Any, key: object) -> Leaf:
        slots = tuple(map(self._slot, op.data))
        self._key.append((key, slots))
        return Leaf(op, slots)

    def _group(self, op: Any, parts: list[Any], key: object, depth: int) -> Group:
        self._key.append((key, len(parts)))
        return Group(op, [self._opened(part, depth + 1) for part in parts])

    def _slot(self, value: Any) -> int:
        kind, slot = _kind_of(value), len(self.angles)
        if kind is not Kind.LITERAL and (slot := self._slots.setdefault(id(value), slot)) < len(self.angles):
            return slot
        self.angles.append(value)
        self.kinds.append(kind)
        return slot


def footprint(op: Any) -> tuple[Hashable, ...] | None:
    """All that an operator touches, or None unless its class tells us."""
    if isinstance(op, qml.ops.Conditional):
        inner = footprint(op.base) if type(op) is qml.ops.Conditional else None
        return inner and (*inner, CLASSICAL)
    if not op.wires or not _are_plain(op.wires.labels) or isinstance(op, qml.Snapshot):
        return None
    if contents.is_known(op) and isinstance(op, contents.MEASURING):
        return (*op.wires, CLASSICAL)
    is_local = isinstance(op, qml.operation.Channel) or type(op) in (*_MARKERS, qml.BasisState, qml.StatePrep)
    inside = contents.operators_in(op)
    is_gate = op.has_matrix and all(
        contents.is_known(each) and not contents.is_template(each) for each in inside
    )
    has_outcome = any(isinstance(value, qml.ops.MeasurementValue) for value in op.data)
    wires = tuple(contents.named_wires(op))
    return wires if (is_local or is_gate) and not has_outcome and _are_plain(wires) else None


def _are_plain(wires: tuple[Any, ...]) -> bool:
    """A traced wire may be any other, and so may one that is allocated later."""
    for wire in wires:
        if type(wire) is not int and (isinstance(wire, qml.wires.DynamicWire) or contents.varies(wire)):
            return False
    return True


def _must_stay(op: Any) -> bool:
    return (
        isinstance(op, (*_MARKERS, *contents.MEASURING, qml.ops.Conditional, qml.operation.Channel))
        or type(op).__name__ in ("LabelledOp", "MarkedOp")  # a drawing or another transform looks for them
        or type(op).__module__.startswith("catalyst.")  # their bodies belong to another trace
        or (type(op) is PhaselibTerm and qml.compiler.active() and op.hyperparameters["plan"].has_loop)
        or op.hyperparameters.get("seed", 0) is None  # each decomposition is drawn anew
    )


def _is_pauli_evolution(op: Any) -> bool:
    return type(op) is qml.ops.Evolution and len(op.base.pauli_rep or ()) == 1


def _kind_of(value: Any) -> Kind:
    if type(value) is float or type(value) is int:
        return Kind.LITERAL
    if isinstance(value, np.floating | np.integer):
        return Kind.DATUM
    is_trained, shape = contents.varies(value), getattr(value, "shape", None)
    if (shape is None and not is_trained) or len(shape or ()) > 1:
        raise contents.Opaque
    if shape:
        return Kind.TRAINED_BATCH if is_trained else Kind.BATCH
    if shape is None or qml.math.get_interface(value) in ("numpy", "autograd"):
        return Kind.WEIGHT if is_trained else Kind.DATUM
    return Kind.TRAINED_TENSOR if is_trained else Kind.TENSOR
