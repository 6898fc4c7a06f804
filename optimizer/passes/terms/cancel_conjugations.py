"""if let u then s  =  u^-1; s; u

A conjugation is written out where a piece of it then cancels: against a neighbour, or against its
own mirror image across a body that it commutes with.
"""

from __future__ import annotations

from optimizer.analysis import Analysis
from optimizer.operations import Opened, Operation, Operations
from optimizer.passes.terms.merge_clauses import merge_opened
from phaselib.core.terms import Phase


def cancel_conjugations(ops: Operations, analysis: Analysis) -> Operations:
    def pieces_of(op: Operation) -> Operations | None:
        parts = analysis.open(op)
        if parts is None or not parts.outer:
            return None
        has_phase = any(isinstance(atom, Phase) for atom, _ in parts.inner)
        if parts.fixed:
            middle = [Opened([], parts.fixed, parts.inner).closed()]
        elif has_phase:  # a global phase alone is no reason to write it out
            middle = [Opened([], {}, parts.inner).closed()]
        else:
            middle = parts.inner
        outer = [part for part in parts.outer if not isinstance(part.atom, Phase)]
        return [*map(analysis.inverse, reversed(outer)), *middle, *outer]

    return merge_opened(ops, analysis, pieces_of)
