"""if let p then s; if let p then t  =  if let p then (s; t)

Neighbours with the same unitaries in their patterns share those, whatever their kets.
"""

from __future__ import annotations

from dataclasses import dataclass

from optimizer.analysis import Analysis
from optimizer.operations import Opened, Operation, Operations
from phaselib.ir.commutation import Merger


@dataclass
class _Group:
    first: Operation
    members: list[Opened]

    def absorb(self, later: _Group) -> _Group:
        self.members += later.members
        return self


def merge_patterns(ops: Operations, analysis: Analysis) -> Operations:
    merger = Merger(_Group.absorb)
    for op in ops:
        parts, footprint = analysis.open(op), analysis.footprint(op)
        if parts is None or analysis.facts(op.atom).has_barrier:
            merger.add(_Group(op, []), footprint)
        else:
            unitaries = tuple((analysis.facts(atom).key, wires) for atom, wires in parts.outer)
            merger.offer(_Group(op, [parts]), footprint, unitaries or frozenset(parts.fixed.items()))
    return [_joined(g.members) if len(g.members) > 1 else g.first for g in merger.steps.values()]


def _joined(members: list[Opened]) -> Operation:
    outer, fixed, _ = members[0]
    if all(member.fixed == fixed for member in members):
        return Opened(outer, fixed, [step for member in members for step in member.inner]).closed()
    bodies = [[Opened([], m.fixed, m.inner).closed()] if m.fixed else m.inner for m in members]
    return Opened(outer, {}, [step for body in bodies for step in body]).closed()
