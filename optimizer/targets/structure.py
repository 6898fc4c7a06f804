"""No target: simplify, and keep or recover conjugations, controls and repetitions."""

from __future__ import annotations

from collections.abc import Iterable

from optimizer.combinators import alternative, cheapest, in_order
from optimizer.forms.pairs import pairs_of
from optimizer.manager import Pass
from optimizer.objectives import median_gate_error
from optimizer.options import Options
from optimizer.passes.terms import structural_passes
from optimizer.passes.terms.round_angles import round_angles
from phaselib.core.terms import Term
from phaselib.ir.clauses import read_clauses
from phaselib.ir.devices import Device
from phaselib.synthesis.plain import plain_cx_count


def simplify(options: Options) -> Pass:
    passes = in_order("structural_passes", within_pairs(structural_passes(options.level), options))
    return cheapest("simplify", _plain_cost, [alternative(passes)], last_wins_ties=True)


def approximations(options: Options) -> list[Pass]:
    """Angles merge first, since a sum may be small where its parts are not."""
    if options.epsilon is None:
        return []
    merge = next(each for each in structural_passes(1) if each.name == "merge_clauses")
    error = median_gate_error(options.target) if isinstance(options.target, Device) else 0.0
    return [in_order("approximate", [merge, round_angles(options.epsilon, error)])]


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
