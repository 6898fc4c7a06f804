"""s; t  =  t; s where the two commute, so runs on pairs of wires take the order with the fewest layers"""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from optimizer.combinators import form_pass
from optimizer.forms.basic_blocks import BasicBlock
from optimizer.forms.two_qubit_runs import facts_of
from optimizer.routing.interactions import Interactions
from optimizer.tuning.routing import FOR_LAYERS, SCHEDULES
from phaselib.ir.runs import runs_of

B = TypeVar("B", bound=BasicBlock)


@form_pass(needs="fold_phases")
def reorder_commuting_gates(block: B) -> B:
    if not block.site.objective.is_timed or block.widths.count(2) < 3:
        return block
    from optimizer.routing.regions import complete_region  # loads Numba
    from optimizer.routing.router import Router

    wires = sorted({wire for clause in block.body for wire in clause.wires})
    position = {wire: index for index, wire in enumerate(wires)}
    body = block.body if wires[-1] < len(wires) else [clause.moved(position) for clause in block.body]
    runs = [(on, run, facts_of(on, run, "cz") if len(on) == 2 else None) for on, run in runs_of(body)]
    router = Router(Interactions(runs, len(wires), "cz"), block.site.objective)
    region, heuristic = complete_region(len(wires)), FOR_LAYERS[0]._replace(overhead=0)
    for turn in range(SCHEDULES[block.site.level]):
        router.search(region, np.arange(len(wires)), heuristic, is_reversed=not turn // 2 % 2)
    given = [on for on, _, facts in runs if facts for _ in range(facts.gates)]
    if router.routes[0].cost >= block.site.objective(given) - 1e-9:
        return block
    found = router.interactions.clauses(router.routes[0].steps.tolist(), range(len(wires)))
    return block.with_body([clause.moved(wires) for clause in found], is_body=True)
