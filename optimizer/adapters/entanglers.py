"""A lowered term with only one of the two entanglers."""

from __future__ import annotations

from optimizer.options import Options
from optimizer.passes.circuits.flatten import flatten_if_lets
from optimizer.passes.circuits.fuse_gates import as_gates
from phaselib.core.angles import PI
from phaselib.core.terms import Term
from phaselib.ir.clauses import Clause, Step
from phaselib.ir.elementary import Clauses, within
from phaselib.synthesis.fusion import fused


def with_entangler(term: Term, entangler: str, *, keeps_names: bool = False) -> Term:
    """`term`, of one-qubit gates, CX and CZ, with as many two-qubit gates that are all "cx" or all "cz".

    The Hadamard gates that this takes join their neighbours, unless it `keeps_names`.
    """
    states = {"cx": "1-", "cz": "11"}[entangler]

    def spelled(clause: Clause) -> Clauses:
        if len(clause.wires) < 2 or clause.states == states:
            return [clause]
        return within([Clause(PI, clause.wires[1:], "h")], [clause._replace(states=states)])

    def gates(stretch: Clauses, tolerance: float) -> list[Step]:
        if keeps_names or not tolerance:
            return [part for clause in stretch for part in spelled(clause)]
        return fused(stretch, tolerance, [entangler])

    return as_gates(flatten_if_lets(Options("cx"))(term), gates)
