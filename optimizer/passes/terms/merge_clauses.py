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
from phaselib.ir.commutation import ClauseGraph
from phaselib.runtime.progress import gate_by_gate


def merge_clauses(ops: Operations, analysis: Analysis) -> Operations:
    return merge_opened(ops, analysis, lambda op: None)


def merge_opened(
    ops: Operations, analysis: Analysis, pieces_of: Callable[[Operation], Operations | None]
) -> Operations:
    """Merge with some operations taken apart; those of which no piece merged are put back whole."""
    merger = _Merger(analysis)
    for origin, op in enumerate(gate_by_gate(ops, "merging")):
        for piece in pieces_of(op) or [op]:
            merger.add(piece, origin)
    out: Operations = []
    restored = set()
    for piece, origin in merger.graph.steps.values():
        if origin in merger.touched:
            out.append(piece)
        elif origin not in restored:
            restored.add(origin)
            out.append(ops[origin])
    phase = summed(merger.phases)
    return out if phase.is_zero else [*out, Operation(Phase(phase), ())]


class _Merger:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.graph: ClauseGraph[tuple[Operation, int]] = ClauseGraph()
        self.touched: set[int] = set()
        self.phases: list[Angle] = []
        self._earlier: dict[object, list[int]] = {}

    def add(self, op: Operation, origin: int) -> None:
        facts = self.analysis.facts(op.atom)
        if facts.clause and not facts.clause.wires:
            self.touched.add(origin)
            self.phases.append(facts.clause.angle)
            return
        if facts.has_barrier:
            self.graph.add((op, origin), self.analysis.footprint(op))
            return
        if not facts.clause and not facts.rotation:
            self._cancel_or_keep(op, origin)
            return
        axis, angle, _ = self._as_phase(op)
        same = self._earlier.setdefault(axis, [])
        if same and self.graph.is_last(same[-1]):
            first, first_origin = self.graph.steps[same[-1]]
            self.touched |= {origin, first_origin}
            self.graph.remove(same.pop())
            merged = self._sum(first, op)
            if merged is None:
                return
            op = merged
        elif angle.reduced().is_zero:
            self.touched.add(origin)
            self.phases.append(self._as_phase(op)[2])
            return
        same.append(self.graph.add((op, origin), self.analysis.footprint(op)))

    def _cancel_or_keep(self, op: Operation, origin: int) -> None:
        facts = self.analysis.facts(op.atom)
        wires = frozenset(op.wires) if op.atom == gates.SWAP else op.wires
        undone = self._earlier.get((facts.inverse_key, wires))
        if undone and self.graph.is_last(undone[-1]):
            self.touched |= {origin, self.graph.steps[undone[-1]][1]}
            self.graph.remove(undone.pop())
        else:
            node = self.graph.add((op, origin), self.analysis.footprint(op))
            self._earlier.setdefault((facts.key, wires), []).append(node)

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
