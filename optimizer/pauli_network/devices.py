"""Synthesis for a device's graph, in place of synthesis for all pairs and then routing."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.objectives import Objective
from optimizer.pauli_network.greedy import Plan, best_syntheses
from optimizer.pauli_network.networks import gate_count, moved
from optimizer.pauli_network.rebuild import network_of, rebuild
from optimizer.pauli_network.regions import central_region, graph_on, joined, near_path, wire_order
from optimizer.pauli_network.windows import Goal, improve
from optimizer.tuning import pauli_network as tuning
from phaselib.ir.elementary import Clauses, cx
from phaselib.ir.local_cliffords import push_local_cliffords


class OnDevice(NamedTuple):
    """Elementary clauses on qubits, and the qubit on which each wire starts and ends."""

    clauses: Clauses
    layout: list[int]
    final_layout: list[int]


def synthesise_on(
    clauses: Clauses,
    n_wires: int,
    pairs: Iterable[tuple[int, ...]],
    layout: Sequence[int] | None,
    objective: Objective,
    budget: int,
    seed: int = 0,
    *,
    bound: float = math.inf,
) -> OnDevice | None:
    """Elementary `clauses` with two-qubit gates only on `pairs`, a connected graph; global phase exact.

    Wire w starts on `layout[w]`, or with no layout where it suits. Other qubits may be permuted among
    the places that the wires leave free. None if `budget` finds nothing that costs less than `bound`.
    """
    body, tail = push_local_cliffords(clauses)
    given, device = network_of(body), {(min(pair), max(pair)) for pair in pairs}
    qubits = central_region(device, n_wires) if layout is None else joined(device, layout)
    if not 1 < len(qubits) <= tuning.MOST_WIRES:
        return None
    n, graph = len(qubits), graph_on(device, qubits)
    path, order = near_path(graph)
    places = np.arange(n_wires)  # `joined` lists the layout first
    if layout is None:
        places[wire_order(given, n)] = order
    given = moved(given, places)

    is_clifford = len(given) - gate_count(given) < n
    graphs = [path, graph] if is_clifford and objective.is_timed else [graph]
    clifford = tuning.CliffordWeights(outputs=tuning.OUTPUTS_ON_GRAPH, haste=1.0 * objective.is_timed)
    # Wires that are finished early should be those that start late, since they wait only from then on.
    directions = (True,) if is_clifford and objective.wait else (bool(objective.wait), not objective.wait)
    plans = [
        Plan(
            rotations._replace(haste=tuning.DEVICE_HASTE * objective.is_timed),
            clifford,
            backwards,
            layout is None or not backwards,
            own,
        )
        for rotations in tuning.DEVICE_PLANS[: 1 if is_clifford else None]
        for backwards in directions
        for own in graphs
    ]
    goal = Goal(n, 0, objective, (graph.distances == 1).astype(np.int64))
    limit = int(min(tuning.HOPELESS * bound / objective.gate if objective.gate else math.inf, 1 << 40))
    found, spent = best_syntheses(
        given, n, plans, goal.cost, seed, limit, int(budget * tuning.DEVICE_GREEDY_SHARE), budget
    )
    if not found or goal.cost(found[0].network) >= tuning.HOPELESS * bound:
        return None
    network, starts, ends = found[0]
    network = improve(network, goal._replace(most_gates=2 * gate_count(network)), budget - spent, seed)
    if goal.cost(network) >= bound:
        return None
    entries = starts[places].tolist()
    target = [clause.moved(entries) for clause in body] + _permutation(starts.tolist(), ends.tolist())
    first, last = ([qubits[place] for place in some[places]] for some in (starts, ends))
    rebuilt = [clause.moved(qubits) for clause in rebuild(target, network, n)]
    return OnDevice(rebuilt + [clause.moved(last) for clause in tail], first, last)


def _permutation(starts: list[int], ends: list[int]) -> Clauses:
    """Swaps that take what is on each start to its end."""
    swaps: Clauses = []
    bound_for = dict(zip(starts, ends, strict=True))
    for wire in starts:
        while (other := bound_for[wire]) != wire:
            swaps += [cx(wire, other), cx(other, wire), cx(wire, other)]
            bound_for[wire], bound_for[other] = bound_for[other], other
    return swaps
