"""From clauses of any width to elementary ones, with rotations folded on the way."""

from __future__ import annotations

from optimizer.folding import Folder
from optimizer.local_cliffords import push_local_cliffords
from optimizer.lowering.blocks import Chooser, lower_wide_runs
from optimizer.lowering.merging import merge_clauses
from optimizer.lowering.pairing import share_phases
from optimizer.lowering.prefixes import share_prefixes
from optimizer.paulis import Pauli, product
from phaselib.core.angles import PI
from phaselib.semantics.clauses import Clause
from phaselib.synthesis.elementary import Clauses, gray_phase, is_elementary, to_ones, within
from phaselib.synthesis.wide import Machine


def tidied(clauses: Clauses) -> tuple[Clauses, Clauses]:
    """A body with equal clauses merged and no one-qubit Clifford gates, and the tail that holds those."""
    body, tail = push_local_cliffords(clauses)
    while len(merged := merge_clauses(body)) < len(body):
        body, more = push_local_cliffords(merged)
        tail = more + tail
        if len(body) == len(merged):
            break
    return body, tail


def expansions(clauses: Clauses, machine: Machine, choose: Chooser) -> list[Clauses]:
    """Elementary circuits that equal `clauses`, one for each way to share work between clauses."""
    body, tail = tidied(clauses)
    ways = [body]
    if any(len(clause.wires) > 2 for clause in body):
        shared = share_phases(body, machine)
        if _wide_literals(shared) < _wide_literals(body):
            ways.append(shared)
        if machine.n_clean:
            ways.append(share_prefixes(body, machine))
    return [fold(lower_wide_runs(way, machine, choose) + tail) for way in ways]


def _wide_literals(clauses: Clauses) -> int:
    return sum(len(clause.wires) for clause in clauses if len(clause.wires) > 2)


def fold(clauses: Clauses) -> Clauses:
    """Clauses on up to three wires as elementary ones, with every rotation merged that can be."""
    body, tail = push_local_cliffords(clauses)
    folder = Folder()
    for clause in body:
        if is_elementary(clause):
            folder.add(clause)
            continue
        angle = -PI if clause.angle == PI and _cancels_when_negated(clause, folder) else clause.angle
        parts, turns = push_local_cliffords(
            within(to_ones(clause.wires, clause.states), gray_phase(clause.wires, angle))
        )
        for part in parts + turns:
            folder.add(part)
    body, more = tidied(folder.clauses())
    return body + more + tail


def _cancels_when_negated(toffoli: Clause, folder: Folder) -> bool:
    """A Toffoli is seven T gates, or their inverses. Where one meets an earlier T, it should cancel it."""
    axes: list[tuple[Pauli, int]] = [((0, 0, 0), 0)]
    for wire, state in zip(toffoli.wires, toffoli.states, strict=True):
        image = folder.frame.image(wire, state)
        axes += [(product(axis, image), size + 1) for axis, size in axes]
    votes = 0
    for axis, size in axes[1:]:
        waiting = folder.waiting_angle(axis)
        if waiting is not None and waiting.is_exact and waiting.denominator == 4:
            # An S gate left on one wire is free, and one on a parity is not.
            votes += (1 if waiting.numerator % 4 == 1 else -1) * (1 if size == 1 else 4)
    return votes > 0
