"""u^-1; s; u  =  if let u then s

The two ends are matched up to commutation: first around the whole sequence, which is what frees
them from an enclosing control or repetition, then from the inside out.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

from optimizer.analysis import Analysis
from optimizer.operations import Opened, Operation, Operations
from optimizer.tuning.terms import CONJUGATION_REACH, DEEPEST_CONJUGATION
from phaselib.core.patterns import STATE_IMAGES
from phaselib.ir.commutation import ANY, Footprint, commute, widen


def find_conjugations(ops: Operations, analysis: Analysis) -> Operations:
    outer, inner = _peel(ops, analysis)
    inner = _bracket(inner, analysis)
    phases = [op for op in inner if not op.wires]
    inner = [op for op in inner if op.wires]
    return [*([Opened(outer, {}, inner).closed()] if outer and inner else inner), *phases]


def _names(op: Operation, analysis: Analysis) -> tuple[object, object] | None:
    """What the operation is, and what its inverse is."""
    facts = analysis.facts(op.atom)
    if facts.has_barrier or not op.wires:
        return None
    if clause := analysis.clause(op):
        literals = frozenset(zip(clause.wires, clause.states, strict=True))
        return (literals, clause.angle.reduced()), (literals, (-clause.angle).reduced())
    return (facts.key, op.wires), (facts.inverse_key, op.wires)


def _peel(ops: Operations, analysis: Analysis) -> tuple[Operations, Operations]:
    """The longest u that can be moved to the end while its inverse moves to the start, and the rest."""
    left = deque((op, analysis.footprint(op), _names(op, analysis)) for op in ops)
    outer: Operations = []
    while True:
        lasts: dict[object, int] = {}
        passed: Footprint = {}
        for back in range(1, min(len(left), CONJUGATION_REACH) + 1):
            _, footprint, names = left[-back]
            if names and commute(footprint, passed):
                lasts.setdefault(names[0], len(left) - back)
            widen(passed, footprint)
        matched: list[int] = []
        passed = {}
        for first in range(min(len(left), CONJUGATION_REACH)):
            _, footprint, names = left[first]
            last = lasts.pop(names[1], -1) if names and commute(footprint, passed) else -1
            if last > first and first not in matched:
                matched += [first, last]
                outer.append(left[last][0])
            widen(passed, footprint)
        if not matched:
            return outer[::-1], [op for op, _, _ in left]
        for index in sorted(matched, reverse=True):
            del left[index]


@dataclass(eq=False)
class _Entry:
    """An operation, or a conjugation that may still grow."""

    footprint: Footprint
    op: Operation | None = None
    name: object = None
    outer: Operations | None = None
    inner: Operations | None = None
    depth: int = 0

    def closed(self) -> Operation:
        return self.op or Opened(self.outer or [], {}, self.inner or []).closed()


def _bracket(ops: Operations, analysis: Analysis) -> Operations:
    entries: list[_Entry] = []
    latest: dict[object, list[_Entry]] = {}
    for op in ops:
        names = _names(op, analysis)
        entry = _Entry(analysis.footprint(op), op, names and names[0], depth=op.atom.depth)
        partners = latest.get(names[1]) if names else None
        if not partners or not _wrap(entries, partners.pop(), entry):
            entries.append(entry)
            latest.setdefault(entry.name, []).append(entry)
    return [entry.closed() for entry in entries]


def _wrap(entries: list[_Entry], first: _Entry, last: _Entry) -> bool:
    """Replace `first` and what depends on it by a conjugation that `last` ends."""
    try:
        start = entries.index(first, max(0, len(entries) - CONJUGATION_REACH))
    except ValueError:
        return False
    before, following = _sift(entries[start + 1 :], first)
    after, inside = _sift(following[::-1], last)
    if not inside or max(entry.depth for entry in inside) > DEEPEST_CONJUGATION:
        return False
    assert last.op
    if len(last.op.wires) == 1 and not _changes_basis_of(last.op, inside):
        return False
    passed: Footprint = {}
    for entry in (last, *inside):
        widen(passed, entry.footprint)
    if len(inside) == 1 and inside[0].outer:
        wrapped = inside[0]
        wrapped.footprint = passed
        wrapped.outer = [*inside[0].outer, last.op]
    else:
        inner = [entry.closed() for entry in reversed(inside)]
        wrapped = _Entry(passed, outer=[last.op], inner=inner, depth=max(e.depth for e in inside) + 4)
    entries[start:] = [*before, wrapped, *reversed(after)]
    return True


def _changes_basis_of(gate: Operation, inside: list[_Entry]) -> bool:
    """A one-wire gate recurs too often to mean much, unless it frames a single step."""
    footprint = inside[0].footprint
    turns_state = footprint.get(gate.wires[0], ANY) in STATE_IMAGES.get(gate.atom, {})
    return len(inside) == 1 and (len(footprint) > 1 or turns_state)


def _sift(entries: list[_Entry], source: _Entry) -> tuple[list[_Entry], list[_Entry]]:
    """Those entries that can pass `source`, and those that are held behind it."""
    passed: Footprint = {}
    widen(passed, source.footprint)
    free: list[_Entry] = []
    held: list[_Entry] = []
    for entry in entries:
        if commute(entry.footprint, passed):
            free.append(entry)
        else:
            held.append(entry)
            widen(passed, entry.footprint)
    return free, held
