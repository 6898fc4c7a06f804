"""Level 3 competes with level 2, since a longer search from other starts may end worse."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from optimizer.combinators import in_order
from optimizer.manager import Composite, History, extended, history_of, names_in, outcome
from optimizer.options import Options
from optimizer.targets.clifford_t import to_clifford_t
from optimizer.tuning.lowering import MOST_GATES_FOR_T_SEARCH, MOST_ROUNDS_AT_LEVEL_3
from phaselib.core.terms import Term
from phaselib.synthesis.resources import resources


def at_level(options: Options, lowering: Callable[[Options], Composite]) -> Composite:
    """`lowering` to "cx" or "clifford_t". The fewest CX are then sought again, from the result."""
    own = lowering(options)
    if options.level < 3 or not isinstance(options.target, str):
        return own
    rival = lowering(replace(options, level=2))

    def cost(history: History) -> tuple[int, int, int]:
        found = resources(outcome(history, None))
        t_count = found.t if options.target == "clifford_t" else 0
        return t_count, found.two_qubit_depth if options.objective.is_timed else 0, found.two_qubit

    def run(term: Term) -> History:
        best = min(history_of(rival, term), history_of(own, term), key=cost)
        if options.target != "cx" or options.objective.is_timed:
            return best
        exact = replace(options, level=2, ancillas=0, epsilon=None)
        if not term.has_forms and 0 < resources(term).t <= MOST_GATES_FOR_T_SEARCH:
            best = min(best, _through_few_t_gates(term, exact, lowering(exact)), key=cost)
        for _ in range(MOST_ROUNDS_AT_LEVEL_3):
            more = history_of(lowering(exact), outcome(best, term))
            if cost(more) >= cost(best):
                break
            best = extended(best, more)
        return best

    return Composite(own.name, run, names_in([own]))


def _through_few_t_gates(term: Term, options: Options, to_cx: Composite) -> History:
    """Fewer rotations often need fewer CX."""
    unwritten = in_order("few_t_gates", to_clifford_t(replace(options, target="clifford_t"))[:-1])
    history = history_of(unwritten, term)
    return extended(history, history_of(to_cx, outcome(history, term).term()))
