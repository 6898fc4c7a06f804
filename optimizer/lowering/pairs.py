"""Which pairs of wires a circuit couples, and a lowering that couples no others."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable

from optimizer.lowering.structure import Cost, Pairs, Target
from phaselib.core.terms import Term
from phaselib.core.traversal import fold as fold_tree
from phaselib.ir.clauses import Barrier, Block, Call, Clause, Named, read_clauses
from phaselib.ir.elementary import Clauses
from phaselib.semantics.algebra.folding import tidied
from phaselib.synthesis.multi_controlled import Machine


def pairs_among(groups: Iterable[tuple[int, ...]]) -> Pairs:
    """A gate on several wires couples each pair of them."""
    return frozenset(pair for wires in set(groups) for pair in itertools.combinations(sorted(wires), 2))


def pairs_of(term: Term) -> Pairs:
    """The pairs that the gates of `term` couple. A repeated part is looked at once."""

    def of_block(block: Block, called: list[Pairs]) -> Pairs:
        inner, groups = iter(called), list[tuple[int, ...]]()
        for step in block.steps:
            if isinstance(step, Call):
                groups += [(step.wires[a], step.wires[b]) for a, b in next(inner)]
            elif not isinstance(step, Barrier):
                groups.append(step.controls + step.wires if isinstance(step, Named) else step.wires)
        return pairs_among(groups)

    return fold_tree(read_clauses(term, keep_names=True), of_block)


class PairKeepingTarget:
    """Lowers a stretch as `free` does, with two-qubit gates only on pairs that the stretch couples.

    A wide clause is lowered on its own wires. Then come only the steps that move no gate to another pair.
    """

    def __init__(self, free: Target) -> None:
        self.free = free
        self.t_only = free.t_only
        self.longest_unrolled = free.longest_unrolled

    def cost(self, clauses: Iterable[Clause]) -> Cost:
        return self.free.cost(clauses)

    def lower_on_pairs(self, clauses: Clauses, pairs: Pairs, share: float, uses: int) -> Clauses:
        return self.free.lower_on_pairs(clauses, pairs, share, uses)

    def lower(
        self, stretch: Clauses, machine: Machine, share: float, uses: int, hint: Clauses | None
    ) -> Clauses:
        pairs = pairs_among(clause.wires for clause in stretch)
        wires = sorted({wire for pair in pairs for wire in pair})
        if 2 * len(pairs) == len(wires) * (len(wires) - 1):
            position = {wire: index for index, wire in enumerate(wires)}
            inside = [c.moved(position) for c in stretch if position.keys() >= set(c.wires)]
            outside = [c for c in stretch if not position.keys() >= set(c.wires)]
            found = self.free.lower(inside, Machine(len(wires), 0, self.t_only), share, uses, None)
            return [c.moved(wires) for c in found] + self.free.lower(outside, machine, 0, uses, None)

        @functools.cache
        def alone(clause: Clause) -> Clauses:
            return self.free.lower([clause], Machine(len(clause.wires), 0, self.t_only), 0, uses, None)

        body, tail = tidied(stretch)
        narrow: Clauses = []
        for clause in body:
            if len(clause.wires) < 4:  # folding lowers these on their own wires
                narrow.append(clause)
            else:
                local = clause._replace(wires=tuple(range(len(clause.wires))))
                narrow += [part.moved(clause.wires) for part in alone(local)]
        return self.lower_on_pairs(narrow + tail, pairs, share, uses)
