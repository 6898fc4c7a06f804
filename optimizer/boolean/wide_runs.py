"""Runs of commuting clauses, each resynthesised whole in several ways, of which the cheapest stays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from typing import TypeAlias

from optimizer.boolean.cubes import as_cubes, diagonal_end, merge_targets, rewritten_sums
from optimizer.boolean.parities import parity_network
from optimizer.boolean.prefixes import share_prefixes
from optimizer.boolean.selects import select_forms, select_run
from optimizer.tuning.lowering import LONGEST_RUN, NARROWEST_WIDE, WIDEST_ADDRESS
from phaselib.core.patterns import BASIS, MINUS_STATE
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses, to_ones, two_qubit_count, within
from phaselib.synthesis.multi_controlled import Machine, clause_cost, lower_clause

Chooser: TypeAlias = Callable[[list[Clauses]], Clauses]


def lower_wide_runs(clauses: Clauses, machine: Machine, choose: Chooser, selects: bool) -> Clauses:
    """`clauses` with none of four or more wires left. `choose` picks among equal elementary circuits.

    With `selects`, runs of Toffolis that keep returning to the same controls are resynthesised too.
    """
    out: Clauses = []
    known: dict[tuple[Clause, ...], Clauses] = {}
    start = 0
    while start < len(clauses):
        if len(clauses[start].wires) < 3:
            out.append(clauses[start])
            start += 1
            continue
        select_end, address = select_run(clauses, start, start + LONGEST_RUN)
        end = max(diagonal_end(clauses, start), select_end)
        while len(clauses[end - 1].wires) < 3:
            end -= 1
        run = clauses[start:end]
        if all(len(clause.wires) < NARROWEST_WIDE for clause in run) and not (
            selects and _shares_controls(run)
        ):
            out += run
        else:
            if (key := tuple(run)) not in known:
                known[key] = choose(list(_forms(run, address if end <= select_end else None, machine)))
            out += known[key]
        start = end
    return out


def _shares_controls(run: Clauses) -> bool:
    uses = Counter(frozenset(clause.wires[:-1]) for clause in run if len(clause.wires) > 2)
    return max(uses.values()) > 2


def _forms(run: Clauses, address: dict[int, str] | None, machine: Machine) -> Iterator[Clauses]:
    def cheapest(cubes: Clauses) -> Clauses:
        return min(_cube_forms(cubes, machine), key=lambda form: _rough_cost(form, machine))

    if len(run) == 1:
        yield _lower_each(run, machine)
        return
    if address is not None:
        yield from select_forms(run, address, cheapest)
    if diagonal_end(run, 0) == len(run):
        upright, cubes = as_cubes(run)
        yield from (within(upright, form) for form in _cube_forms(cubes, machine))
        return
    joined: Clauses = []
    start = 0
    while start < len(run):
        end = start + 1
        while end < len(run) and run[end].wires[:-1] == run[start].wires[:-1]:
            if (
                run[end].states[:-1] != run[start].states[:-1]
                or diagonal_end(run[start : end + 1], 0) <= end - start
            ):
                break
            end += 1
        # Only the targets turn to the computational basis, so that rows can share their prefixes.
        targets = {c.wires[-1]: MINUS_STATE[BASIS[c.states[-1]]] for c in run[start:end]}
        row = [c._replace(states=c.states[:-1] + "01"[c.states[-1] in "1-l"]) for c in run[start:end]]
        joined += within(to_ones(list(targets), "".join(targets.values())), merge_targets(row))
        start = end
    yield _lower_each(joined, machine)
    if machine.n_clean:
        yield share_prefixes(run, machine)


def _cube_forms(cubes: Clauses, machine: Machine) -> list[Clauses]:
    """Elementary circuits for a phase function. Those that are plainly too dear are never built."""
    sums, plans = rewritten_sums(cubes)
    costs = [sum(_cost(clause, machine) for clause in plan) for plan in plans]
    best = min(costs)
    forms = [_lower_each(plans[costs.index(best)], machine)]
    if machine.n_clean:
        forms += [share_prefixes(cubes, machine), share_prefixes(merge_targets(cubes), machine)]
    # The parities of a wide cube have fine angles, which T gates could only approximate.
    is_too_fine = machine.t_only and max((len(cube.wires) for cube in cubes), default=0) > WIDEST_ADDRESS
    for form in () if is_too_fine else sums:
        if (network := parity_network(form, best)) is not None:
            forms.append(network)
    return forms


def _cost(clause: Clause, machine: Machine) -> int:
    width = len(clause.wires)
    return clause_cost(width, clause.angle, machine.n_qubits - machine.n_clean - width, machine.n_clean)


def _rough_cost(form: Clauses, machine: Machine) -> tuple[int, int]:
    off_grid = sum(not c.angle.is_multiple_of_pi_over(4) for c in form if c.wires) if machine.t_only else 0
    return off_grid, two_qubit_count(form)


def _lower_each(clauses: Clauses, machine: Machine) -> Clauses:
    return [part for clause in clauses for part in lower_clause(clause, machine.beside(clause.wires))]
