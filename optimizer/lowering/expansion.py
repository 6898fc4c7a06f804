"""From clauses of any width to elementary ones, with rotations folded on the way."""

from __future__ import annotations

from optimizer.lowering.blocks import Chooser, lower_wide_runs
from optimizer.lowering.pairing import share_phases
from optimizer.lowering.prefixes import share_prefixes
from phaselib.semantics.algebra.elementary import Clauses
from phaselib.semantics.algebra.folding import fold, tidied
from phaselib.synthesis.wide import Machine

LONGEST_RACE = 2000  # clauses; a longer circuit is folded in only its most promising form
_CX_BY_WIDTH = (0, 0, 1, 6)


def expansions(clauses: Clauses, machine: Machine, choose: Chooser) -> list[Clauses]:
    """Elementary circuits that equal `clauses`, one for each way to share work between clauses."""
    body, tail = tidied(clauses)
    ways = [body]
    if any(len(clause.wires) > 2 for clause in body):
        shared = share_phases(body, machine)
        if _wide_literals(shared) < _wide_literals(body):
            ways.append(shared)
        if machine.n_clean:
            ways.append(share_prefixes(body, machine))
    narrow = [lower_wide_runs(way, machine, choose, selects=False) for way in ways]
    if len(body) > LONGEST_RACE:
        narrow = [min(narrow, key=lambda way: sum(_CX_BY_WIDTH[len(clause.wires)] for clause in way))]
    elif any(len(clause.wires) == 3 for clause in body):
        narrow.append(lower_wide_runs(body, machine, choose, selects=True))
    return [fold(way + tail) for index, way in enumerate(narrow) if way not in narrow[:index]]


def _wide_literals(clauses: Clauses) -> int:
    return sum(len(clause.wires) for clause in clauses if len(clause.wires) > 2)
