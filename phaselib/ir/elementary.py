"""Elementary clauses: a phase on at most one wire, or π on two. Each of the last kind costs one CX."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from phaselib.core.angles import PI, Angle
from phaselib.ir.clauses import Clause

Clauses: TypeAlias = list[Clause]

HALF_PI = Angle(1, 2)
QUARTER_PI = Angle(1, 4)


def x(wire: int) -> Clause:
    return Clause(PI, (wire,), "-")


def hadamard(wire: int) -> Clause:
    return Clause(PI, (wire,), "h")


def cx(control: int, target: int) -> Clause:
    return Clause(PI, (control, target), "1-")


def undo(clauses: Sequence[Clause]) -> Clauses:
    return [clause if clause.angle is PI else clause.inverse() for clause in reversed(clauses)]


def within(outer: Clauses, inner: Clauses) -> Clauses:
    """`outer`, then `inner`, then the inverse of `outer`."""
    return [*outer, *inner, *undo(outer)]


def is_elementary(clause: Clause) -> bool:
    return len(clause.wires) < 2 or (len(clause.wires) == 2 and (clause.angle is PI or clause.angle == PI))


def snap_angle(clause: Clause, tolerance: float) -> Clause:
    """Make an angle exact that is a multiple of π/4 but for rounding."""
    if not clause.angle.offset or clause.angle.unknowns:
        return clause
    eighths = clause.angle.reduced().constant * 4 / math.pi
    is_near = abs(eighths - round(eighths)) < tolerance
    return clause._replace(angle=Angle(round(eighths), 4).reduced()) if is_near else clause


def two_qubit_count(clauses: Iterable[Clause]) -> int:
    return [len(clause.wires) for clause in clauses].count(2)


_TO_ONE = {
    "0": (PI, "-"),
    "1": None,
    "+": (HALF_PI, "l"),
    "-": (PI, "h"),
    "r": (-HALF_PI, "-"),
    "l": (HALF_PI, "-"),
    "h": (-QUARTER_PI, "l"),
}


def to_ones(wires: Sequence[int], states: str) -> Clauses:
    """One-wire gates that turn each state into |1>."""
    changes = ((wire, _TO_ONE[state]) for wire, state in zip(wires, states, strict=True))
    return [Clause(change[0], (wire,), change[1]) for wire, change in changes if change]


def gray_walk(controls: Sequence[int], target: int, angle: Angle, state: str = "1") -> Clauses:
    """A rotation of `target` about the axis of `state` where all controls are 1, global phase exact.

    It visits each parity of the controls in Gray-code order, with one CX a step. Without its last
    clause, the target is left flipped by the last control.
    """
    if not controls:
        return [Clause(angle.scaled(-1, 2), (), ""), Clause(angle, (target,), state)]
    share = angle.scaled(1, 1 << len(controls))
    turns = [Clause(share, (target,), state), Clause(-share, (target,), state)]
    flip = "11" if state == "-" else "1-"
    clauses = []
    for step in range(1, (1 << len(controls)) + 1):
        changed = min((step & -step).bit_length(), len(controls)) - 1
        clauses += [turns[1 - step % 2], Clause(PI, (controls[changed], target), flip)]
    return clauses


def gray_phase(wires: Sequence[int], angle: Angle) -> Clauses:
    """The phase where all wires are 1, with 2ⁿ − 2 CX: one rotation for each parity."""
    clauses: Clauses = []
    for last in range(len(wires) - 1, 0, -1):
        clauses += gray_walk(wires[:last], wires[last], angle)
        angle = angle.scaled(1, 2)
    return [*clauses, Clause(angle, tuple(wires[:1]), "1" * len(wires[:1]))]
