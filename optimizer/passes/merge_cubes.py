"""Commuting clauses are one Boolean phase function, which is rewritten with cheaper clauses.

For instance, the phases on |011> and on |101> are one phase on |1> x id x |1> after a CX.
"""

from __future__ import annotations

from itertools import groupby

from optimizer.items import Items, clause_item
from optimizer.lowering.cubes import as_cubes, diagonal_end, rewritten_sums
from optimizer.survey import Survey
from phaselib.semantics.algebra.elementary import Clauses, within
from phaselib.semantics.algebra.local_cliffords import push_local_cliffords
from phaselib.synthesis.wide import clause_cost


def merge_cubes(items: Items, survey: Survey) -> Items:
    out: Items = []
    clauses = [survey.clause(item) for item in items]
    wide = [clause is not None and len(clause.wires) > 2 and "h" not in clause.states for clause in clauses]
    for is_run, group in groupby(range(len(items)), key=wide.__getitem__):
        indices = list(group)
        if not is_run:
            out += [items[index] for index in indices]
            continue
        run = [clause._replace(angle=clause.angle.reduced()) for i in indices if (clause := clauses[i])]
        start = 0
        while start < len(run):
            end = diagonal_end(run, start)
            cheaper = _cheaper(run[start:end]) if end - start > 1 else None
            out += [items[i] for i in indices[start:end]] if cheaper is None else map(clause_item, cheaper)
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
