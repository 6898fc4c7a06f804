"""Terms with their angles changed: bound to values, scaled, or negated."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from phaselib.core.angles import Angle, AngleLike, Symbol, Traced, as_angle
from phaselib.core.errors import PhaselibError
from phaselib.core.limits import MAX_REPETITIONS
from phaselib.core.terms import EqualForms, IfLet, Pattern, Phase, Repeat, Seq, Term, as_term
from phaselib.core.traversal import bottom_up, fold


def unknowns_of(node: Pattern) -> list[Symbol | Traced]:
    """The distinct names and tensors in the angles of `node`, in order of appearance."""
    phases = (n for n in bottom_up(node, _symbolic_children) if isinstance(n, Phase))
    return list(dict.fromkeys(leaf for phase in phases for leaf in phase.angle.leaves()))


def substitute(term: Term, values: Mapping[Symbol | Traced, Angle]) -> Term:
    """`term` with some unknowns replaced, in patterns too."""

    def replace(node: Pattern, children: list[Pattern]) -> Pattern:
        if isinstance(node, Phase) and node.is_symbolic:
            return Phase(node.angle.bind(values))
        return node.with_children(children) if node.is_symbolic else node

    root: Pattern = term
    return as_term(fold(root, replace, _symbolic_children), "the result")


def raised(term: Term, exponent: AngleLike) -> Term:
    """`term ** exponent`."""
    power = as_angle(exponent)
    is_whole = isinstance(exponent, int) or (not power.unknowns and power.constant.is_integer())
    plain, scaled = first_forms(term), None
    if not any(isinstance(node, Seq | Repeat) for node in bottom_up(plain, _acting_children)):
        factor = exponent if isinstance(exponent, int) else power
        scaled = _map_acting(plain, lambda angle: angle * factor)
        if plain is term or not is_whole or abs(power.constant) > MAX_REPETITIONS:
            return scaled  # equal forms need not have equal roots
    if not is_whole:
        raise PhaselibError(
            f"a sequence has no real power, and the exponent is {power}",
            "use a whole number, or write the term as one `if let`, such as `if_let(u, body) ** a`",
        )
    count = int(exponent if isinstance(exponent, int) else power.constant)
    repeated = (term if count >= 0 else term.inverse()).repeat(abs(count))
    return repeated if scaled is None or abs(count) < 2 else EqualForms(scaled, repeated)


def scaled_stepwise(term: Term, exponent: AngleLike) -> Term:
    """Every angle outside patterns, scaled. That is a power if the caller knows that the steps commute."""
    power = as_angle(exponent)
    return _map_acting(first_forms(term), lambda angle: angle * power)


def first_forms(term: Term) -> Term:
    """`term` with the first of each set of equal forms in its place."""
    return picked_forms(term, lambda node: node.body)


def picked_forms(term: Term, pick: Callable[[EqualForms], Term]) -> Term:
    """`term` with one of each set of equal forms in its place. `pick` must take one with no work wires."""

    def parts(node: Pattern) -> Sequence[Pattern]:
        if isinstance(node, EqualForms):
            return (pick(node),)
        return node.children if node.has_forms else ()

    def rebuild(node: Pattern, children: list[Pattern]) -> Pattern:
        if not node.has_forms:
            return node
        return children[0] if isinstance(node, EqualForms) else node.with_children(children)

    root: Pattern = term
    return as_term(fold(root, rebuild, parts), "the result")


def store_inverses(term: Term) -> None:
    """Give `term` and its parts their inverses, which each then keeps."""
    fold(term, _invert, lambda node: () if hasattr(node, "_inverse") else _acting_children(node))


def _symbolic_children(node: Pattern) -> Sequence[Pattern]:
    return node.children if node.is_symbolic else ()


def _acting_children(node: Any) -> Sequence[Any]:
    """The children that inverses and powers reach: all but patterns."""
    return (node.body,) if isinstance(node, IfLet) else tuple(node.children)


def _rebuild_acting(node: Term, children: list[Term]) -> Term:
    rebuilt = node.with_children([node.pattern, *children] if isinstance(node, IfLet) else children)
    return as_term(rebuilt, "the result")


def _map_acting(term: Term, change: Callable[[Angle], Angle]) -> Term:
    def rebuild(node: Term, children: list[Term]) -> Term:
        return Phase(change(node.angle)) if isinstance(node, Phase) else _rebuild_acting(node, children)

    return fold(term, rebuild, _acting_children)


def _invert(node: Term, children: list[Term]) -> Term:
    if not hasattr(node, "_inverse"):
        if isinstance(node, Phase):
            inverse: Term = Phase(-node.angle)
        else:
            inverse = _rebuild_acting(node, children[::-1] if isinstance(node, Seq) else children)
        object.__setattr__(node, "_inverse", inverse)
        object.__setattr__(inverse, "_inverse", node)
    return node._inverse
