"""With clean wires, a condition that neighbouring clauses share is computed once: unary iteration."""

from __future__ import annotations

from optimizer.tuning.lowering import MOST_SHARED_PREFIXES
from phaselib.core.patterns import BASIS
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses, to_ones, within
from phaselib.synthesis.multi_controlled import Machine, lower_clause
from phaselib.synthesis.relative_phase import relative_phase_not


def share_prefixes(clauses: Clauses, machine: Machine, levels: int = MOST_SHARED_PREFIXES) -> Clauses:
    """Elementary clauses that equal `clauses` where the machine's clean wires are |0>."""
    out: Clauses = []
    start = 0
    while start < len(clauses):
        first = clauses[start]
        literals = list(zip(first.wires, first.states, strict=True))
        reach = {literal: _reach(clauses, start, literal) for literal in literals if len(literals) > 2}
        ranked = sorted(reach, key=lambda literal: reach[literal], reverse=True)
        end = reach[ranked[1]] if ranked else start
        # The last clean wire takes all that is shared, since nothing can be nested inside it.
        shared = ranked[:2] if machine.n_clean > 1 else [each for each in ranked if reach[each] >= end]
        holding = sum(len(clause.wires) > 2 for clause in clauses[start:end])
        if not machine.n_clean or not levels or holding < 2:
            out += lower_clause(first, machine.beside(first.wires))
            start += 1
            continue
        holder = machine.n_qubits - machine.n_clean
        wires, states = [wire for wire, _ in shared], "".join(state for _, state in shared)
        compute = within(to_ones(wires, states), relative_phase_not(wires, holder, t_only=machine.t_only))
        inner = [_under(clause, shared, holder) for clause in clauses[start:end]]
        out += within(
            compute, share_prefixes(inner, machine._replace(n_clean=machine.n_clean - 1), levels - 1)
        )
        start = end
    return out


def _reach(clauses: Clauses, start: int, literal: tuple[int, str]) -> int:
    """The end of the run in which every wide clause holds `literal`, and no other disturbs it."""
    wire, state = literal
    end = start
    for index in range(start, len(clauses)):
        _, wires, states = clauses[index]
        own = states[wires.index(wire)] if wire in wires else None
        if len(wires) > 2 and own == state:
            end = index + 1
        elif len(wires) > 2 or (own and BASIS[own] != BASIS[state]):
            break
    return end


def _under(clause: Clause, shared: list[tuple[int, str]], holder: int) -> Clause:
    literals = list(zip(clause.wires, clause.states, strict=True))
    rest = [literal for literal in literals if literal not in shared]
    if len(rest) + len(shared) != len(literals):
        return clause
    return Clause(clause.angle, (holder, *(wire for wire, _ in rest)), "1" + "".join(s for _, s in rest))
