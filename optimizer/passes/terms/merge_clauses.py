"""if let p then ph(a); ...; if let p then ph(b)  =  ...; if let p then ph(a + b)

This holds across everything that commutes with the clause. Phases of 0 go, and so does any part
that meets its inverse.
"""

from __future__ import annotations

from collections.abc import Callable

from optimizer.analysis import Analysis
from optimizer.operations import Operation, Operations, clause_operation
from phaselib.core import gates
from phaselib.core.angles import ZERO, Angle, summed
from phaselib.core.patterns import MINUS_STATE, OPPOSITE
from phaselib.core.terms import Phase
from phaselib.ir.clauses import Clause
from phaselib.ir.commutation import Merger
from phaselib.runtime.progress import gate_by_gate


def merge_clauses(ops: Operations, analysis: Analysis) -> Operations:
    return merge_opened(ops, analysis, lambda op: None)


def merge_opened(
    ops: Operations, analysis: Analysis, pieces_of: Callable[[Operation], Operations | None]
) -> Operations:
    """Merge with some operations taken apart; those of which no piece merged are put back whole."""
    merger = _Operations(analysis)
    for origin, op in enumerate(gate_by_gate(ops, "merging")):
        for piece in pieces_of(op) or [op]:
            merger.take(piece, origin)
    out: Operations = []
    restored = set()
    for piece, origin in merger.steps.values():
        if origin in merger.touched:
            out.append(piece)
        elif origin not in restored:
            restored.add(origin)
            out.append(ops[origin])
    phase = summed(merger.phases)
    return out if phase.is_zero else [*out, Operation(Phase(phase), ())]


class _Operations(Merger[tuple[Operation, int]]):
    """Each operation comes with the index of the one that it is a piece of."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(self._joined)
        self.analysis = analysis
        self.touched: set[int] = set()
        self.phases: list[Angle] = []

    def take(self, op: Operation, origin: int) -> None:
        facts, footprint = self.analysis.facts(op.atom), self.analysis.footprint(op)
        if facts.has_barrier:
            self.add((op, origin), footprint)
        elif not facts.clause and not facts.rotation:
            wires = frozenset(op.wires) if op.atom == gates.SWAP else op.wires
            self.offer((op, origin), footprint, (facts.key, wires), (facts.inverse_key, wires))
        elif facts.clause and not facts.clause.wires:
            self.touched.add(origin)
            self.phases.append(facts.clause.angle)
        elif (found := self._as_phase(op))[1].reduced().is_zero:
            self.touched.add(origin)
            self.phases.append(found[2])
        else:
            self.offer((op, origin), footprint, found[0])

    def _joined(
        self, first: tuple[Operation, int], second: tuple[Operation, int]
    ) -> tuple[Operation, int] | None:
        self.touched |= {first[1], second[1]}
        facts = self.analysis.facts(second[0].atom)
        merged = self._sum(first[0], second[0]) if facts.clause or facts.rotation else None
        return merged and (merged, second[1])

    def _as_phase(self, op: Operation) -> tuple[frozenset[tuple[int, str]], Angle, Angle]:
        """A clause or rotation as a subspace, the phase on it, and a global phase."""
        if rotation := self.analysis.facts(op.atom).rotation:
            letters, angle = rotation
            uses = MINUS_STATE[letters] if len(letters) == 1 else letters
            return frozenset(zip(op.wires, uses, strict=True)), angle, angle.scaled(-1, 2)
        clause = self.analysis.clause(op)
        assert clause
        if clause.states in ("0", "+", "r"):
            return frozenset({(clause.wires[0], OPPOSITE[clause.states])}), -clause.angle, clause.angle
        return frozenset(zip(clause.wires, clause.states, strict=True)), clause.angle, ZERO

    def _sum(self, first: Operation, second: Operation) -> Operation | None:
        (axis, a, first_shift), (_, b, second_shift) = self._as_phase(first), self._as_phase(second)
        angle = (a.reduced(period=4) + b.reduced(period=4)).reduced(period=4)
        rotation = self.analysis.facts(first.atom).rotation
        if rotation and self.analysis.facts(second.atom).rotation:
            if not angle.reduced().is_zero:
                return Operation(gates.pauli_rotation(rotation[0], angle), first.wires)
            self.phases.append(angle.scaled(1, 2))
            return None
        self.phases.append(first_shift)
        self.phases.append(second_shift)
        states = dict(axis)
        wires = tuple(wire for wire in first.wires if wire in states)
        clause = Clause(angle, wires, "".join(states[wire] for wire in wires))
        return None if angle.reduced().is_zero else clause_operation(clause)
