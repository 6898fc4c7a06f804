"""R_P(a) · R_P(b)  =  R_P(a + b), across Clifford gates and the rotations that commute with P

This is the merging of Zhang and Chen (2019). Clauses on two and three wires first become parities.
"""

from __future__ import annotations

import functools

from optimizer.forms.basic_blocks import BasicBlock, Elementary
from optimizer.passes.clauses import settling_pass
from optimizer.tuning.lowering import FOLDING_REACH, LONG_BLOCK
from phaselib.core.angles import PI, Angle, summed
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import (
    Clauses,
    gray_phase,
    is_elementary,
    to_ones,
    within,
)
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.ir.paulis import Frame, Pauli, is_clifford, product
from phaselib.runtime.progress import gate_by_gate


class Folder:
    """Takes elementary clauses in Pauli states, and merges each rotation into an earlier one if it can.

    The Clifford gates stay where they are.
    """

    def __init__(self) -> None:
        self.frame = Frame()
        self._clauses: list[Clause | None] = []
        self._phases: list[Angle] = []
        self._axes: list[Pauli] = []  # of each rotation, zero once it is gone
        self._places: list[int] = []
        self._by_axis: dict[tuple[int, int], list[int]] = {}

    def add(self, clause: Clause) -> None:
        if not clause.wires:
            self._phases.append(clause.angle)
            return
        if not is_clifford(clause):
            axis = self.frame.image(clause.wires[0], clause.states)
            partner = self._partner(axis)
            if partner is not None:
                clause = self._take(partner, axis, clause)
            if not is_clifford(clause):
                self._by_axis.setdefault(axis[:2], []).append(len(self._axes))
                self._axes.append(axis)
                self._places.append(len(self._clauses))
                self._clauses.append(clause)
                return
        self.frame.apply(clause)
        self._clauses.append(clause)

    def waiting_angle(self, axis: Pauli) -> Angle | None:
        """The angle of the rotation that a new one about `axis` would merge with."""
        partner = self._partner(axis)
        if partner is None:
            return None
        earlier = self._clauses[self._places[partner]]
        assert earlier
        return earlier.angle if self._axes[partner] == axis else -earlier.angle

    def clauses(self) -> Clauses:
        phase = summed(self._phases)
        return [*filter(None, self._clauses), *[Clause(phase, (), "")] * (not phase.is_zero)]

    def _partner(self, axis: Pauli) -> int | None:
        earlier = self._by_axis.get(axis[:2])
        if not earlier or len(self._axes) - earlier[-1] > FOLDING_REACH:
            return None
        x, z, _ = axis
        for other_x, other_z, _ in self._axes[earlier[-1] + 1 :]:
            if ((x & other_z) ^ (z & other_x)).bit_count() & 1:
                earlier.clear()
                return None
        return earlier[-1]

    def _take(self, partner: int, axis: Pauli, clause: Clause) -> Clause:
        """Remove the partner, and return `clause` with its angle added."""
        earlier = self._clauses[self._places[partner]]
        assert earlier
        angle = earlier.angle
        if self._axes[partner] != axis:  # a phase on the opposite state
            self._phases.append(angle)
            angle = -angle
        self._clauses[self._places[partner]] = None
        self._axes[partner] = (0, 0, 0)
        self._by_axis[axis[:2]].pop()
        return clause._replace(angle=(clause.angle + angle).reduced())


@settling_pass(needs="lower_wide_clauses")
def fold_phases(block: BasicBlock) -> Elementary:
    site = block.site
    if site.level == 1 and not site.machine.t_only and estimated_cx_count(block) > LONG_BLOCK:
        return Elementary(site, _as_parities(block.clauses), settled={"merge_clauses"})
    folder = Folder()
    parities = functools.cache(_parities)
    for clause in gate_by_gate(block.body, "folding"):
        if is_elementary(clause):
            folder.add(clause)
            continue
        angle, wires, states = clause
        if angle == PI and len(wires) == 3 and _cancels_when_negated(clause, folder):
            angle = -PI
        for part in parities(angle, states):
            folder.add(part.moved(wires))
    if (folded := folder.clauses()) != block.body:
        return Elementary(site, folded, block.tail)
    return (
        block
        if isinstance(block, Elementary)
        else Elementary(site, folded, block.tail, True, {*block.settled})
    )


def estimated_cx_count(block: BasicBlock) -> int:
    """Of a block with no clause on more than three wires."""
    return block.widths.count(2) + 6 * block.widths.count(3)


def _as_parities(clauses: Clauses) -> Clauses:
    """Narrow clauses as elementary ones, each by itself."""
    parities = functools.cache(_parities)
    out: Clauses = []
    for clause in clauses:
        if is_elementary(clause):
            out.append(clause)
        else:
            out += [part.moved(clause.wires) for part in parities(clause.angle, clause.states)]
    return out


def _parities(angle: Angle, states: str) -> Clauses:
    wires = range(len(states))
    body, tail = push_local_cliffords(within(to_ones(wires, states), gray_phase(wires, angle)))
    return body + tail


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
