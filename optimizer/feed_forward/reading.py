"""A term with its forms chosen, read as clauses and as parts that are lowered by themselves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, cast

from optimizer.feed_forward.bodies import Part, Written
from optimizer.tuning import feed_forward as tuning
from phaselib.core import gates
from phaselib.core.patterns import split
from phaselib.core.terms import EqualForms, IfLet, Pattern, Phase, Placed, Seq, Term
from phaselib.core.traversal import Recursion, bottom_up, recurse
from phaselib.ir.clauses import Reader

# The gates that need no lowering, and the wire that each flips.
_CLIFFORDS = {id(gates.X): 0, id(gates.H): 0, id(gates.CX): 1}


class PartReader(Reader):
    def __init__(self, root: Term) -> None:
        super().__init__(_called_parts(root))

    def steps_of(self, part: Part) -> tuple[list[Written], int]:
        """The steps of `part` on wires of its own, and how many work wires follow those."""
        term = part.term.forms[-1] if isinstance(part.term, EqualForms) else part.term
        c = len(part.states)
        steps: list[Any] = []
        own = range(c, c + term.n_qubits)
        recurse(self.read(term, own, tuple(range(c)), part.states, steps, isinstance(term, EqualForms)))
        steps = [step.inverse() for step in reversed(steps)] if part.is_inverse else steps
        return steps, term.n_qubits - part.term.n_qubits

    def call(
        self,
        body: Term,
        times: int,
        wires: Sequence[int],
        controls: tuple[int, ...],
        states: str,
        out: list[Any],
    ) -> Recursion[None]:
        if isinstance(body, Placed):
            wires = [wires[w] for w in body.wires]
            body = body.body
        out.append(Part(body, states, (*controls, *wires), times))
        yield from ()


def flipped_wires(term: Term) -> frozenset[int] | None:
    """The wires that `term` may flip, if it is a list of Clifford gates that need no lowering."""
    if type(term) is not Seq:
        return None
    flipped = []
    for step in term.steps:
        if type(step) is not Placed or (own := _CLIFFORDS.get(id(step.body))) is None:
            return None
        flipped.append(step.wires[own])
    return frozenset(flipped)


def _chosen_children(node: Pattern) -> Sequence[Pattern]:
    return node.forms[-1:] if type(node) is EqualForms else node.children


def _called_parts(root: Term) -> set[int]:
    """The ids of the parts to call. A conjugator is written out, so that its ANDs can be kept."""
    sizes: dict[int, int] = {}
    uses: Counter[int] = Counter()
    called: set[int] = set()
    lowered: set[int] = set()
    for node in bottom_up(cast("Pattern", root), _chosen_children):
        children = list(map(id, _chosen_children(node)))
        size = sum(map(sizes.__getitem__, children)) if children else int(type(node) is Phase)
        uses.update(children)
        if isinstance(node, IfLet):
            size += sizes[children[0]]
            if sizes[children[0]] > tuning.LONGEST_INLINED_CONJUGATOR:
                called.update(id(part) for part, _ in split(node.pattern).conjugators)
        elif type(node) is Placed and flipped_wires(node.body):
            lowered.add(children[0])  # a call passes it on as it is, which is quicker than reading it
        elif isinstance(node, EqualForms):
            called.add(id(node))
        sizes[id(node)] = size
    if sizes[id(root)] > tuning.LONGEST_WITHOUT_CALLS:
        long = [part for part, size in sizes.items() if size > tuning.SHORTEST_CALLED]
        called.update(
            p for p in long if p in lowered or (uses[p] - 1) * sizes[p] > tuning.LEAST_SAVED_BY_CALLS
        )
    return called
