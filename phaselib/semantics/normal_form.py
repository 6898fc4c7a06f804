"""The paper's normal form."""

from __future__ import annotations

from phaselib.core.patterns import product_pattern
from phaselib.core.terms import Id, Phase, Term, as_term, if_let, seq
from phaselib.ir.clauses import Clause, read_clauses, unrolled


def normalize(term: Term) -> Term:
    """`term` as a sequence of clauses `if let q then Ph(θ) x id`, where q holds only kets and `id`.

    This is Fig. 4 of the paper, except that a pattern's unitaries get no controls: they cancel
    where a control is off. Repetitions are written out.

    >>> import phaselib
    >>> len(normalize(phaselib.gates.SWAP).steps)
    3
    """
    n = as_term(term, "the argument of `normalize`").n_qubits
    built: dict[Clause, Term] = {}
    steps = []
    for clause in unrolled(read_clauses(term, kets_only=True), "the normal form"):
        if isinstance(clause, Clause):
            if clause not in built:
                pattern = product_pattern(dict(zip(clause.wires, clause.states, strict=True)), n)
                built[clause] = if_let(pattern, Phase(clause.angle) @ Id(pattern.n_free))
            steps.append(built[clause])
    return seq(*steps) if steps else Id(n)
