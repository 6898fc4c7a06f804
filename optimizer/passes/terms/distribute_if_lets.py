"""if let p then (s; t)  =  if let p then s; if let p then t

Read left to right, it is applied where one of the pieces then merges with a neighbour.
"""

from __future__ import annotations

from optimizer.analysis import Analysis
from optimizer.operations import Opened, Operation, Operations, clause_operation
from optimizer.passes.terms.merge_clauses import merge_opened
from phaselib.ir.clauses import Clause


def distribute_if_lets(ops: Operations, analysis: Analysis) -> Operations:
    def pieces_of(op: Operation) -> Operations | None:
        parts = analysis.open(op)
        if parts is None or parts.outer or not parts.fixed or len(parts.inner) < 2:
            return None
        wires, states = tuple(parts.fixed), "".join(parts.fixed.values())
        return [
            clause_operation(Clause(clause.angle, wires + clause.wires, states + clause.states))
            if (clause := analysis.clause(step))
            else Opened([], parts.fixed, [step]).closed()
            for step in parts.inner
        ]

    return merge_opened(ops, analysis, pieces_of)
