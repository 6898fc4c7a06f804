"""A lowered term with only one of the two entanglers."""

from __future__ import annotations

from optimizer.lowering.cx import MOST_USES_FOR_ROUNDING, tolerance_for
from optimizer.lowering.structure import finished_term
from phaselib.core.angles import PI
from phaselib.core.terms import Term
from phaselib.ir.clauses import Clause, Step, read_clauses
from phaselib.ir.elementary import Clauses, within
from phaselib.synthesis.fusion import merge_runs


def with_entangler(term: Term, entangler: str, *, keeps_names: bool = False) -> Term:
    """`term`, of one-qubit gates, CX and CZ, with as many two-qubit gates that are all "cx" or all "cz".

    The Hadamard gates that this takes join their neighbours, unless it `keeps_names`.
    """
    root = read_clauses(term)
    states, tolerance = {"cx": "1-", "cz": "11"}[entangler], tolerance_for(root.size())

    def spelled(clause: Clause) -> Clauses:
        if len(clause.wires) < 2 or clause.states == states:
            return [clause]
        return within([Clause(PI, clause.wires[1:], "h")], [clause._replace(states=states)])

    def finish(stretch: Clauses, uses: int) -> list[Step]:
        if keeps_names or uses > MOST_USES_FOR_ROUNDING:
            return [part for clause in stretch for part in spelled(clause)]
        return merge_runs(stretch, tolerance, [entangler])

    return finished_term(root, finish, term.n_qubits)
