"""Let clauses that see the same values share their costs, however far apart they stand.

Each wire is followed as a Boolean function of path variables, in the basis in which it was last
read. A phase that depends on the same functions is the same phase, whatever lies between. So:

- a NOT that is later undone needs to be right only up to phases, which the undoing takes back;
- a controlled phase is a controlled rotation and a phase on the controls, and those of all
  clauses with the same controls add up to one.

The first is the use of relative-phase Toffolis by Maslov (2016).
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter, defaultdict
from typing import NamedTuple, TypeAlias

from optimizer.combinators import form_pass
from optimizer.forms.basic_blocks import BasicBlock
from optimizer.tuning.lowering import LONGEST_VALUE, NARROWEST_SHARED_PHASE
from phaselib.core.angles import PI, Angle
from phaselib.core.patterns import BASIS, MINUS_STATE
from phaselib.ir.clauses import Clause, new_clause
from phaselib.ir.elementary import Clauses, to_ones, undo, within
from phaselib.ir.local_cliffords import local_cliffords
from phaselib.runtime.progress import gate_by_gate
from phaselib.synthesis.multi_controlled import Machine, controlled_rotations
from phaselib.synthesis.relative_phase import relative_phase_not

Value: TypeAlias = frozenset[int]  # an XOR of variables, where 0 is the constant 1
_ONE = frozenset({0})


class _Reading(NamedTuple):
    """A clause with its target last, and what it sees."""

    clause: Clause
    controls: frozenset[Value]
    target: Value  # before the clause
    flipped_basis: str | None  # the basis in which the target is flipped, if it is
    after: Value


@form_pass(needs="merge_clauses")
def pair_toffolis(block: BasicBlock) -> BasicBlock:
    if not (before := sum([width for width in block.widths if width > 2])):
        return block
    shared = block.with_body(_shared(block.body, block.site.machine))
    return shared if sum([width for width in shared.widths if width > 2]) < before else block


def _shared(clauses: Clauses, machine: Machine) -> Clauses:
    """`clauses`, with those that have partners lowered to elementary ones."""
    readings = _read_values(clauses)
    replaced = _pair_nots(readings, machine)
    uses = Counter(r.controls for i, r in enumerate(readings) if i not in replaced and _may_turn(r.clause))
    uses.update(r.controls | {r.target} for r in readings if not r.flipped_basis)

    out: list[Clause | _Reading] = []
    places: dict[frozenset[Value], int] = {}

    def add_phase(values: frozenset[Value], clause: Clause) -> None:
        if values in places:
            first = out[places[values]]
            assert isinstance(first, Clause)
            out[places[values]] = first._replace(angle=(first.angle + clause.angle).reduced())
        else:
            places[values] = len(out)
            out.append(clause)

    owed: set[frozenset[Value]] = set()
    for index, reading in enumerate(readings):
        angle, wires, states = clause = reading.clause
        if index in replaced:
            out += replaced[index]
        elif _may_turn(clause) and (uses[reading.controls] > 1 or reading.controls in owed):
            if angle == PI:  # π and −π are one clause, so every second one takes back the phase of the first
                angle = -PI if reading.controls in owed else PI
                owed ^= {reading.controls}
                uses[reading.controls] -= 1
            add_phase(reading.controls, Clause(angle.scaled(1, 2), wires[:-1], states[:-1]))
            out.append(reading._replace(clause=clause._replace(angle=angle)))
        elif reading.flipped_basis:
            out.append(clause)
        else:
            add_phase(reading.controls | {reading.target}, clause)
    return _lower_rotations([s for s in out if not isinstance(s, Clause) or not s.angle.is_zero], machine)


def _may_turn(clause: Clause) -> bool:
    return (width := len(clause.wires)) > 2 and (width >= NARROWEST_SHARED_PHASE or clause.angle == PI)


def _read_values(clauses: Clauses) -> list[_Reading]:
    bases: dict[int, str] = {}
    fresh = (frozenset({variable}) for variable in itertools.count(1)).__next__
    values: defaultdict[int, Value] = defaultdict(fresh)
    products: defaultdict[frozenset[Value], Value] = defaultdict(fresh)
    readings = []
    for clause in gate_by_gate(clauses, "pairing"):
        angle, wires, states = clause
        last = foreign = len(wires) - 1
        while foreign >= 0 and bases.get(wires[foreign], "Z") == BASIS[states[foreign]]:
            foreign -= 1
        if 0 <= foreign < last:
            wires = (*wires[:foreign], *wires[foreign + 1 :], wires[foreign])
            states = states[:foreign] + states[foreign + 1 :] + states[foreign]
            clause = new_clause((angle, wires, states))
        target = wires[last]
        flipped = bases.get(target, "Z") if foreign >= 0 and (angle is PI or angle == PI) else None
        seen = []
        for index in range(last if flipped else last + 1):
            wire, state = wires[index], states[index]
            if bases.get(wire, "Z") != BASIS[state]:
                bases[wire] = BASIS[state]
                values[wire] = fresh()
            seen.append(values[wire] if state in "1-l" else values[wire] ^ _ONE)
        before = values[target] if flipped else seen.pop()
        controls = frozenset(seen)
        if flipped:
            after = before ^ (products[controls] if len(controls) > 1 else seen[0] if seen else _ONE)
            values[target] = after if len(after) <= LONGEST_VALUE else fresh()
        readings.append(_Reading(clause, controls, before, flipped, values[target]))
    return readings


def _pair_nots(readings: list[_Reading], machine: Machine) -> dict[int, Clauses]:
    replaced: dict[int, Clauses] = {}
    waiting: dict[object, int] = {}
    nots = functools.cache(_not_and_inverse)
    for index, (clause, controls, before, basis, after) in enumerate(readings):
        if not basis or len(clause.wires) < 3:
            continue
        literals = frozenset(zip(clause.wires, clause.states, strict=True))
        first = waiting.pop((literals, controls, basis, before), None)
        if first is None:
            waiting[literals, controls, basis, after] = index
        else:
            for place, half in zip((first, index), nots(clause.states, basis, machine.t_only), strict=True):
                replaced[place] = [part.moved(clause.wires) for part in half]
    return replaced


def _not_and_inverse(states: str, basis: str, t_only: bool) -> tuple[Clauses, Clauses]:
    """A relative-phase NOT of the last wire in `basis`."""
    *controls, target = range(len(states))
    wanted = MINUS_STATE[basis], states[-1]
    turn = next(gate for gate in local_cliffords() if (gate.pulled["1"], gate.pulled["-"]) == wanted)
    upright = to_ones(controls, states[:-1]) + turn.clauses(target)
    forward = within(upright, relative_phase_not(controls, target, t_only=t_only))
    return forward, undo(forward)


def _lower_rotations(steps: list[Clause | _Reading], machine: Machine) -> Clauses:
    """Lower each run of rotations under the same controls together."""
    out: Clauses = []
    index = 0
    while index < len(steps):
        step = steps[index]
        if isinstance(step, Clause):
            out.append(step)
            index += 1
            continue
        controls, states = step.clause.wires[:-1], step.clause.states[:-1]
        turns: dict[int, tuple[Angle, str]] = {}
        while index < len(steps) and isinstance(following := steps[index], _Reading):
            angle, wires, all_states = following.clause
            if (wires[:-1], all_states[:-1]) != (controls, states) or wires[-1] in turns:
                break
            turns[wires[-1]] = angle, all_states[-1]
            index += 1
        used = (*controls, *turns)
        upright = to_ones(used, states + "".join(state for _, state in turns.values()))
        angles = [(wire, angle) for wire, (angle, _) in turns.items()]
        out += within(upright, controlled_rotations(controls, angles, machine.beside(used)))
    return out
