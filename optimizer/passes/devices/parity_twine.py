"""Dense layers of commuting interactions as a parity network on a line, at two CX for each pair.

This is Parity Twine (Klaver et al., arXiv:2408.10907; Dreier et al., arXiv:2501.14020). Two CX take
(a, b) to (a + b, a), so a chain of them carries one wire past all others and leaves its parity with each.
A round of n chains visits all pairs with n² − 1 CX, and reverses the line. Just before its own chain, a
wire appears in only the first place, where it can turn about X. That is all that a QFT needs.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from optimizer.combinators import form_pass
from optimizer.forms.mapped import Mapped
from optimizer.forms.two_qubit_runs import matrix_of, shape_of
from optimizer.routing.interactions import Interaction, Interactions
from optimizer.tuning.routing import DEAREST_TWINE
from phaselib.core.angles import ZERO, Angle
from phaselib.core.patterns import MINUS_STATE
from phaselib.ir.clauses import Clause
from phaselib.ir.commutation import ANY
from phaselib.ir.elementary import Clauses, cx, to_ones, undo
from phaselib.ir.paulis import Frame, is_clifford, negated, product, stabiliser
from phaselib.synthesis.fusion import cached_matrix
from phaselib.synthesis.native.matrix_gates import euler_angles
from phaselib.synthesis.one_qubit import snapped


class _Round(NamedTuple):
    order: list[int]
    turning: set[int]  # the wires that go on to their next group before their chain
    chains: list[dict[int, Interaction]]  # for each wire in order, by partner


@form_pass()
def parity_twine(mapped: Mapped) -> Mapped:
    n = len({wire for pair in mapped.uses for wire in pair})
    most_rounds = int(DEAREST_TWINE * len(mapped.native_pairs)) // max(1, n * n - 1)
    if n < 3 or not most_rounds or any(facts and ANY in facts.bases for _, _, facts in mapped.runs):
        return mapped
    interactions = Interactions(mapped.runs, len(mapped.ends), "cz", largest_group=len(mapped.runs))
    rounds = _rounds(interactions, most_rounds)
    phases = {id(each): _phases(each) for each in interactions.all} if rounds else {}
    if not rounds or None in phases.values():
        return mapped
    clauses, place = _written(interactions, rounds, phases)
    return mapped.with_block(mapped.block.moved_on(clauses, place), place)


class _Progress:
    def __init__(self, interactions: Interactions) -> None:
        self.before = interactions.before
        self.group = [0] * len(self.before)
        self.pending: defaultdict[tuple[int, int], dict[int, Interaction]] = defaultdict(dict)
        for each in interactions.all:
            for side in (0, 1):
                self.pending[each.lines[side], each.groups[side]][each.lines[1 - side]] = each
        self.left = len(interactions.all)

    def may_turn(self, wire: int) -> bool:
        """Whether it has finished a group, and gets to its next one by numeric gates."""
        group = self.group[wire]
        has_next = group + 2 < len(self.before[wire]) and not self.pending[wire, group]
        return has_next and not any(clause.angle.unknowns for clause in self.before[wire][group + 1])

    def ready(self, wire: int, later: set[int]) -> tuple[bool, dict[int, Interaction]]:
        """What its chain would do now, and whether that finishes its group."""
        own = self.pending[wire, self.group[wire] + self.may_turn(wire)]
        found = {
            other: each
            for other, each in own.items()
            if other in later and self.pending[other, self.group[other]].get(wire) is each
        }
        return len(found) == len(own), found

    def take_round(self, order: list[int] | None, wires: list[int]) -> _Round:
        """With no `order`, the next chain is always one that finishes the largest group."""
        for wire in wires:
            if not self.pending[wire, self.group[wire]] and self.group[wire] + 2 < len(self.before[wire]):
                self.group[wire] += 1
        done, later = _Round([], set(), []), set(wires)
        for index in range(len(wires)):
            wire = order[index] if order else max(sorted(later), key=lambda w: self._promise(w, later))
            later.remove(wire)
            chain = self.ready(wire, later)[1]
            if chain and self.may_turn(wire):
                self.group[wire] += 1
                done.turning.add(wire)
            for other in chain:
                del self.pending[wire, self.group[wire]][other], self.pending[other, self.group[other]][wire]
            self.left -= len(chain)
            done.order.append(wire)
            done.chains.append(chain)
        return done

    def _promise(self, wire: int, later: set[int]) -> tuple[bool, int]:
        finishes, found = self.ready(wire, later)
        return finishes, len(found)


def _rounds(interactions: Interactions, most: int) -> list[_Round] | None:
    """A round leaves the line reversed, and the next one starts from whichever end does more."""
    wires = [wire for wire, own in enumerate(interactions.bases) if own]

    def played(orders: list[list[int] | None]) -> tuple[int, list[_Round]]:
        progress = _Progress(interactions)
        rounds = [progress.take_round(order, wires) for order in orders]
        return progress.left, rounds

    left, rounds = played([None])
    while left and left <= (most - len(rounds)) * len(wires) ** 2 // 2:
        known: list[list[int] | None] = [each.order for each in rounds]
        order = rounds[-1].order
        left, rounds = min(
            (played([*known, way]) for way in (order[::-1], order)), key=lambda found: found[0]
        )
    return None if left else rounds


def _upright(wire: int, basis: str) -> Clauses:
    return to_ones((wire,), MINUS_STATE[basis])


def _phases(each: Interaction) -> list[Angle] | None:
    """The global phase, and those where the first wire, the second and their parity are 1 in their bases."""
    a, b = (
        stabiliser(wire, MINUS_STATE[basis]) for wire, basis in zip(each.lines, each.facts.bases, strict=True)
    )
    parities = {a: 1, b: 2, negated(product(a, b)): 3}
    angles, frame, cliffords = [ZERO] * 4, Frame(), []
    for clause in each.clauses:
        if is_clifford(clause):
            frame.apply(clause)
            cliffords.append(clause)
        elif len(clause.wires) > 1:
            return None
        elif (axis := frame.image(clause.wires[0], clause.states)) in parities:
            angles[parities[axis]] += clause.angle
        elif negated(axis) in parities:
            angles[0] += clause.angle
            angles[parities[negated(axis)]] -= clause.angle
        else:
            return None
    upright = _upright(each.lines[0], each.facts.bases[0]) + _upright(each.lines[1], each.facts.bases[1])
    diagonal = matrix_of(shape_of(each.lines[0], [*undo(upright), *cliffords, *upright])).diagonal()
    none, second, first, both = (round(cmath.phase(value) * 4 / math.pi) for value in diagonal.tolist())
    second, first, both = second - none, first - none, both - none
    eighths = [2 * none, first + both - second, second + both - first, first + second - both]
    return [(angle + Angle(more, 8)).reduced() for angle, more in zip(angles, eighths, strict=True)]


def _turn(between: Clauses) -> tuple[Clauses, Angle, Clauses]:
    """Numeric clauses on wire 0 as diagonal ones, a turn about X, and diagonal ones again."""
    matrix = np.eye(2, dtype=np.complex128)
    for clause in between:
        matrix = cached_matrix(clause.angle, clause.states) @ matrix
    first, tilt, last = euler_angles(matrix)
    angles = [snapped(radians, 1e-15) for radians in (first - math.pi / 2, tilt, last + math.pi / 2)]
    made = cached_matrix(angles[2], "1") @ cached_matrix(angles[1], "-") @ cached_matrix(angles[0], "1")
    phase = Clause(snapped(cmath.phase(np.vdot(made, matrix)), 1e-15), (), "")
    return [Clause(angles[0], (0,), "1")], angles[1], [Clause(angles[2], (0,), "1"), phase]


def _written(
    interactions: Interactions, rounds: list[_Round], phases: dict[int, list[Angle] | None]
) -> tuple[Clauses, list[int]]:
    """Between rounds, each wire is upright in the basis of its current group."""
    place, reached = list(range(len(interactions.before))), [0] * len(interactions.before)
    out: Clauses = []

    def entering(wire: int) -> Clauses:
        """The way from the last group into the next, on wire 0."""
        group, bases = reached[wire], interactions.bases[wire]
        reached[wire] += 1
        clauses = [clause._replace(wires=(0,)) for clause in interactions.before[wire][group]]
        leaving = undo(_upright(0, bases[group - 1])) if group else []
        return leaving + clauses + (_upright(0, bases[group]) if group < len(bases) else [])

    def on(clauses: Clauses, wire: int) -> Clauses:
        return [clause.moved((place[wire],)) for clause in clauses]

    for order, turning, chains in rounds:
        own: defaultdict[tuple[int, int], Angle] = defaultdict(lambda: ZERO)  # by wire and group
        for each in (each for chain in chains for each in chain.values()):
            angles = phases[id(each)]
            assert angles
            out.append(Clause(angles[0], (), ""))
            for side in (0, 1):
                own[each.lines[side], each.groups[side]] += angles[1 + side]
        line, turns, closing = [place[wire] for wire in order], {}, {}
        for wire in order:
            groups = sorted(group for other, group in own if other == wire)
            while groups and reached[wire] <= groups[-1] - (wire in turning):
                out += on(entering(wire), wire)
            out += on([Clause(own[wire, reached[wire] - 1], (0,), "1")], wire)
            if wire in turning:
                opening, turns[wire], after = _turn(entering(wire))
                out += on(opening, wire)
                closing[wire] = [*after, Clause(own[wire, reached[wire] - 1], (0,), "1")]
        for index, (wire, chain) in enumerate(zip(order, chains, strict=True)):
            out += [Clause(turns[wire], (line[0],), "-")] if wire in turning else []
            for step, other in enumerate(order[index + 1 :]):
                angles = phases[id(chain[other])] if other in chain else None
                turn = [Clause(angles[3], (line[step],), "1")] if angles else []
                out += [cx(line[step + 1], line[step]), *turn, cx(line[step], line[step + 1])]
        out += [cx(line[step + 1], line[step]) for step in reversed(range(len(line) - 1))]
        for wire, end in zip(order, reversed(line), strict=True):
            place[wire] = end
            out += on(closing.get(wire, []), wire)
    for wire, groups_before in enumerate(interactions.before):
        while reached[wire] < len(groups_before):
            out += on(entering(wire), wire)
    return out, place
