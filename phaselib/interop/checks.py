"""Checks that the Cirq and PennyLane converters share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from phaselib.core.errors import LimitError, PhaselibError, WidthError, describe, plural
from phaselib.core.traversal import fold
from phaselib.ir.instructions import Circuit

# Cirq and PennyLane walk nested operations by recursion.
MAX_FRAMEWORK_DEPTH = 64


def check_depth(depth: int, framework: str) -> None:
    if depth > MAX_FRAMEWORK_DEPTH:
        raise LimitError(
            f"operations in {framework} may be nested {MAX_FRAMEWORK_DEPTH} deep",
            "join nested repetitions into one, with the product of their counts",
        )


def loop_depth(circuit: Circuit) -> int:
    def deepest(_: Circuit, depths: list[int]) -> int:
        return max(depths, default=-1) + 1

    return fold(circuit, deepest)


def distinct_labels(labels: Any, what: str, count: int | None = None) -> tuple[Any, ...]:
    """The user's qubits or wires as a tuple, each named once. A single label stands for itself."""
    if isinstance(labels, set | frozenset):
        raise PhaselibError(
            f"the {what}s come in a set, which has no order", "pass a list, such as sorted(...)"
        )
    if hasattr(labels, "tolist"):
        labels = labels.tolist()
    found = tuple(labels) if isinstance(labels, Iterable) and not isinstance(labels, str) else (labels,)
    for label in found:
        if not isinstance(label, Hashable):
            raise PhaselibError(f"{describe(label)} cannot name a {what}", f"pass one flat list of {what}s")
    if len(set(found)) != len(found):
        raise WidthError(f"the {what} {Counter(found).most_common(1)[0][0]} is named twice", "name each once")
    if count is not None and len(found) != count:
        raise WidthError(
            f"the term acts on {plural(count, 'qubit')}, but is given {plural(len(found), what)}",
            f"name one {what} for each, wire 0 first",
        )
    return found


def positions(order: Iterable[Any], used: Iterable[Any], what: str) -> dict[Any, int]:
    """The wire of each label in `order`, which must hold all that are `used`."""
    found = {label: wire for wire, label in enumerate(distinct_labels(order, what))}
    for label in used:
        if label not in found:
            raise WidthError(
                f"the circuit uses the {what} {label}, which is not in `{what}s`", "add it there"
            )
    return found


def excerpt(operation: object) -> str:
    """An operation's own text, cut to fit in a message."""
    text = " ".join(str(operation).split())
    return text if len(text) <= 80 else f"{text[:77]}..."
