"""if let p then (s; t)  =  if let p then s; if let p then t

Read left to right, it is applied where one of the pieces then merges with a neighbour.
"""

from __future__ import annotations

from optimizer.items import Item, Items, Opened, clause_item
from optimizer.passes.merge_clauses import merge_opened
from optimizer.survey import Survey
from phaselib.semantics.clauses import Clause


def distribute_if_lets(items: Items, survey: Survey) -> Items:
    def pieces_of(item: Item) -> Items | None:
        parts = survey.open(item)
        if parts is None or parts.outer or not parts.fixed or len(parts.inner) < 2:
            return None
        wires, states = tuple(parts.fixed), "".join(parts.fixed.values())
        return [
            clause_item(Clause(clause.angle, wires + clause.wires, states + clause.states))
            if (clause := survey.clause(step))
            else Opened([], parts.fixed, [step]).closed()
            for step in parts.inner
        ]

    return merge_opened(items, survey, pieces_of)
