"""Users' rewrite rules: a function on one node, or an equation between two small terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, overload

from optimizer.analysis import Analysis, on_lists
from optimizer.manager import Pass
from optimizer.operations import Operation, Operations, operations_of, wires_of
from optimizer.tuning.terms import RULE_REACH
from phaselib.core.angle_maps import substitute
from phaselib.core.angles import Angle, Symbol, Traced
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.terms import Pattern, Phase, Term, as_term
from phaselib.core.traversal import fold
from phaselib.ir.commutation import commute
from phaselib.semantics.equivalence.comparison import equivalent

_Rewrite = Callable[[Term], Term | None]


@overload
def rule(
    *, name: str | None = None, needs: Iterable[str] = (), enables: Iterable[str] = ()
) -> Callable[[_Rewrite], Pass]: ...
@overload
def rule(
    before: _Rewrite | Term,
    after: Term | None = None,
    /,
    *,
    name: str | None = None,
    needs: Iterable[str] = (),
    enables: Iterable[str] = (),
) -> Pass: ...
def rule(
    before: Any = None, after: Any = None, /, *, name: str | None = None, needs: Any = (), enables: Any = ()
) -> Any:
    """A pass that applies one rewrite everywhere in a term.

    `rule(before, after)` replaces those gates on any wires, across gates that commute with them.
    Parameters in `before` match any angle. The equation is checked, global phase included.

    >>> from phaselib import gates
    >>> hzh = rule(gates.H >> gates.Z >> gates.H, gates.X)
    >>> hzh(gates.H >> gates.Z >> gates.H) == gates.X
    True

    As a decorator, it takes a function that sees one term and returns an equal one, or None to
    leave it. That equality is not checked; `equivalent` can check the result.
    """
    if before is None:
        return lambda function: rule(function, name=name, needs=needs, enables=enables)
    if isinstance(before, Term):
        run = on_lists(_Equation(before, as_term(after, "the second side of a rule")).rewrite)
        name = name or " ".join(f"{before} = {after}".split())
    elif callable(before) and after is None:
        name = name or getattr(before, "__name__", "rule")
        run = _everywhere(before, name)
    else:
        raise PhaselibError(f"a rule is a function or two terms, not {describe(before)}")
    return Pass(name, run, needs=needs, enables=(name, *([enables] if isinstance(enables, str) else enables)))


def _everywhere(rewrite: _Rewrite, name: str) -> Callable[[Term], Term]:
    def visit(node: Pattern, children: list[Pattern]) -> Pattern:
        if any(new is not old for new, old in zip(children, node.children, strict=True)):
            node = node.with_children(children)
        result = rewrite(node) if isinstance(node, Term) else None
        if result is not None and (not isinstance(result, Term) or result.n_qubits != node.n_qubits):
            raise PhaselibError(
                f"the rule {name!r} must return None, or a term as wide as the one it was given"
            )
        return node if result is None else result

    def run(term: Pattern) -> Term:
        return as_term(fold(term, visit), "the result")

    return run


class _Equation:
    def __init__(self, before: Term, after: Term) -> None:
        self.steps, self.after = operations_of(before), after
        if not self.steps or not after.parameters <= before.parameters:
            raise PhaselibError(
                "the first side of a rule must hold a gate, and every parameter of the second"
            )
        if not equivalent(before, after):
            if equivalent(before, after, up_to_phase=True):
                raise PhaselibError(
                    "the two sides of the rule differ by a global phase, which shows under a control",
                    "add the missing `Ph(angle)` to one side",
                )
            raise PhaselibError("the two sides of the rule are not equal")
        if not set(wires_of(operations_of(after))) <= set(wires_of(self.steps)):
            raise PhaselibError("the second side of a rule may use only wires that the first one uses")

    def rewrite(self, ops: Operations, analysis: Analysis) -> Operations:
        pending, out = ops[::-1], []
        while pending:
            match = self._match(pending, analysis)
            if match is None:
                out.append(pending.pop())
            else:
                length, replacement = match
                del pending[-length:]
                out += replacement
        return out

    def _match(self, pending: Operations, analysis: Analysis) -> tuple[int, Operations] | None:
        wires: dict[int, int] = {}
        values: dict[Symbol | Traced, Angle] = {}
        matched: Operations = []
        passed: Operations = []
        for op in pending[: -RULE_REACH - len(self.steps) : -1]:
            atom, some = self.steps[len(matched)]
            placed, bound = wires | dict(zip(some, op.wires, strict=False)), dict(values)
            fits = wires.items() <= placed.items() and len(set(placed.values())) == len(placed)
            if fits and _unify(atom, op.atom, bound):
                wires, values = placed, bound
                matched.append(op)
                if len(matched) == len(self.steps):
                    after = operations_of(substitute(self.after, values))
                    moved = [Operation(part, tuple(wires[w] for w in on)) for part, on in after]
                    return len(matched) + len(passed), passed + moved
            elif matched and all(commute(analysis.footprint(op), analysis.footprint(m)) for m in matched):
                passed.append(op)
            else:
                break
        return None


def _unify(wanted: Term, found: Term, values: dict[Symbol | Traced, Angle]) -> bool:
    """Whether `found` is `wanted` for some values of its parameters, which are added to `values`."""
    if not wanted.is_symbolic:
        return wanted == found
    pending: list[tuple[Pattern, Pattern]] = [(wanted, found)]
    while pending:
        left, right = pending.pop()
        if type(left) is not type(right) or len(left.children) != len(right.children):
            return False
        if isinstance(left, Phase) and isinstance(right, Phase):
            known = tuple((u, c) for u, c in left.angle.unknowns if u in values)
            free = [(u, c) for u, c in left.angle.unknowns if u not in values]
            rest = right.angle - Angle(
                left.angle.numerator, left.angle.denominator, left.angle.offset, known
            ).bind(values)
            if len(free) == 1 and isinstance(free[0][0], Symbol):
                values[free[0][0]] = rest / free[0][1]
            elif free or not rest.is_zero:
                return False
        elif left.label != right.label:
            return False
        pending += zip(left.children, right.children, strict=True)
    return True
