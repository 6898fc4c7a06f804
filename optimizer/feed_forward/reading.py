"""A term with its forms chosen, read as clauses and as parts that are lowered by themselves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, cast

from optimizer.feed_forward.bodies import Part, Written
from optimizer.tuning.feed_forward import CALLED_PARTS, LONGEST_INLINED_CONJUGATOR
from phaselib.core import gates
from phaselib.core.patterns import split
from phaselib.core.terms import EqualForms, IfLet, Pattern, Phase, Placed, Seq, Term
from phaselib.core.traversal import Recursion, bottom_up, recurse
from phaselib.ir.clauses import Reader

# The gates that need no lowering, and the wires that each may flip.
_CLIFFORDS: dict[Term, tuple[int, ...]] = {gates.X: (0,), gates.H: (0,), gates.CX: (1,), gates.CZ: ()}


class PartReader(Reader):
    def __init__(self, root: Term) -> None:
        super().__init__(_called_parts(root))
        self._flipped: dict[Term, frozenset[int] | None] = {}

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

    def flipped_wires(self, term: Term) -> frozenset[int] | None:
        """The wires that `term` may flip, if it is only placed Clifford gates that need no lowering."""
        return recurse(self._find_flipped(term))

    def _find_flipped(self, term: Term) -> Recursion[frozenset[int] | None]:
        if not isinstance(term, Seq | Placed):
            return frozenset(_CLIFFORDS[term]) if term in _CLIFFORDS else None
        if term not in self._flipped:
            found: set[int] | None = set()
            for child in term.children:
                inner = self._flipped.get(child) or (yield self._find_flipped(child))
                if inner is None or found is None:
                    found = None
                    break
                found.update([term.wires[w] for w in inner] if isinstance(term, Placed) else inner)
            self._flipped[term] = None if found is None else frozenset(found)
        return self._flipped[term]


def _is_lowered(term: Seq) -> bool:
    return all(type(step) is Placed and step.body in _CLIFFORDS for step in term.steps)


def _chosen_children(node: Pattern) -> Sequence[Pattern]:
    return node.forms[-1:] if type(node) is EqualForms else node.children


def _called_parts(root: Term) -> set[int]:
    """The ids of the parts to call. A conjugator is written out, so that its ANDs can be kept."""
    sizes: dict[int, int] = {}
    uses: Counter[int] = Counter()
    called: set[int] = set()
    for node in bottom_up(cast("Pattern", root), _chosen_children):
        children = list(map(id, _chosen_children(node)))
        size = sum(map(sizes.__getitem__, children)) if children else int(type(node) is Phase)
        uses.update(children)
        if isinstance(node, IfLet):
            size += sizes[children[0]]
            if sizes[children[0]] > LONGEST_INLINED_CONJUGATOR:
                called.update(id(part) for part, _ in split(node.pattern).conjugators)
        elif type(node) is Placed and type(node.body) is Seq and _is_lowered(node.body):
            uses[children[0]] += 1  # a call passes it on as it is, which is quicker than reading it
        elif isinstance(node, EqualForms):
            called.add(id(node))
        sizes[id(node)] = size
    least = next((least for total, least in CALLED_PARTS if sizes[id(root)] > total), None)
    return called | {part for part, count in uses.items() if least and count > 1 and sizes[part] > least}
