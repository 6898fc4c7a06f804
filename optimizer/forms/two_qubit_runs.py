"""Runs of clauses on one pair of wires, and what their matrices tell: the cost, and what commutes."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple, TypeAlias

import numpy as np

from phaselib.core.angles import PI, Angle
from phaselib.core.patterns import BASIS
from phaselib.ir.clauses import Clause
from phaselib.ir.commutation import ANY
from phaselib.ir.elementary import Clauses, undo
from phaselib.ir.local_cliffords import local_cliffords, push_local_cliffords
from phaselib.ir.states import Array
from phaselib.synthesis.fusion import cached_matrix
from phaselib.synthesis.native.matrix_gates import TOLERANCE, core_cost
from phaselib.synthesis.two_qubit import kak_coordinates

# A run on wires 0 and 1: each clause as its angle and two states, where a dot stands for an idle wire.
Shape: TypeAlias = tuple[tuple[Angle, str], ...]

_PAULIS = np.array([cached_matrix(PI, uses) for uses in ("1.", "-.", "l.", ".1", ".-", ".l")])


class RunFacts(NamedTuple):
    gates: int  # native two-qubit ones
    gates_with_swap: int
    bases: str  # for each wire, the basis in which the run is diagonal there, or ANY


def shape_of(first_wire: int, run: Clauses) -> Shape:
    return tuple(
        [
            (angle, (states + ".")[:2] if wires[0] == first_wire else (states + ".")[1::-1])
            for angle, wires, states in run
        ]
    )


def matrix_of(shape: Shape) -> Array:
    matrix = cached_matrix(*shape[0])
    for step in shape[1:]:
        matrix = cached_matrix(*step) @ matrix
    return matrix


def facts_of(pair: tuple[int, ...], run: Clauses, entangler: str) -> RunFacts:
    """Where an angle has no value yet, they hold for any value."""
    if len(run) == 1 and run[0].angle is PI:
        gates, with_swap, _ = _facts(((PI, "11"),), entangler)
        return RunFacts(gates, with_swap, BASIS[run[0].states[0]] + BASIS[run[0].states[1]])
    shape = shape_of(pair[0], run)
    if not any(angle.unknowns for angle, _ in shape):
        return _facts(shape, entangler)
    # The roots of different numbers have no rational relation.
    generic = tuple(
        (Angle(offset=1 + math.sqrt(index + math.e) % 1) if angle.unknowns else angle, states)
        for index, (angle, states) in enumerate(shape)
    )
    gates, with_swap, bases = _facts(generic, entangler)
    return RunFacts(max(gates, 1), max(with_swap, gates, 1), bases)


@functools.lru_cache(maxsize=8192)
def _facts(shape: Shape, entangler: str) -> RunFacts:
    matrix = matrix_of(shape)
    coordinates = kak_coordinates(matrix)
    # Far below the tolerance, since each gate that is moved past this one adds the error again.
    commutes = (abs(_PAULIS @ matrix - matrix @ _PAULIS).max(axis=(1, 2)) < TOLERANCE / 200).tolist()
    bases = ("ZXY" + ANY)[[*commutes[:3], True].index(True)] + ("ZXY" + ANY)[
        [*commutes[3:], True].index(True)
    ]
    return RunFacts(core_cost(coordinates, entangler), core_cost(coordinates, entangler, True), bases)


def swap_after(last: Clause | None, a: int, b: int) -> Clauses:
    """A swap of two wires. If `last` is a π clause on them, the swap begins by undoing it."""
    if last is None or len(last.wires) != 2 or last.angle != PI:
        return [Clause(PI, (a, b), "1-"), Clause(PI, (b, a), "1-"), Clause(PI, (a, b), "1-")]
    return [clause.moved(last.wires) for clause in _swap_from(last.states)]


@functools.cache
def _swap_from(states: str) -> Clauses:
    def turn(state: str, to: str, wire: int) -> Clauses:
        return next(gate for gate in local_cliffords() if gate.pulled[to] == state).clauses(wire)

    before = turn(states[0], "1", 0) + turn(states[1], "-", 1)
    after = undo(turn(states[0], "1", 1) + turn(states[1], "-", 0))
    body, tail = push_local_cliffords([*before, *swap_after(None, 0, 1), *after])
    return body + tail
