"""if let |0> x p then s  =  if let p then s   and   if let |1> x p then s  =  id,   on a wire that holds |0>

The states of such wires are followed through one-qubit Clifford gates, until a gate entangles them.
"""

from __future__ import annotations

from optimizer.analysis import Analysis
from optimizer.operations import Operation, Operations, clause_operation, operations_of, term_of
from phaselib.core.angles import PI
from phaselib.core.patterns import BASIS, OPPOSITE
from phaselib.core.terms import Term
from phaselib.ir.clauses import Clause
from phaselib.ir.commutation import ANY, BASIS_OF
from phaselib.ir.local_cliffords import state_after
from phaselib.ir.paulis import quarter_turns


def use_known_wires(term: Term, zeros: frozenset[int]) -> Term:
    """`term` for inputs in which the wires `zeros` are |0>."""
    if not (known := dict.fromkeys(zeros, "0")):
        return term
    analysis = Analysis(term)
    ops = operations_of(term, analysis.kept_whole)
    out: Operations = []
    pending = ops[::-1]
    while pending and known:
        op = pending.pop()
        if known.keys().isdisjoint(op.wires):
            out.append(op)
        elif clause := analysis.clause(op):
            out += _with_known_literals(op, clause, known)
        elif (parts := analysis.open(op)) and not parts.outer and _settled(parts.fixed, known):
            if (fixed := _unsettled(parts.fixed, known)) is not None:
                pending += [parts._replace(fixed=fixed).closed()] if fixed else parts.inner[::-1]
        elif _unsettled(footprint := analysis.footprint(op), known) is not None:
            out.append(op)
            for wire in known.keys() & footprint:
                if footprint[wire] == ANY or BASIS_OF[footprint[wire]] != BASIS[known[wire]]:
                    del known[wire]
    out += pending[::-1]
    return term if out == ops else term_of(out, term.n_qubits)


def _settled(literals: dict[int, str], known: dict[int, str]) -> bool:
    return _unsettled(literals, known) != literals


def _unsettled(literals: dict[int, str], known: dict[int, str]) -> dict[int, str] | None:
    """The literals that are not known to hold, or None if one is known to fail."""
    if any(wire in known and state == OPPOSITE[known[wire]] for wire, state in literals.items()):
        return None
    return {wire: state for wire, state in literals.items() if known.get(wire) != state}


def _with_known_literals(op: Operation, clause: Clause, known: dict[int, str]) -> Operations:
    if (left := _unsettled(dict(zip(clause.wires, clause.states, strict=True)), known)) is None:
        return []
    angle, wires, states = shorter = Clause(clause.angle, tuple(left), "".join(left.values()))
    is_clifford = angle.reduced() == PI if states == "h" else angle.is_multiple_of_pi_over(2)
    for wire in known.keys() & wires:
        if len(wires) > 1 or not is_clifford:
            del known[wire]
        elif turns := quarter_turns(shorter):
            known[wire] = state_after(known[wire], turns, states)
    return [op if shorter == clause else clause_operation(shorter)]
