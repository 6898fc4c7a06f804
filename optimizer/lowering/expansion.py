"""From clauses of any width to elementary ones, with rotations folded on the way."""

from __future__ import annotations

from optimizer.boolean.prefixes import share_prefixes
from optimizer.boolean.wide_runs import Chooser, lower_wide_runs
from optimizer.passes.clauses.pair_toffolis import share_phases
from phaselib.ir.elementary import Clauses
from phaselib.semantics.algebra.folding import as_parities, fold, tidied
from phaselib.synthesis.multi_controlled import Machine

LONGEST_RACE = 2000  # clauses; a longer circuit is folded in only its most promising form
_CX_BY_WIDTH = (0, 0, 1, 6)


def expansions(clauses: Clauses, machine: Machine, choose: Chooser, *, hasty: bool = False) -> list[Clauses]:
    """Elementary circuits that equal `clauses`, one for each way to share work between clauses.

    With `hasty`, a long circuit is not folded. That halves the time, and folding seldom saves it a CX.
    """
    body, tail = tidied(clauses)
    ways = [body]
    if any(len(clause.wires) > 2 for clause in body):
        shared = share_phases(body, machine)
        if _wide_literals(shared) < _wide_literals(body):
            ways.append(shared)
        if machine.n_clean:
            ways.append(share_prefixes(body, machine))
    narrow = [lower_wide_runs(way, machine, choose, selects=False) for way in ways]
    counts = [sum([_CX_BY_WIDTH[len(clause.wires)] for clause in way]) for way in narrow]
    cheapest = narrow[counts.index(min(counts))]
    if hasty and min(counts) > LONGEST_RACE:
        return [as_parities(cheapest) + tail]
    if len(body) > LONGEST_RACE:
        narrow = [cheapest]
    elif any(len(clause.wires) == 3 for clause in body):
        narrow.append(lower_wide_runs(body, machine, choose, selects=True))
    return [fold(way + tail) for index, way in enumerate(narrow) if way not in narrow[:index]]


def _wide_literals(clauses: Clauses) -> int:
    return sum([width for clause in clauses if (width := len(clause.wires)) > 2])
