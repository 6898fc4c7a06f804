"""(if let u then s) repeated k times  =  if let u then (s repeated k times)

A repeated clause or rotation is one with k times the angle, and nested repetitions multiply.
"""

from __future__ import annotations

from itertools import combinations

from optimizer.items import Item, Items, Opened, clause_item, items_of, packed, wires_of
from optimizer.survey import Survey
from phaselib.core import gates
from phaselib.core.limits import MAX_REPETITIONS
from phaselib.core.terms import Repeat
from phaselib.semantics.algebra.graph import commute

_MOST_COMPARED = 64


def hoist_repetitions(items: Items, survey: Survey) -> Items:
    out: Items = []
    for item in items:
        simpler = None
        if isinstance(item.atom, Repeat) and not survey.facts(item.atom).has_barrier:
            body = [step.moved(item.wires) for step in items_of(item.atom.body, survey.kept_whole)]
            simpler = _simpler(body, item.atom.count, survey)
        out += [item] if simpler is None else simpler
    return out


def _simpler(body: Items, count: int, survey: Survey) -> Items | None:
    """Steps that all commute can be repeated one by one, which pays if each has a simpler power."""
    if len(body) > _MOST_COMPARED:
        return None
    if not all(commute(a, b) for a, b in combinations(map(survey.footprint, body), 2)):
        return None
    powers = [_power(step, count, survey) for step in body]
    return None if None in powers else [step for power in powers for step in power or []]


def _power(item: Item, count: int, survey: Survey) -> Items | None:
    facts = survey.facts(item.atom)
    if clause := survey.clause(item):
        return [clause_item(clause._replace(angle=clause.angle.reduced(count)))]
    if facts.rotation:
        letters, angle = facts.rotation
        return [Item(gates.pauli_rotation(letters, angle.reduced(count, period=4)), item.wires)]
    if facts.key == facts.inverse_key:
        return [item] * (count % 2)
    if isinstance(item.atom, Repeat) and item.atom.count * count <= MAX_REPETITIONS:
        return [Item(item.atom.body.repeat(item.atom.count * count), item.wires)]
    if (parts := survey.open(item)) and parts.outer:
        wires = sorted(wires_of(parts.inner))
        repeated = Item(packed(parts.inner, wires).repeat(count), tuple(wires))
        return [Opened(parts.outer, parts.fixed, [repeated]).closed()]
    return None
