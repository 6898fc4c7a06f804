"""Commuting clauses are one Boolean phase function, which is rewritten with cheaper clauses.

For instance, the phases on |011> and on |101> are one phase on |1> x id x |1> after a CX.
"""

from __future__ import annotations

from itertools import groupby

from optimizer.analysis import Analysis
from optimizer.boolean.cubes import as_cubes, diagonal_end, rewritten_sums
from optimizer.operations import Operations, clause_operation
from phaselib.ir.elementary import Clauses, within
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.synthesis.multi_controlled import clause_cost


def merge_cubes(ops: Operations, analysis: Analysis) -> Operations:
    out: Operations = []
    clauses = [analysis.clause(op) for op in ops]
    wide = [clause is not None and len(clause.wires) > 2 and "h" not in clause.states for clause in clauses]
    for is_run, group in groupby(range(len(ops)), key=wide.__getitem__):
        indices = list(group)
        if not is_run:
            out += [ops[index] for index in indices]
            continue
        run = [clause._replace(angle=clause.angle.reduced()) for i in indices if (clause := clauses[i])]
        start = 0
        while start < len(run):
            end = diagonal_end(run, start)
            cheaper = _cheaper(run[start:end]) if end - start > 1 else None
            out += [ops[i] for i in indices[start:end]] if cheaper is None else map(clause_operation, cheaper)
            start = end
    return out


def _cheaper(run: Clauses) -> Clauses | None:
    def cost(clauses: Clauses) -> int:
        return sum(clause_cost(len(clause.wires), clause.angle) for clause in clauses)

    upright, cubes = as_cubes(run)
    best = min(rewritten_sums(cubes)[1], key=cost)
    if cost(best) >= cost(run):
        return None
    body, tail = push_local_cliffords(within(upright, best))
    return body + tail
