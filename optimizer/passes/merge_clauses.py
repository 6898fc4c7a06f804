"""if let p then ph(a); ...; if let p then ph(b)  =  ...; if let p then ph(a + b)

This holds across everything that commutes with the clause. Phases of 0 go, and so does any part
that meets its inverse.
"""

from __future__ import annotations

from collections.abc import Callable

from optimizer.items import Item, Items, clause_item
from optimizer.survey import Survey
from phaselib.core import gates
from phaselib.core.angles import ZERO, Angle, summed
from phaselib.core.patterns import MINUS_STATE, OPPOSITE
from phaselib.core.progress import gate_by_gate
from phaselib.core.terms import Phase
from phaselib.semantics.algebra.graph import ClauseGraph
from phaselib.semantics.clauses import Clause


def merge_clauses(items: Items, survey: Survey) -> Items:
    return merge_opened(items, survey, lambda item: None)


def merge_opened(items: Items, survey: Survey, pieces_of: Callable[[Item], Items | None]) -> Items:
    """Merge with some items taken apart; those of which no piece merged are put back whole."""
    merger = _Merger(survey)
    for origin, item in enumerate(gate_by_gate(items, "merging")):
        for piece in pieces_of(item) or [item]:
            merger.add(piece, origin)
    out: Items = []
    restored = set()
    for piece, origin in merger.graph.steps.values():
        if origin in merger.touched:
            out.append(piece)
        elif origin not in restored:
            restored.add(origin)
            out.append(items[origin])
    phase = summed(merger.phases)
    return out if phase.is_zero else [*out, Item(Phase(phase), ())]


class _Merger:
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.graph: ClauseGraph[tuple[Item, int]] = ClauseGraph()
        self.touched: set[int] = set()
        self.phases: list[Angle] = []
        self._earlier: dict[object, list[int]] = {}

    def add(self, item: Item, origin: int) -> None:
        facts = self.survey.facts(item.atom)
        if facts.clause and not facts.clause.wires:
            self.touched.add(origin)
            self.phases.append(facts.clause.angle)
            return
        if facts.has_barrier:
            self.graph.add((item, origin), self.survey.footprint(item))
            return
        if not facts.clause and not facts.rotation:
            self._cancel_or_keep(item, origin)
            return
        axis, angle, _ = self._as_phase(item)
        same = self._earlier.setdefault(axis, [])
        if same and self.graph.is_last(same[-1]):
            first, first_origin = self.graph.steps[same[-1]]
            self.touched |= {origin, first_origin}
            self.graph.remove(same.pop())
            merged = self._sum(first, item)
            if merged is None:
                return
            item = merged
        elif angle.reduced().is_zero:
            self.touched.add(origin)
            self.phases.append(self._as_phase(item)[2])
            return
        same.append(self.graph.add((item, origin), self.survey.footprint(item)))

    def _cancel_or_keep(self, item: Item, origin: int) -> None:
        facts = self.survey.facts(item.atom)
        wires = frozenset(item.wires) if item.atom == gates.SWAP else item.wires
        undone = self._earlier.get((facts.inverse_key, wires))
        if undone and self.graph.is_last(undone[-1]):
            self.touched |= {origin, self.graph.steps[undone[-1]][1]}
            self.graph.remove(undone.pop())
        else:
            node = self.graph.add((item, origin), self.survey.footprint(item))
            self._earlier.setdefault((facts.key, wires), []).append(node)

    def _as_phase(self, item: Item) -> tuple[frozenset[tuple[int, str]], Angle, Angle]:
        """A clause or rotation as a subspace, the phase on it, and a global phase."""
        if rotation := self.survey.facts(item.atom).rotation:
            letters, angle = rotation
            uses = MINUS_STATE[letters] if len(letters) == 1 else letters
            return frozenset(zip(item.wires, uses, strict=True)), angle, angle.scaled(-1, 2)
        clause = self.survey.clause(item)
        assert clause
        if clause.states in ("0", "+", "r"):
            return frozenset({(clause.wires[0], OPPOSITE[clause.states])}), -clause.angle, clause.angle
        return frozenset(zip(clause.wires, clause.states, strict=True)), clause.angle, ZERO

    def _sum(self, first: Item, second: Item) -> Item | None:
        (axis, a, first_shift), (_, b, second_shift) = self._as_phase(first), self._as_phase(second)
        angle = (a.reduced(period=4) + b.reduced(period=4)).reduced(period=4)
        rotation = self.survey.facts(first.atom).rotation
        if rotation and self.survey.facts(second.atom).rotation:
            if not angle.reduced().is_zero:
                return Item(gates.pauli_rotation(rotation[0], angle), first.wires)
            self.phases.append(angle.scaled(1, 2))
            return None
        self.phases.append(first_shift)
        self.phases.append(second_shift)
        states = dict(axis)
        wires = tuple(wire for wire in first.wires if wire in states)
        clause = Clause(angle, wires, "".join(states[wire] for wire in wires))
        return None if angle.reduced().is_zero else clause_item(clause)
