"""What PennyLane itself would make of an operator."""

from __future__ import annotations

import warnings
from typing import Any

import pennylane as qml

from phaselib.core.errors import PhaselibError
from phaselib.interop import pennylane_contents as contents
from phaselib.interop.checks import check_depth

_MOST_PARTS = 200_000  # PennyLane takes seconds to build as many, and we would take minutes to improve them
_BASIS = {"CNOT", "CZ", "RX", "RY", "RZ", "GlobalPhase"}


class Pricer:
    """Counts the CX and CZ in PennyLane's own decompositions."""

    def __init__(self) -> None:
        self._known: dict[type, tuple[int, int]] = {}

    def two_qubit(self, op: Any) -> int | None:
        """None if PennyLane has only its matrix, or makes too much of it."""
        try:
            count = self._counts(op, 0)[0]
        except PhaselibError:
            count = None
        if count == 0 or not qml.decomposition.enabled_graph():
            return count
        return min((each for each in (count, self._by_graph(op)) if each is not None), default=None)

    def _counts(self, op: Any, depth: int) -> tuple[int, int]:
        """The two-qubit gates, and all gates."""
        if width(op) < 2 and not contents.is_template(op):
            return 0, 1
        if type(op) in (qml.CNOT, qml.CZ):
            return 1, 1
        check_depth(depth, "PennyLane")
        is_simple = contents.is_known(op) and not op.hyperparameters and isinstance(op.num_wires, int)
        if is_simple and type(op) in self._known:
            return self._known[type(op)]
        if (parts := contents.parts_of(op)) is None:
            raise PhaselibError("it has no decomposition")
        two_qubit = total = 0
        for part in parts:
            more = self._counts(part, depth + 1)
            two_qubit, total = two_qubit + more[0], total + more[1]
            if total > _MOST_PARTS:
                raise PhaselibError("it has too many parts")
        if is_simple:
            self._known[type(op)] = two_qubit, total
        return two_qubit, total

    def _by_graph(self, op: Any) -> int | None:
        try:
            with warnings.catch_warnings(action="ignore"):
                [tape], _ = qml.transforms.decompose(qml.tape.QuantumScript([op]), gate_set=_BASIS)
        except (
            qml.exceptions.DecompositionUndefinedError,
            qml.exceptions.DecompositionError,
            RecursionError,
        ):
            return None
        return sum(width(part) > 1 for part in tape.operations)


def width(op: Any) -> int:
    return 0 if isinstance(op, qml.GlobalPhase | qml.Identity) else len(op.wires)
