"""if let u then s  =  u^-1; s; u

A conjugation is written out where a piece of it then cancels: against a neighbour, or against its
own mirror image across a body that it commutes with.
"""

from __future__ import annotations

from optimizer.items import Item, Items, Opened
from optimizer.passes.merge_clauses import merge_opened
from optimizer.survey import Survey
from phaselib.core.terms import Phase


def cancel_conjugations(items: Items, survey: Survey) -> Items:
    def pieces_of(item: Item) -> Items | None:
        parts = survey.open(item)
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
        return [*map(survey.inverse, reversed(outer)), *middle, *outer]

    return merge_opened(items, survey, pieces_of)
