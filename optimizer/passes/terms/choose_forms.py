"""(s or t)  =  s  =  t, where the work wires of t are |0>

Each set of equal forms gives way to the one of least price under the controls that reach it. Two more
forms come with any set: its controls gathered on one work wire, and, if it has a control of its own,
that one gathered with them, so that the form itself needs none.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from optimizer.options import Options
from optimizer.prices import HIGHEST_PRICE, Prices
from phaselib.core import gates
from phaselib.core.angle_maps import first_forms
from phaselib.core.patterns import product_pattern
from phaselib.core.steps import parts_with_wires
from phaselib.core.terms import EqualForms, Id, IfLet, Repeat, Term, place, seq
from phaselib.core.traversal import Recursion, recurse
from phaselib.synthesis.resources import resources


class _Chosen(NamedTuple):
    price: float
    n_work: int
    term: Term  # on the controls and the term's own wires


_TOO_DEAR = _Chosen(math.inf, 0, Id(0))


def chosen_forms(term: Term, options: Options, n_spare: int) -> Term:
    """`term`, in which all that is left of a set of forms is the first and one with work wires."""
    if not term.has_forms or options.keep_pairs:  # another form may couple other pairs
        return first_forms(term)
    return recurse(_Chooser(options).choose(term, "", n_spare, math.inf)).term


def with_work_wires(term: Term) -> Term:
    """A result of `chosen_forms` with the chosen forms in place, and their work wires at the end."""
    done: dict[Term, Term] = {}

    def widen(node: Term) -> Recursion[Term]:
        if not node.has_forms:
            return node
        if node not in done:
            if isinstance(node, EqualForms):
                done[node] = yield widen(node.forms[-1])
            elif isinstance(node, Repeat):
                done[node] = (yield widen(node.body)).repeat(node.count)
            else:
                parts = []
                for part, wires in parts_with_wires(node):
                    parts.append(((yield widen(part)), wires))
                n = node.n_qubits
                width = n + max(part.n_qubits - len(wires) for part, wires in parts)
                placed = [place(p, (*w, *range(n, n + p.n_qubits - len(w))), width) for p, w in parts]
                done[node] = IfLet(*placed) if isinstance(node, IfLet) else seq(*placed)
        return done[node]

    return recurse(widen(term))


def _under(states: str, term: Term) -> Term:
    return (
        IfLet(product_pattern(dict(enumerate(states)), len(states) + term.n_qubits), term) if states else term
    )


class _Chooser:
    def __init__(self, options: Options) -> None:
        self.prices = Prices(options)
        self.by_depth = options.minimize == "depth" and options.target != "clifford_t"  # T gates come first
        self.done: dict[tuple[Term, str, int], _Chosen] = {}

    def choose(self, term: Term, states: str, n_spare: int, bound: float) -> Recursion[_Chosen]:
        """`term` under new leading controls in these `states`; `_TOO_DEAR` if its price passes `bound`."""
        if not term.has_forms:
            price = yield self.prices.of(term, len(states), n_spare > 0, False, bound)
            return _TOO_DEAR if price > bound else _Chosen(price, 0, _under(states, term))
        if (key := (term, states, n_spare)) not in self.done:
            if isinstance(term, EqualForms):
                found = yield self.among(term, states, n_spare, bound)
            elif isinstance(term, IfLet):
                found = yield self.in_if_let(term, states, n_spare, bound)
            elif isinstance(term, Repeat):
                price, n_work, body = yield self.choose(term.body, states, n_spare, bound / term.count)
                total = min(price, HIGHEST_PRICE) * term.count if price < math.inf else price
                found = _Chosen(total, n_work, body.repeat(term.count))
            else:
                found = yield self.in_parts(term, states, n_spare, bound)
            if found.price == math.inf:
                return _TOO_DEAR
            self.done[key] = found
        return self.done[key]

    def in_parts(self, term: Term, states: str, n_spare: int, bound: float) -> Recursion[_Chosen]:
        c, total, n_work, steps = len(states), 0.0, 0, []
        for part, wires in parts_with_wires(term):
            found = yield self.choose(part, states, n_spare, bound - total)
            if (total := total + found.price) > bound:
                return _TOO_DEAR
            n_work = max(n_work, found.n_work)
            steps.append(_placed(found.term, c, wires, term.n_qubits))
        return _Chosen(total, n_work, seq(*steps))

    def in_if_let(self, term: IfLet, states: str, n_spare: int, bound: float) -> Recursion[_Chosen]:
        c, n = len(states), term.n_qubits
        conjugators, fixed, free = self.prices.split(term.pattern)
        total, n_work, inner = yield self.choose(term.body, states + "".join(fixed.values()), n_spare, bound)
        if total > bound:
            return _TOO_DEAR
        outer = []
        for part, wires in reversed(conjugators):
            found = yield self.choose(part, "", n_spare, (bound - total) / 2)
            if (total := total + 2 * found.price) > bound:
                return _TOO_DEAR
            n_work = max(n_work, found.n_work)
            outer.append(place(found.term, tuple([c + w for w in wires]), c + n))
        inner = _placed(inner, c, (*fixed, *free), n)
        return _Chosen(total, n_work, IfLet(seq(*outer), inner) if outer else inner)

    def among(self, term: EqualForms, states: str, n_spare: int, bound: float) -> Recursion[_Chosen]:
        best, best_rank = _TOO_DEAR, (math.inf, math.inf, 0)
        for form, own_states in self.ways(term, states, n_spare):
            n_work = form.n_qubits + len(own_states) - term.n_qubits - len(states)
            found = yield self.choose(
                form, own_states, n_spare - n_work, math.inf if self.by_depth else bound
            )
            if found.price == math.inf:
                continue
            depth = resources(with_work_wires(found.term)).two_qubit_depth if self.by_depth else 0
            if (rank := (depth, found.price, found.n_work + n_work)) <= best_rank:
                chosen = EqualForms(_under(states, term.body), found.term) if n_work else found.term
                best, best_rank = _Chosen(found.price, found.n_work + n_work, chosen), rank
                bound = min(bound, found.price)
        return best

    def ways(self, term: EqualForms, states: str, n_spare: int) -> Iterator[tuple[Term, str]]:
        """Each form that fits, with the controls that it still needs. The likely best come first."""
        c, n = len(states), term.n_qubits
        if states and n_spare and (own := self.own_control(term.body)) is not None:
            wires = tuple([c + n if wire == own else c + wire for wire in range(n)])
            flag = place(_under(states + "1", gates.X), (*range(c), c + own, c + n), c + n + 1)
            yield IfLet(flag, place(term, wires, c + n + 1)), ""
        elif c > 1 and n_spare:
            flag = place(_under(states, gates.X), (*range(c), c + n), c + n + 1)
            yield IfLet(flag, place(_under("1", term), (c + n, *range(c, c + n)), c + n + 1)), ""
        for form in reversed(term.forms):
            if form.n_qubits - n <= n_spare:
                yield form, states

    def own_control(self, term: Term) -> int | None:
        """A wire that must be 1 for `term` to do anything."""
        if not isinstance(term, IfLet):
            return None
        conjugators, fixed, _ = self.prices.split(term.pattern)
        return None if conjugators else next((wire for wire in fixed if fixed[wire] == "1"), None)


def _placed(term: Term, n_controls: int, wires: Sequence[int], n_qubits: int) -> Term:
    if not n_controls:
        return place(term, tuple(wires), n_qubits)
    return place(term, (*range(n_controls), *[n_controls + w for w in wires]), n_controls + n_qubits)
