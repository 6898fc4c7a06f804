"""u  =  (u; SWAP); SWAP, and a swap that is left for the end costs nothing

So a run that is cheaper with a swap after it takes one, and its wires trade names from there on.
"""

from __future__ import annotations

from optimizer.combinators import form_pass
from optimizer.forms.mapped import Mapped
from optimizer.forms.two_qubit_runs import matrix_of, shape_of
from optimizer.passes.clauses.two_qubit_blocks import kak_clauses
from phaselib.ir.elementary import Clauses
from phaselib.synthesis.native.matrix_gates import SWAP, TOLERANCE


@form_pass(enables="elide_swaps")
def elide_swaps(mapped: Mapped) -> Mapped:
    return _elided(mapped, set(range(len(mapped.runs))))


@form_pass()
def elide_final_swaps(mapped: Mapped) -> Mapped:
    """Only where nothing but swaps follows, since the others may be what makes the circuit fit its device."""
    final: set[int] = set()
    busy: set[int] = set()
    for index, (wires, _, facts) in reversed(list(enumerate(mapped.runs))):
        if facts and busy.isdisjoint(wires):
            final.add(index)
        if facts and (index not in final or facts.gates_with_swap):
            busy.update(wires)
    return _elided(mapped, final)


def _elided(mapped: Mapped, allowed: set[int]) -> Mapped:
    """Runs that take no gate at all become one-qubit gates too, so that nothing is routed for them."""
    swaps = {i for i in allowed if (facts := mapped.runs[i][2]) and facts.gates_with_swap < facts.gates}
    if not swaps and all(not facts or facts.gates for _, _, facts in mapped.runs):
        return mapped
    now_on = list(range(len(mapped.ends)))
    out: Clauses = []
    for index, (wires, run, facts) in enumerate(mapped.runs):
        if facts and (index in swaps or not facts.gates):
            matrix = matrix_of(shape_of(wires[0], run))
            found = kak_clauses(SWAP @ matrix if index in swaps else matrix, TOLERANCE)
            run = [clause.moved(wires) for clause in found]
        out += [clause.moved(now_on) for clause in run]
        if index in swaps:
            now_on[wires[0]], now_on[wires[1]] = now_on[wires[1]], now_on[wires[0]]
    return mapped.with_block(mapped.block.moved_on(out, now_on), now_on)
