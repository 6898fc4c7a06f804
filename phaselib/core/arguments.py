"""Checks of what users pass to the builders of terms, and hints for their errors."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from phaselib.core.angles import Angle, as_angle
from phaselib.core.errors import PhaselibError, WidthError, describe, plural
from phaselib.core.limits import MAX_QUBITS, whole_number


def angle(value: Any, what: str) -> Angle:
    """A number, a parameter, a SymPy expression or a tensor, as an angle."""
    try:
        return as_angle(value)
    except PhaselibError as error:
        raise type(error)(error.cause.replace("an angle", what, 1), error.fix) from None


def width(value: Any, what: str, least: int = 1) -> int:
    """A number of wires."""
    count = whole_number(value, what, least)
    if count > MAX_QUBITS:
        raise PhaselibError(f"{what} may be at most {MAX_QUBITS:,}, not {describe(count)}")
    return count


def checked_placement(
    n_own: int, wires: tuple[int, ...], n_qubits: int | None
) -> tuple[tuple[int, ...], int]:
    """The wires and the width for a term on `n_own` wires. By default the width ends at the highest wire."""
    wires = tuple([w if type(w) is int and w >= 0 else whole_number(w, "a wire") for w in wires])
    needed = max(wires, default=-1) + 1
    width = needed if n_qubits is None else whole_number(n_qubits, "n_qubits")
    if len(wires) != n_own:
        raise WidthError(
            f"the term acts on {plural(n_own, 'qubit')}, but is placed on {plural(len(wires), 'wire')}",
            "name one wire for each of its qubits",
        )
    check_distinct(wires)
    if needed > width:
        raise WidthError(
            f"wire {describe(needed - 1)} is not among {plural(width, 'qubit')}",
            f"wires count from 0, so ask for at least {describe(needed)} qubits",
        )
    return wires, width


def check_distinct(wires: Sequence[int]) -> None:
    if len(set(wires)) != len(wires):
        ordered = sorted(wires)
        repeated = next(a for a, b in itertools.pairwise(ordered) if a == b)
        raise WidthError(f"wire {repeated} is named twice", "name each wire once")


def conversion_hint(value: object) -> str | None:
    package = type(value).__module__.partition(".")[0]
    if package in ("cirq", "pennylane"):
        return f"convert it with `phaselib.from_{package}`"
    if type(value).__name__ == "Program":
        return "a program measures; `program.term` is its unitary part"
    if isinstance(value, list | tuple):
        return "join the parts first, as in `seq(*parts)` or `tensor(*parts)`"
    if isinstance(value, str):
        return "read text with `phaselib.parse`, or a file with `phaselib.load`"
    return "write a phase as `Ph(angle)`" if isinstance(value, int | float | complex) else None
