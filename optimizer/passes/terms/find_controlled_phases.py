"""CX gates and rotations that only mark basis states  =  clauses on those states

This finds Toffolis and controlled phases that were already expanded, in any decomposition whose
Clifford gates cancel out.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from optimizer.analysis import Analysis
from optimizer.operations import Operation, Operations, clause_operation
from optimizer.passes.terms.find_rotations import clause_up_to_phase
from optimizer.tuning.terms import WINDOW_GATES, WINDOW_REACH, WINDOW_WIRES
from phaselib.core.angles import ZERO, Angle
from phaselib.core.patterns import OPPOSITE
from phaselib.ir.clauses import Block, Clause
from phaselib.ir.elementary import Clauses, is_elementary, two_qubit_count
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.ir.paulis import MINUS_STATE_OF, Frame, Pauli, is_clifford
from phaselib.semantics.simulation.simulator import apply_block
from phaselib.synthesis.multi_controlled import clause_cost


def find_controlled_phases(ops: Operations, analysis: Analysis) -> Operations:
    pending = [(op, _elementary(op, analysis)) for op in reversed(ops)]
    out: Operations = []
    while pending:
        found = _best_window(pending) if _is_entangling(pending[-1][1]) else None
        if found is None:
            out.append(pending.pop()[0])
            continue
        sides, clauses = found
        taken = [pending.pop() for _ in sides]
        before, after = ([entry for entry, s in zip(taken, sides, strict=True) if s == side] for side in "<>")
        pending += reversed([*before, *((clause_operation(clause), None) for clause in clauses), *after])
    return out


def _elementary(op: Operation, analysis: Analysis) -> Clauses | None:
    clause = clause_up_to_phase(op, analysis)
    if clause is None:
        return None
    clause, rotation = clause._replace(angle=clause.angle.reduced()), analysis.facts(op.atom).rotation
    if not is_elementary(clause) or ("h" in clause.states and len(clause.wires) > 1):
        return None
    return [clause, Clause(rotation[1].scaled(-1, 2), (), "")] if rotation else [clause]


def _is_entangling(clauses: Clauses | None) -> bool:
    return clauses is not None and len(clauses[0].wires) == 2


def _best_window(pending: list[tuple[Operation, Clauses | None]]) -> tuple[str, Clauses] | None:
    """Which of the next operations go before (<), into (=) and after (>) the best window, and its clauses."""
    wires, blocked = set(pending[-1][0].wires), set[int]()
    window: Clauses = []
    sides, size, best, best_gain = "", 0, None, 0
    parity: set[frozenset[int]] = set()  # pairs of wires with an odd number of gates so far
    for op, clauses in pending[: -WINDOW_REACH - 1 : -1]:
        own = set(op.wires)
        if not own & wires and not own & blocked:
            sides += "<"
        elif clauses is None or own & blocked or len(own | wires) > WINDOW_WIRES:
            sides += ">"
            blocked |= own
            if wires <= blocked:
                break
        else:
            sides, size = sides + "=", size + 1
            wires |= own
            window += clauses
            parity ^= {frozenset(own)} if len(own) == 2 else set()
            gates = two_qubit_count(window)
            if gates > WINDOW_GATES:
                break
            if len(parity) < 2 and gates > 1 and (found := _as_clauses(window, sorted(wires))):
                cost = sum(clause_cost(len(clause.wires), clause.angle) for clause in found)
                gain = size - sum(bool(clause.wires) for clause in found)
                if cost <= gates and gain > best_gain:
                    best, best_gain = (sides, found), gain
    return best


def _as_clauses(window: Clauses, wires: list[int]) -> Clauses | None:
    body, tail = push_local_cliffords([c._replace(wires=tuple(map(wires.index, c.wires))) for c in window])
    frame, start = Frame(), Frame()
    rotations: list[tuple[Pauli, Angle]] = []
    for clause in body:
        if is_clifford(clause):
            frame.apply(clause)
        else:
            rotations.append((frame.image(clause.wires[0], clause.states), clause.angle))
    n = len(wires)
    if not rotations or any(frame.image(w, s) != start.image(w, s) for w in range(n) for s in "0+"):
        return None
    letters = [{(x >> w & 1) + 2 * (z >> w & 1) for (x, z, _), _ in rotations} - {0} for w in range(n)]
    if any(len(used) > 1 for used in letters):
        return None
    # The Clifford gates multiply to a phase, which one amplitude shows.
    state = np.eye(1, 2**n, dtype=np.complex128)[0]
    apply_block(Block(n, [clause for clause in body if is_clifford(clause)]), state)
    table = [Angle(round(cmath.phase(state[0]) / math.pi * 4), 4)] * 2**n
    for (x, z, k), angle in rotations:
        is_negative = k != (x & z).bit_count() % 4
        for point in range(2**n):
            table[point] += angle if (point & (x | z)).bit_count() % 2 == is_negative else ZERO
    states = [MINUS_STATE_OF[max(used, default=2)] for used in letters]
    found = min((_cubes(table, states, polarity) for polarity in range(2**n)), key=len)
    return [clause.moved(wires) for clause in found + tail]


def _cubes(table: list[Angle], states: list[str], polarity: int) -> Clauses:
    angles = [table[point ^ polarity] for point in range(len(table))]
    for wire in range(len(states)):
        for point in range(len(table)):
            if point >> wire & 1:
                angles[point] -= angles[point ^ 1 << wire]
    literals = [OPPOSITE[state] if polarity >> wire & 1 else state for wire, state in enumerate(states)]
    cubes = []
    for point, angle in enumerate(angles):
        wires = tuple(wire for wire in range(len(states)) if point >> wire & 1)
        if not angle.reduced().is_zero:
            cubes.append(Clause(angle.reduced(), wires, "".join(literals[wire] for wire in wires)))
    return cubes
