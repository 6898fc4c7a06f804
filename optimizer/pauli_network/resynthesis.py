"""Spend a budget of work on a circuit's Pauli network: whole searches first, then windows."""

from __future__ import annotations

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

import numpy as np

from optimizer.pauli_network.beam import ALL_PAIRS, search
from optimizer.pauli_network.rebuild import rebuild, skeleton_of
from optimizer.pauli_network.windows import improve
from optimizer.searches import run_searches, split_budget
from phaselib.core.angles import PI
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses, two_qubit_count
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.runtime.kernels import MAX_WIRES, Ints

_MOST_GATES = 16_000
_WIDEST_BEAM = 4096
_MANY_ROTATIONS = 2000
_SWEEP = 6000  # work for each two-qubit gate

# Columns as named in `beam`. These few were picked from a random search to complement each other.
_TASTES = np.array(
    [
        [2.1, 0.47, 0.09, 0.34, 0.0, 0.53, 0.05, 0.23, 0.32, 1],
        [2.5, 0.05, 0.02, 0.15, 0.4, 0.80, 0.03, 0.22, 0.80, 0],
        [2.4, 0.68, 0.09, 2.50, 0.2, 0.33, 0.50, 0.19, 0.41, 1],
        [2.1, 0.65, 0.17, 2.50, 0.5, 0.45, 0.50, 0.32, 0.27, 0],
        [1.8, 0.47, 0.00, 0.69, 0.0, 0.82, 0.46, 0.40, 0.12, 0],
    ]
)
_KINDS = (3, 1, 0, 2, *range(4, 2 * len(_TASTES)))  # twice the taste, plus 1 for backwards; the best first


def resynthesise(
    clauses: Clauses,
    budget: int,
    seed: int = 0,
    *,
    thorough: bool = False,
    pairs: Iterable[tuple[int, ...]] | None = None,
) -> Clauses:
    """Elementary clauses equal to `clauses`, with no more two-qubit gates. `budget` counts work, not time.

    Unless `thorough`, a long part with few gates for each rotation gets only a quick sweep of windows:
    a whole search costs the square of the rotations and ends near where it began.
    If `pairs` are given, new gates act only on those.
    """
    body, tail = push_local_cliffords(clauses)
    total = two_qubit_count(body)
    parts = [localised(chunk) for chunk in chunks(body)]
    owners, tasks = [], []
    for owner, (local, wires) in enumerate(parts):
        if (count := two_qubit_count(local)) > 1:
            n_rotations, whole = len(local) - count, budget * count // total
            is_swept = not thorough and n_rotations > _MANY_ROTATIONS and count < 2.5 * n_rotations
            partners = ALL_PAIRS if pairs is None else _partners(pairs, wires)
            for attempt, share in enumerate(split_budget(min(whole, _SWEEP * count) if is_swept else whole)):
                owners.append(owner)
                tasks.append((skeleton_of(local), len(wires), share, seed + 16 * attempt, is_swept, partners))
    best: dict[int, Ints] = {}
    for owner, task, found in zip(
        owners, tasks, run_searches(_best_skeleton, tasks, "searching"), strict=True
    ):
        if _cost(found) < _cost(best.get(owner, task[0])):
            best[owner] = found
    out: Clauses = []
    for owner, (local, wires) in enumerate(parts):
        found_clauses = rebuild(local, best[owner], len(wires)) if owner in best else local
        out += found_clauses if _is_prefix(wires) else [clause.moved(wires) for clause in found_clauses]
    return out + tail


def regrown(clauses: Clauses, n: int) -> Clauses:
    """One quick search, for a circuit on few wires whose own CX gates are not worth keeping."""
    body, tail = push_local_cliffords(clauses)
    given = skeleton_of(body)
    for taste in _TASTES:
        found, _, cost, _ = search(given, n, 1, 100, _cost(given), taste, 0, False, ALL_PAIRS)
        if cost >= 0:
            return rebuild(body, found, n) + tail
    return clauses


def localised(clauses: Clauses) -> tuple[Clauses, list[int]]:
    """The clauses on wires 0, 1 and so on, and the wires that those stand for."""
    wires = sorted({wire for clause in clauses for wire in clause.wires})
    position = {wire: index for index, wire in enumerate(wires)}
    return clauses if _is_prefix(wires) else [clause.moved(position) for clause in clauses], wires


def _partners(pairs: Iterable[tuple[int, ...]], wires: list[int]) -> Ints:
    position = {wire: index for index, wire in enumerate(wires)}
    masks = np.zeros(len(wires), np.int64)
    for a, b in pairs:
        if a in position and b in position:
            masks[position[a]] |= 1 << position[b]
            masks[position[b]] |= 1 << position[a]
    return masks


def _is_prefix(wires: list[int]) -> bool:
    return not wires or wires[-1] < len(wires)


def _cost(skeleton: Ints) -> int:
    return int(np.count_nonzero(skeleton[:, 2] >= 0))


def _best_skeleton(given: Ints, n: int, budget: int, seed: int, windows_only: bool, partners: Ints) -> Ints:
    if windows_only or len(partners):  # a whole search does not know how far apart two wires are
        return improve(given, budget, seed, partners)
    fresh, spent = _fresh_skeletons(given, n, budget * 35 // 100, seed)
    budget -= spent
    # A start that is a little dearer often ends cheaper, so the best few race for a while.
    field = sorted([given, *sorted(fresh, key=_cost)[:2]], key=_cost)
    field = [skeleton for skeleton in field if _cost(skeleton) <= 1.25 * _cost(field[0]) + 2]
    if len(field) > 1:
        heat = budget // 3 // len(field)
        field = [improve(skeleton, heat, seed + 1) for skeleton in field]
        budget -= heat * len(field)
    return improve(min(field, key=_cost), budget, seed + 2)


def _fresh_skeletons(given: Ints, n: int, budget: int, seed: int) -> tuple[list[Ints], int]:
    """Search the whole network with each taste in each direction, then more widely with the best."""
    limit = _cost(given) * 5 // 4 + 2
    n_rotations = len(given) - _cost(given)
    horizon = max(64, min(400, budget // (400 * limit)))
    if n_rotations**2 // 4 + 5 * limit * (min(horizon, n_rotations) + n * n // 4) > budget:
        return [], 0
    found: list[tuple[int, int, Ints]] = []
    spent = 0

    def attempt(kind: int, width: int) -> int:
        nonlocal spent, limit
        new, _, cost, work = search(
            given, n, width, horizon, limit, _TASTES[kind // 2], seed + spent, kind % 2 > 0, ALL_PAIRS
        )
        spent += work
        if cost >= 0:
            found.append((cost, kind, new))
            limit = min(limit, cost * 9 // 8 + 1)
        return work

    work = attempt(0, 2) // 2
    width = max(1, min(64, budget // (24 * work)))
    for turn, kind in enumerate(_KINDS):
        if spent + width * work < (budget if turn < 2 else budget // 2):
            work = attempt(kind, width) // width
    for share, kind in zip((2, 1), [kind for _, kind, _ in sorted(found, key=lambda f: f[0])], strict=False):
        if (wider := min(_WIDEST_BEAM, (budget - spent) // (share * work))) > width:
            attempt(kind, wider)
    return [skeleton for _, _, skeleton in found], spent


def chunks(body: Clauses, most_wires: int = MAX_WIRES, most_gates: int = _MOST_GATES) -> Iterator[Clauses]:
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


# Compiled with the module, so that the wait comes once, at first use, and not in some later call.
_PAIR = [Clause(PI, (0, 1), "11")] * 2
rebuild(_PAIR, improve(skeleton_of(_PAIR), 100_000, 0), 2)
