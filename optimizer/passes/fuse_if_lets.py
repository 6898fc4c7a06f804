"""if let p then (if let q then s)  =  if let p . q then s

The fused pattern has its unitaries first: a control never reaches them, because they cancel where
it is off. So this also lifts conjugations out of controls.
"""

from __future__ import annotations

from optimizer.items import Item, Items, Opened, clause_item, opened
from optimizer.survey import Survey
from phaselib.core import gates
from phaselib.core.angles import PI
from phaselib.core.terms import Compose, IfLet, Phase, Term
from phaselib.semantics.clauses import Clause

_LONGEST_EXTENDED = 32  # gates of a pattern; each level of a deep nest would copy a longer one again


def fuse_if_lets(items: Items, survey: Survey) -> Items:
    return [fused for item in items for fused in _fused(item, survey)]


def _fused(item: Item, survey: Survey) -> Items:
    if (clause := survey.clause(item)) and clause.wires:
        plain = clause_item(clause)
        return [item if plain.atom == item.atom else plain]
    parts = survey.open(item)
    if parts is None:
        return [item]
    if not parts.inner:
        return []
    if not parts.outer and not parts.fixed:
        return parts.inner
    [(only, wires), *others] = parts.inner
    facts = survey.facts(only)
    # A rotation or a swap under controls is a gate that frameworks know, so it stays in sight.
    if not others and not parts.outer and (inner := survey.clause(Item(only, wires))):
        states = "".join(parts.fixed.values()) + inner.states
        return [clause_item(Clause(inner.angle, (*parts.fixed, *inner.wires), states))]
    if not others and isinstance(only, IfLet) and (facts.clause or not facts.is_gate):
        nested = opened(only, survey.kept_whole).moved(wires)
        if parts.outer and len(nested.outer) > _LONGEST_EXTENDED and not parts.fixed:
            return [item]
        parts = Opened(nested.outer + parts.outer, parts.fixed | nested.fixed, nested.inner)
    elif not _has_controlled_unitary(item.atom):
        return [_as_swap(parts, survey) or item]
    return [_as_swap(parts, survey) or parts.closed()]


def _has_controlled_unitary(atom: Term) -> bool:
    assert isinstance(atom, IfLet)
    parts = atom.pattern.parts if isinstance(atom.pattern, Compose) else ()
    return any(isinstance(part, Term) and part.n_qubits < atom.n_qubits for part in parts)


def _as_swap(parts: Opened, survey: Survey) -> Item | None:
    """Three CX, perhaps with controls on the middle one, are the library's swap."""
    if len(parts.outer) != 1 or len(parts.inner) != 1 or not isinstance(parts.inner[0].atom, Phase):
        return None
    outer, inner = survey.clause(parts.outer[0]), survey.clause(parts.inner[0])
    assert inner
    if (
        not outer
        or sorted(outer.states) != ["-", "1"]
        or {outer.angle.reduced(), inner.angle.reduced()} != {PI}
    ):
        return None
    if "".join(parts.fixed.get(wire, "?") for wire in outer.wires) != outer.states[::-1]:
        return None
    swap = Item(gates.SWAP, tuple(sorted(outer.wires)))
    controls = {wire: state for wire, state in parts.fixed.items() if wire not in outer.wires}
    return Opened([], controls, [swap]).closed() if controls else swap
