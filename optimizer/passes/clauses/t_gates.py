"""A phase polynomial matters only through its signature tensor, up to Clifford gates.

`t_count` searches each commuting group of T rotations for a shorter list with the same tensor.
"""

from __future__ import annotations

from optimizer.combinators import form_pass
from optimizer.forms.basic_blocks import Elementary
from optimizer.searches import run_searches, split_budget
from optimizer.tuning.lowering import MOST_GATES_FOR_T_SEARCH, T_BUDGETS
from phaselib.ir.elementary import Clauses


@form_pass(needs="fold_phases")
def reduce_t_gates(block: Elementary) -> Elementary:
    total = _t_count(block.body)
    budget = T_BUDGETS[block.site.level].for_gates(total, block.site.share * block.site.effort)
    if not budget:
        return block
    from optimizer.pauli_network.resynthesis import chunks, localised, regrown  # loads Numba
    from optimizer.t_count.groups import with_fewer_t_gates

    parts = [localised(chunk) for chunk in chunks(block.body, most_gates=MOST_GATES_FOR_T_SEARCH)]
    shares = [split_budget(budget * _t_count(local) // total) for local, _ in parts]
    tasks = [
        (local, work, seed)
        for (local, _), own in zip(parts, shares, strict=True)
        for seed, work in enumerate(own)
    ]
    found = iter(run_searches(with_fewer_t_gates, tasks, "reducing T gates"))
    out: Clauses = []
    for (local, wires), own in zip(parts, shares, strict=True):
        fewer = min(filter(None, [next(found) for _ in own]), key=_t_count, default=None)
        out += [clause.moved(wires) for clause in (regrown(fewer, len(wires)) if fewer else local)]
    return block if out == block.body else block.with_body(out)


def _t_count(clauses: Clauses) -> int:
    return sum(len(c.wires) == 1 and c.angle.is_exact and c.angle.denominator == 4 for c in clauses)
