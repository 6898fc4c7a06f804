"""The cost of a term, taken from its plain lowering."""

from __future__ import annotations

from phaselib.core.programs import Program, all_gates
from phaselib.core.terms import Term
from phaselib.ir.clauses import read_clauses
from phaselib.ir.counting import Resources, count
from phaselib.runtime.collection import no_collection
from phaselib.synthesis.plain import lower_block


@no_collection()
def resources(x: Term | Program) -> Resources:
    """What `x` costs once each clause is lowered by itself to one-qubit gates and CX.

    Repetitions are multiplied, not unrolled. The depth is an upper bound where a repeated part
    spans more than 256 wires, where large parts are used thousands of times, or past 2^53; otherwise it is
    exact. A program counts the gates of both arms of each condition.

    >>> from phaselib import gates
    >>> cost = resources(gates.CCX.repeat(10**12))
    >>> cost.two_qubit, cost.t
    (6000000000000, 7000000000000)
    """
    return count(
        lower_block(read_clauses(all_gates(x, "the argument of `resources`"), keep_names=True, to_count=True))
    )
