"""Synthesis for a device's graph, in place of synthesis for all pairs and then routing."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.objectives import Objective
from optimizer.pauli_network.graphs import graph_of, joined, layouts, near_path
from optimizer.pauli_network.greedy import Plan, Synthesis, best_syntheses, synthesise
from optimizer.pauli_network.networks import Network, gate_count
from optimizer.pauli_network.rebuild import network_of, rebuild
from optimizer.pauli_network.windows import Goal, improve
from optimizer.routing.regions import Region, region_of, regions
from optimizer.tuning import pauli_network as tuning
from phaselib.ir.devices import Device
from phaselib.ir.elementary import Clauses, cx
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.runtime.kernels import Ints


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
    the places that the wires leave free. None if `budget` finds nothing that costs less than `bound`,
    or if there is no two-qubit gate.
    """
    body, tail = push_local_cliffords(clauses)
    given, coupled = network_of(body), sorted({(min(pair), max(pair)) for pair in pairs})
    if not gate_count(given) or n_wires > tuning.MOST_WIRES:
        return None
    device = Device(n_qubits=1 + max(b for _, b in coupled), pairs=tuple(coupled))
    region = regions(device, n_wires)[0] if layout is None else region_of(device, joined(coupled, layout))
    n, qubits = len(region.qubits), region.qubits
    goal = Goal(n, 0, objective, (region.distances == 1).astype(np.int64))
    plans = _plans(given, region, objective, layout is None, budget, seed)
    limit = int(min(tuning.HOPELESS * bound / max(objective.gate, 1e-9), 1 << 40))
    share = int(budget * tuning.DEVICE_GREEDY_SHARE)
    found, spent = best_syntheses(given, n, plans, objective, seed, limit, share, budget)
    if not found or goal.cost(found[0].network) >= tuning.HOPELESS * bound:
        return None
    best = found[0]
    if n <= tuning.MOST_WIRES_FOR_BEAM and len(given) - gate_count(given) >= n:
        searched, work = _by_beam_search(
            given, n, best, seed, int((budget - spent) * tuning.GRAPH_BEAM_SHARE)
        )
        best, spent = min([best, *searched], key=lambda each: goal.cost(each.network)), spent + work
    network, starts, ends, _ = best
    network = improve(network, goal._replace(most_gates=2 * gate_count(network)), budget - spent, seed)
    if goal.cost(network) >= bound:
        return None
    entries, exits = starts.tolist(), ends.tolist()
    target = [clause.moved(entries) for clause in body] + _permutation(entries, exits)
    first, last = ([qubits[place] for place in places[:n_wires]] for places in (entries, exits))
    rebuilt = [clause.moved(qubits) for clause in rebuild(target, network, n)]
    return OnDevice(rebuilt + [clause.moved(last) for clause in tail], first, last)


def _plans(
    given: Network, region: Region, objective: Objective, may_place: bool, budget: int, seed: int
) -> list[Plan]:
    """The most promising first. Unless it `may_place` them, wire w starts on the region's place w."""
    n, is_timed = len(region.qubits), objective.is_timed
    graph = graph_of(region.edges.tolist(), n)
    path, order = near_path(graph)
    clifford = tuning.CliffordWeights(outputs=tuning.OUTPUTS_ON_GRAPH, haste=1.0 * is_timed)
    is_clifford = len(given) - gate_count(given) < n
    is_dense = is_clifford and gate_count(given) > n * n // 4
    # Wires that a Clifford finishes early should be those that start late, and so wait less.
    kinds = [(tuning.DEVICE_PLANS[0], bool(objective.wait))]
    if not is_dense:  # directions alternate, so that a small budget sees both
        turns = list(enumerate(tuning.DEVICE_PLANS[: 1 if is_clifford else None]))
        kinds = [(weights, (turn + flip) % 2 > 0) for flip in (0, 1) for turn, weights in turns]
    starts: Sequence[Ints | None] = [np.arange(n) if may_place else None]
    if may_place and not is_dense:
        moves = min(tuning.ANNEALING_MOVES * n * n, budget // tuning.BUDGET_PER_ANNEALING_MOVE)
        starts = layouts(given, region, order, moves, seed)[: tuning.MOST_LAYOUTS]
    # Along a path, each round of a Clifford follows the last more closely than it can on a lattice.
    graphs = [path, graph] if is_dense and is_timed else [graph]
    return [
        Plan(
            weights._replace(haste=tuning.DEVICE_HASTE * is_timed),
            clifford,
            backwards,
            may_place or not backwards,
            own,
            order[::-1].copy(),
            places,
        )
        for first in range(0, len(kinds), 2)
        for places in starts
        for weights, backwards in kinds[first : first + 2]
        for own in graphs
    ]


def _by_beam_search(
    given: Network, n: int, greedy: Synthesis, seed: int, budget: int
) -> tuple[list[Synthesis], int]:
    """With the greedy result's layout: from both ends if there is work enough, or else from the last."""
    limit, in_view = gate_count(greedy.network), min(tuning.HORIZONS[0], len(given) - gate_count(given))
    width = min(tuning.WIDEST_BEAM, budget // (1 + tuning.GRAPH_BEAM_WORK * limit * (in_view + 2 * n)))
    directions = (True, False)[: min(2, width // tuning.NARROWEST_GRAPH_BEAM) or int(width > 1)]
    may_place = greedy.plan.places is not None
    plans = [
        greedy.plan._replace(beam=width // len(directions), backwards=back, may_permute=may_place or not back)
        for back in directions
    ]
    results = [synthesise(given, n, plan, seed, limit, 4 * budget) for plan in plans]
    return [found for found, _ in results if found], sum(work for _, work in results)


def _permutation(starts: list[int], ends: list[int]) -> Clauses:
    """Swaps that take what is on each start to its end."""
    swaps: Clauses = []
    bound_for = dict(zip(starts, ends, strict=True))
    for wire in starts:
        while (other := bound_for[wire]) != wire:
            swaps += [cx(wire, other), cx(other, wire), cx(wire, other)]
            bound_for[wire], bound_for[other] = bound_for[other], other
    return swaps
