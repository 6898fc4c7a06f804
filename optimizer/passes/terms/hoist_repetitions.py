"""(if let u then s) repeated k times  =  if let u then (s repeated k times)

A repeated clause or rotation is one with k times the angle, and nested repetitions multiply.
"""

from __future__ import annotations

from itertools import combinations

from optimizer.analysis import Analysis
from optimizer.operations import (
    Opened,
    Operation,
    Operations,
    clause_operation,
    operations_of,
    packed,
    wires_of,
)
from optimizer.tuning.terms import LONGEST_COMMUTING_BODY
from phaselib.core import gates
from phaselib.core.limits import MAX_REPETITIONS
from phaselib.core.terms import Repeat
from phaselib.ir.commutation import commute


def hoist_repetitions(ops: Operations, analysis: Analysis) -> Operations:
    out: Operations = []
    for op in ops:
        simpler = None
        if isinstance(op.atom, Repeat) and not analysis.facts(op.atom).has_barrier:
            body = [step.moved(op.wires) for step in operations_of(op.atom.body, analysis.kept_whole)]
            simpler = _simpler(body, op.atom.count, analysis)
        out += [op] if simpler is None else simpler
    return out


def _simpler(body: Operations, count: int, analysis: Analysis) -> Operations | None:
    """Steps that all commute can be repeated one by one, which pays if each has a simpler power."""
    if len(body) > LONGEST_COMMUTING_BODY:
        return None
    if not all(commute(a, b) for a, b in combinations(map(analysis.footprint, body), 2)):
        return None
    powers = [_power(step, count, analysis) for step in body]
    return None if None in powers else [step for power in powers for step in power or []]


def _power(op: Operation, count: int, analysis: Analysis) -> Operations | None:
    facts = analysis.facts(op.atom)
    if clause := analysis.clause(op):
        return [clause_operation(clause._replace(angle=clause.angle.reduced(count)))]
    if facts.rotation:
        letters, angle = facts.rotation
        return [Operation(gates.pauli_rotation(letters, angle.reduced(count, period=4)), op.wires)]
    if facts.key == facts.inverse_key:
        return [op] * (count % 2)
    if isinstance(op.atom, Repeat) and op.atom.count * count <= MAX_REPETITIONS:
        return [Operation(op.atom.body.repeat(op.atom.count * count), op.wires)]
    if (parts := analysis.open(op)) and parts.outer:
        wires = sorted(wires_of(parts.inner))
        repeated = Operation(packed(parts.inner, wires).repeat(count), tuple(wires))
        return [Opened(parts.outer, parts.fixed, [repeated]).closed()]
    return None
