"""No target: simplify, and keep or recover conjugations, controls and repetitions."""

from __future__ import annotations

from collections.abc import Iterable

from optimizer.combinators import alternative, cheapest, in_order
from optimizer.forms.pairs import pairs_of
from optimizer.manager import Pass
from optimizer.options import Options
from optimizer.passes.terms import structural_passes
from phaselib.core.terms import Term
from phaselib.ir.clauses import read_clauses
from phaselib.synthesis.plain import plain_cx_count


def simplify(options: Options) -> Pass:
    passes = in_order("structural_passes", within_pairs(structural_passes(options.level), options))
    return cheapest("simplify", _plain_cost, [alternative(passes)], last_wins_ties=True)


def within_pairs(passes: Iterable[Pass], options: Options) -> list[Pass]:
    """With `keep_pairs`, each of these leaves a term alone where it would couple another pair."""

    def guarded(each: Pass) -> Pass:
        def run(term: Term) -> Term:
            result = each(term)
            return result if result == term or pairs_of(result) <= pairs_of(term) else term

        return Pass(each.name, run, needs=each.needs, enables=each.enables)

    return [guarded(each) if options.keep_pairs else each for each in passes]


def _plain_cost(term: Term) -> int:
    return plain_cx_count(read_clauses(term))
