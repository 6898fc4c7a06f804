"""Controls that pile up in a recursion, gathered into one new wire at each level.

Then no gate has more than a few controls, and a linear recursion costs linearly many gates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

from phaselib.core import gates
from phaselib.core.patterns import split
from phaselib.core.projections import PREPARATIONS
from phaselib.core.steps import Local, parts_with_wires
from phaselib.core.terms import IfLet, Phase, Placed, Repeat, Seq, Tensor, Term, if_let
from phaselib.core.traversal import Recursion, recurse
from phaselib.syntax.wiring import packed
from phaselib.synthesis.multi_controlled import clause_cost
from phaselib.synthesis.relative_phase import relative_phase_cost

_MOST_CONTROLS = 4  # that are handed on without a flag. It keeps the plan linear in the term
_LEAST_GAIN = 1.5  # a wire doubles the cost of simulating, so flags must save a third of the gates


class _Plan(NamedTuple):
    cost: int
    n_flags: int = 0
    sets_flag: bool = False


class Flags:
    def __init__(self) -> None:
        self.plans: dict[tuple[Term, int, bool], _Plan] = {}
        self.built: dict[tuple[Term, int], Term] = {}

    def cost(self, term: Term) -> int:
        """About how many CX gates `term` takes."""
        return recurse(self.plan(term, 0, False)).cost

    def flagged(self, term: Term) -> Term:
        """`term`, with further wires that start and end in 0 if those make it much cheaper."""
        if _LEAST_GAIN * min(recurse(self.plan(term, 0, True)).cost, 2**900) >= self.cost(term):
            return term
        return recurse(self.build(term, 0))

    def plan(self, term: Term, n_controls: int, may_flag: bool) -> Recursion[_Plan]:
        if (key := (term, n_controls, may_flag)) in self.plans:
            return self.plans[key]
        if isinstance(term, Phase):
            plan = _Plan(clause_cost(n_controls, term.angle.reduced(), n_controls) if n_controls > 1 else 0)
        elif isinstance(term, IfLet):
            conjugators, fixed, _ = split(term.pattern, kets_only=True)
            count, around, options = n_controls + len(fixed), 0, []
            for conjugator, _ in conjugators:
                around += 2 * (yield self.plan(conjugator, 0, False)).cost
            can_flag = may_flag and count > 1 and not isinstance(term.body, Phase)
            if not can_flag or count <= _MOST_CONTROLS:
                inner = yield self.plan(term.body, count, may_flag)
                options.append(_Plan(around + inner.cost, inner.n_flags))
            if can_flag:
                inner = yield self.plan(term.body, 1, True)
                options.append(
                    _Plan(around + 2 * relative_phase_cost(count) + inner.cost, inner.n_flags + 1, True)
                )
            plan = min(options)
        else:
            plans = [_Plan(0)]
            for part, _ in _parts(term):
                plans.append((yield self.plan(part, n_controls, may_flag)))
            times = term.count if isinstance(term, Repeat) else 1
            plan = _Plan(times * sum(each.cost for each in plans), max(each.n_flags for each in plans))
        self.plans[key] = plan
        return plan

    def build(self, term: Term, n_controls: int) -> Recursion[Term]:
        """`term` under new first wires, which must all be 1. Its flags come last."""
        plan = self.plans[term, n_controls, True]
        if not plan.n_flags:
            return term.controlled("1" * n_controls) if n_controls else term
        if (term, n_controls) in self.built:
            return self.built[term, n_controls]
        wires = range(n_controls + term.n_qubits + plan.n_flags)
        controls, own, flags = wires[:n_controls], wires[n_controls : -plan.n_flags], wires[-plan.n_flags :]

        def part(
            inner: Term, above: Sequence[int], some: Sequence[int], spare: Sequence[int]
        ) -> Recursion[Local]:
            built = yield self.build(inner, len(above))
            return Local(built, (*above, *(own[wire] for wire in some), *spare)[: built.n_qubits])

        if isinstance(term, IfLet):
            conjugators, fixed, free = split(term.pattern, kets_only=True)
            above = [*controls, *(own[wire] for wire in fixed)]
            outer = (
                [Local(gates.X.controlled("1" * len(above)), (*above, flags[0]))] if plan.sets_flag else []
            )
            outer += [Local(gate, (own[wire],)) for wire, state in fixed.items() for gate in _from_one(state)]
            outer += [Local(u, tuple(own[wire] for wire in some)) for u, some in reversed(conjugators)]
            body = yield part(
                term.body, flags[:1] if plan.sets_flag else above, free, flags[plan.sets_flag :]
            )
            result = if_let(packed(outer, wires), packed([body], wires)) if outer else packed([body], wires)
        else:
            steps = []
            for inner, some in _parts(term):
                steps.append((yield part(inner, controls, some, flags)))
            result = packed(steps, wires).repeat(term.count if isinstance(term, Repeat) else 1)
        self.built[term, n_controls] = result
        return result


def _from_one(state: str) -> tuple[Term, ...]:
    """The gates that take |1> to `state`."""
    gates_ = PREPARATIONS[state]
    return gates_[1:] if gates_[:1] == (gates.X,) else (gates.X, *gates_)


def _parts(term: Term) -> list[tuple[Term, Sequence[int]]]:
    """The terms that `term` applies in turn, with their wires."""
    if isinstance(term, Placed | Tensor | Seq):
        return list(parts_with_wires(term))
    return [(cast(Term, first), range(term.n_qubits)) for first in term.children[:1]]
