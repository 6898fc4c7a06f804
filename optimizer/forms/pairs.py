"""Which pairs of wires a circuit couples."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import TypeAlias

from phaselib.core.terms import Term
from phaselib.core.traversal import fold
from phaselib.ir.clauses import Barrier, Block, Call, Named, read_clauses

Pairs: TypeAlias = frozenset[tuple[int, ...]]  # of wires, the lower one first


def pairs_among(groups: Iterable[tuple[int, ...]]) -> Pairs:
    """A gate on several wires couples each pair of them."""
    return frozenset(pair for wires in set(groups) for pair in itertools.combinations(sorted(wires), 2))


def pairs_of(term: Term) -> Pairs:
    """The pairs that the gates of `term` couple. A repeated part is looked at once."""
    return pairs_in(read_clauses(term, keep_names=True))


def pairs_in(root: Block) -> Pairs:
    def of_block(block: Block, called: list[Pairs]) -> Pairs:
        inner, groups = iter(called), list[tuple[int, ...]]()
        for step in block.steps:
            if isinstance(step, Call):
                groups += [(step.wires[a], step.wires[b]) for a, b in next(inner)]
            elif not isinstance(step, Barrier):
                groups.append(step.controls + step.wires if isinstance(step, Named) else step.wires)
        return pairs_among(groups)

    return fold(root, of_block)
