"""Spend a budget of work on a circuit's Pauli network: whole searches first, then windows."""

from __future__ import annotations

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

import numpy as np

from optimizer.objectives import COUNT, Objective
from optimizer.pauli_network.beam import ALL_PAIRS, ANY_TIME, beam_search
from optimizer.pauli_network.few_wires import shortest_network
from optimizer.pauli_network.networks import Network, gate_count
from optimizer.pauli_network.rebuild import network_of, rebuild
from optimizer.pauli_network.starts import fresh_starts
from optimizer.pauli_network.windows import ANY_PAIR, Goal, annealed, improve
from optimizer.searches import run_searches, split_budget
from optimizer.tuning import pauli_network as tuning
from phaselib.ir.elementary import Clauses, two_qubit_count
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.runtime.kernels import MAX_WIRES, Ints


def resynthesise(
    clauses: Clauses,
    budget: int,
    seed: int = 0,
    *,
    thorough: bool = False,
    pairs: Iterable[tuple[int, ...]] | None = None,
    objective: Objective = COUNT,
) -> Clauses:
    """Elementary clauses equal to `clauses` and no dearer by `objective`. `budget` counts work, not time.

    They have no more two-qubit gates, or at most twice as many if the objective prices time.
    Unless `thorough`, a long part with few gates for each rotation gets only a quick sweep of windows.
    If `pairs` are given, new gates act only on those.
    """
    body, tail = push_local_cliffords(clauses)
    total = two_qubit_count(body)
    pairs = None if pairs is None else list(pairs)
    has_few_rotations = len(body) - total <= tuning.MANY_ROTATIONS
    most_gates = len(body) + 1 if has_few_rotations else tuning.MOST_GATES
    parts = [localised(chunk) for chunk in chunks(body, tuning.MOST_WIRES, most_gates)]
    owners, tasks = [], []
    for owner, (local, wires) in enumerate(parts):
        if (count := two_qubit_count(local)) > 1:
            n_rotations, whole = len(local) - count, budget * count // total
            is_swept = (
                not thorough and tuning.MANY_ROTATIONS < n_rotations > count / tuning.FEW_GATES_PER_ROTATION
            )
            whole = min(whole, tuning.SWEEP_WORK_PER_GATE * count) if is_swept else whole
            goal = Goal(
                len(wires), 2 * count, objective, ANY_PAIR if pairs is None else _coupled(pairs, wires)
            )
            for attempt, share in enumerate(split_budget(whole)):
                owners.append(owner)
                tasks.append((network_of(local), goal, share, seed + 16 * attempt, is_swept, thorough))
    best: dict[int, Network] = {}
    for owner, (given, goal, *_), found in zip(
        owners, tasks, run_searches(_best_network, tasks, "searching"), strict=True
    ):
        if goal.cost(found) < goal.cost(best.get(owner, given)):
            best[owner] = found
    out: Clauses = []
    for owner, (local, wires) in enumerate(parts):
        found_clauses = rebuild(local, best[owner], len(wires)) if owner in best else local
        out += found_clauses if _is_prefix(wires) else [clause.moved(wires) for clause in found_clauses]
    if objective.is_timed and len(parts) > 1:  # parts that are each shallower may fit together worse
        out = min(out, body, key=lambda some: objective([c.wires for c in some if len(c.wires) == 2]))
    return out + tail


def regrown(clauses: Clauses, n: int) -> Clauses:
    """One quick search, for a circuit on few wires whose own CX gates are not worth keeping."""
    body, tail = push_local_cliffords(clauses)
    given = network_of(body)
    for weights in tuning.WHOLE_WEIGHTS:
        found, _, cost, _ = beam_search(
            given, n, 1, 100, gate_count(given), weights, 0, False, ALL_PAIRS, ANY_TIME
        )
        if cost >= 0:
            return rebuild(body, found, n) + tail
    return clauses


def localised(clauses: Clauses) -> tuple[Clauses, list[int]]:
    """The clauses on wires 0, 1 and so on, and the wires that those stand for."""
    wires = sorted({wire for clause in clauses for wire in clause.wires})
    position = {wire: index for index, wire in enumerate(wires)}
    return clauses if _is_prefix(wires) else [clause.moved(position) for clause in clauses], wires


def _coupled(pairs: Iterable[tuple[int, ...]], wires: list[int]) -> Ints:
    position = {wire: index for index, wire in enumerate(wires)}
    coupled = np.zeros((len(wires), len(wires)), np.int64)
    for a, b in pairs:
        if a in position and b in position:
            coupled[position[a], position[b]] = coupled[position[b], position[a]] = 1
    return coupled


def _is_prefix(wires: list[int]) -> bool:
    return not wires or wires[-1] < len(wires)


def _best_network(
    given: Network, goal: Goal, budget: int, seed: int, windows_only: bool, thorough: bool
) -> Network:
    is_small = (
        gate_count(given) <= tuning.FEW_GATES and len(given) - gate_count(given) <= tuning.FEW_ROTATIONS
    )
    if goal.n <= tuning.FEW_WIRES and is_small and not goal.objective.is_timed and not len(goal.coupled):
        return shortest_network(given, goal.n)
    if windows_only or len(goal.coupled):
        return improve(given, goal, budget, seed)
    probe = min(int(budget * tuning.PROBE_SHARE), tuning.PROBE_WORK_PER_GATE * gate_count(given))
    probed = improve(given, goal, probe, seed + 3)
    is_rigid = goal.n >= tuning.GREEDY_WIRES and goal.is_unmoved(given, probed)
    fresh, spent = fresh_starts(given, goal, budget - probe, seed, is_rigid)
    budget -= probe + spent
    starts = sorted([probed, *sorted(fresh, key=goal.cost)[: tuning.RACE_STARTS - 1]], key=goal.cost)
    starts = [start for start in starts if goal.cost(start) <= tuning.RACE_MARGIN * goal.cost(starts[0]) + 2]
    if is_rigid and starts[0] is probed:
        starts = starts[:1]
    if len(starts) > 1:
        share = int(budget * tuning.RACE_SHARE) // len(starts)
        starts = [improve(start, goal, share, seed + 1) for start in starts]
        budget -= share * len(starts)
    best, hot = min(starts, key=goal.cost), int(budget * tuning.ANNEALING_SHARE)
    if not thorough or goal.objective.is_timed or hot < tuning.ANNEALING_WORK_PER_GATE * gate_count(best):
        return improve(best, goal, budget, seed + 2)
    return annealed(improve(best, goal, budget - hot, seed + 2), goal, hot, seed + 4)


def chunks(
    body: Clauses, most_wires: int = MAX_WIRES, most_gates: int = tuning.MOST_GATES
) -> Iterator[Clauses]:
    """`body` in consecutive parts of bounded size, each grown along the gates that depend on it."""
    queues: dict[int, deque[int]] = defaultdict(deque)
    for index, clause in enumerate(body):
        for wire in clause.wires:
            queues[wire].append(index)
    if len(queues) <= most_wires:
        size = -(-len(body) // max(1, -(-len(body) // most_gates)))
        yield from (body[start : start + size] for start in range(0, len(body), size or 1))
        return
    taken = [False] * len(body)
    for first in range(len(body)):
        if taken[first]:
            continue
        chunk: Clauses = []
        wires: set[int] = set()
        ready = [first]
        while ready and len(chunk) < most_gates:
            index = heapq.heappop(ready)
            own = body[index].wires
            if taken[index] or len(wires) + sum(wire not in wires for wire in own) > most_wires:
                continue
            wires.update(own)
            if waiting := [queues[wire][0] for wire in own if queues[wire][0] != index]:
                heapq.heappush(ready, waiting[0])  # once that is taken, this gate comes up again
                continue
            taken[index] = True
            chunk.append(body[index])
            for wire in own:
                queues[wire].popleft()
                if queues[wire]:
                    heapq.heappush(ready, queues[wire][0])
        yield chunk
