"""The router's search: a beam over swaps, each priced by what it adds to the block that it joins.

A state is one row of integers. Its parts, for n lines:

    place[n]   the qubit that holds each line
    line[n]    the line on each qubit
    head[n]    the first slot of the line's current group
    mask[n]    which slots of that group are done
    latest[n]  the first slot of the group of the line's latest core
    cost, done, stall, and its index in the trail
    open[e]    the latest core on each edge, if no swap has touched its qubits since

A slot is one end of a core. `slots` lists them line by line, in order, with the columns below.
"""

from __future__ import annotations

import numpy as np

from phaselib.runtime.kernels import Floats, Ints, inner, integer, kernel, mix, popcount

CORE, OTHER_LINE, OTHER_SLOT, FIRST, END, SWAP_COST = range(6)
_COST, _DONE, _STALL, _TRAIL, _OPEN = range(5)
_PLAIN_SWAP = 3


@inner
def _is_ready(row: Ints, n: int, slots: Ints, line: int, slot: int) -> bool:
    head = row[2 * n + line]
    return bool(slots[slot, FIRST] == head and not row[3 * n + line] >> (slot - head) & 1)


@inner
def _advance(row: Ints, slots: Ints, limits: Ints, edge_of: Ints, stack: Ints, top: int, log: Ints) -> None:
    """Apply every core that can act, starting from the lines on the stack. `log[0]` counts what is logged."""
    n = len(edge_of)
    while top:
        top -= 1
        line = stack[top]
        head = row[2 * n + line]
        if head == limits[line + 1]:
            continue
        for slot in range(head, slots[head, END]):
            other, twin = slots[slot, OTHER_LINE], slots[slot, OTHER_SLOT]
            edge = edge_of[row[line], row[other]]
            if edge < 0 or not (
                _is_ready(row, n, slots, line, slot) and _is_ready(row, n, slots, other, twin)
            ):
                continue
            row[5 * n + _OPEN + edge] = slot
            row[5 * n + _DONE] += 1
            row[5 * n + _STALL] = 0
            if len(log):
                log[0] += 1
                log[log[0]] = slots[slot, CORE]
            for side in range(2):
                wire, end = (other, twin) if side else (line, slot)
                first = slots[end, FIRST]
                row[4 * n + wire] = first
                row[3 * n + wire] |= 1 << (end - first)
                if row[3 * n + wire] + 1 == 1 << (slots[end, END] - first):
                    row[2 * n + wire], row[3 * n + wire] = slots[end, END], 0
                    stack[top] = wire
                    top += 1


@inner
def _partner(row: Ints, n: int, slots: Ints, edge: int) -> int:
    """A slot of the core that can be the last on both qubits of `edge`, so that a swap joins it; or −1."""
    slot = integer(row[5 * n + _OPEN + edge])
    if slot < 0:
        return slot
    twin = slots[slot, OTHER_SLOT]
    is_last = row[4 * n + slots[twin, OTHER_LINE]] == slots[slot, FIRST]
    return slot if is_last and row[4 * n + slots[slot, OTHER_LINE]] == slots[twin, FIRST] else integer(-1)


@inner
def _swap(row: Ints, n: int, slots: Ints, edges: Ints, edge: int, stack: Ints) -> None:
    """Swap along `edge`, and put its two lines on the stack."""
    slot = _partner(row, n, slots, edge)
    row[5 * n + _COST] += _PLAIN_SWAP if slot < 0 else slots[slot, SWAP_COST]
    row[5 * n + _STALL] += 1
    p, q = edges[edge, 0], edges[edge, 1]
    a, b = row[n + p], row[n + q]
    row[a], row[b], row[n + p], row[n + q] = q, p, b, a
    stack[0], stack[1] = a, b
    for near in range(len(edges)):
        if edges[near, 0] == p or edges[near, 1] == p or edges[near, 0] == q or edges[near, 1] == q:
            row[5 * n + _OPEN + near] = -1


@inner
def _outlook(row: Ints, slots: Ints, limits: Ints, distances: Ints, weights: Floats, rate: float) -> float:
    """What the swaps still to come may cost: `rate` for each far core, and by distance for near ones."""
    n = len(distances)
    total = -rate * row[5 * n + _DONE]
    for line in range(n):
        head, mask, rank = row[2 * n + line], row[3 * n + line], 0
        for slot in range(head, limits[line + 1]):
            if slot < slots[head, END] and mask >> (slot - head) & 1:
                continue
            other = slots[slot, OTHER_LINE]
            if other > line:
                ahead = slots[slot, OTHER_SLOT] - row[2 * n + other]
                ahead -= popcount(row[3 * n + other] & ((1 << min(ahead, 62)) - 1))
                if ahead < len(weights):
                    total += weights[max(rank, ahead)] * (2.0 * (distances[row[line], row[other]] - 1) - rate)
            rank += 1
            if rank == len(weights):
                break
    return float(total)


@inner
def _mark_useful(row: Ints, slots: Ints, limits: Ints, distances: Ints, edge_of: Ints, useful: Ints) -> None:
    """Mark the swaps that bring a ready core's lines closer. After a long stall only one core counts."""
    n = len(distances)
    is_stalled = row[5 * n + _STALL] > 2 + np.sqrt(n)
    for edge in range(len(useful)):
        useful[edge] = not is_stalled and _partner(row, n, slots, edge) >= 0
    for line in range(n):
        head = row[2 * n + line]
        for slot in range(head, slots[head, END] if head < limits[line + 1] else head):
            other, twin = slots[slot, OTHER_LINE], slots[slot, OTHER_SLOT]
            if _is_ready(row, n, slots, line, slot) and _is_ready(row, n, slots, other, twin):
                here, there = row[line], row[other]
                for qubit in range(n):
                    if edge_of[here, qubit] >= 0 and distances[qubit, there] < distances[here, there]:
                        useful[edge_of[here, qubit]] = 1
                if is_stalled:
                    return


@inner
def _begin(row: Ints, layout: Ints, limits: Ints, stack: Ints) -> None:
    n = len(layout)
    for index in range(len(row)):
        row[index] = 0 if index < 5 * n + _OPEN else -1
    for line in range(n):
        row[line], row[n + layout[line]], row[2 * n + line], stack[line] = (
            layout[line],
            line,
            limits[line],
            line,
        )


@kernel
def search(
    slots: Ints,
    limits: Ints,
    edges: Ints,
    edge_of: Ints,
    distances: Ints,
    layout: Ints,
    width: int,
    weights: Floats,
    rate: float,
) -> tuple[int, Ints, Ints, int]:
    """What the swaps cost, the moves, the last layout, and the number of states that were weighed.

    Line l has the slots from `limits[l]` to `limits[l + 1]`. A move is the index of a core, or else
    −1 − (e + len(edges)·(c + 1)) for a swap on edge e that joins the core c, which is −1 for none.
    """
    n, n_edges, n_cores = len(layout), len(edges), len(slots) // 2
    size = 5 * n + _OPEN + n_edges
    beam, brood = np.empty((width, size), np.int64), np.empty((width * n_edges, size), np.int64)
    scores, origins = np.empty(len(brood)), np.empty(len(brood), np.int64)
    stack, useful = np.empty(n + len(slots) + 2, np.int64), np.empty(n_edges, np.int64)
    keys, no_log = np.empty(width, np.int64), np.empty(0, np.int64)
    trail = [integer(-1)]  # for each state that was kept, its parent's index times `n_edges`, plus the edge
    _begin(beam[0], layout, limits, stack)
    _advance(beam[0], slots, limits, edge_of, stack, n, no_log)
    alive = integer(beam[0, 5 * n + _DONE] < n_cores)
    best, best_origin, work = integer(alive << 60), integer(-1), 0
    while alive:
        born = 0
        for parent in range(alive):
            _mark_useful(beam[parent], slots, limits, distances, edge_of, useful)
            for edge in range(n_edges):
                if not useful[edge]:
                    continue
                row = brood[born]
                for index in range(size):
                    row[index] = beam[parent, index]
                _swap(row, n, slots, edges, edge, stack)
                _advance(row, slots, limits, edge_of, stack, integer(2), no_log)
                work += 1
                cost, origin = row[5 * n + _COST], row[5 * n + _TRAIL] * n_edges + edge
                if cost < best and row[5 * n + _DONE] == n_cores:
                    best, best_origin = cost, origin
                elif cost < best:
                    origins[born] = origin
                    scores[born] = cost + _outlook(row, slots, limits, distances, weights, rate)
                    born += 1
        alive = integer(0)
        while alive < width and born:
            child = 0
            for index in range(born):
                child = index if scores[index] < scores[child] else child
            if scores[child] == np.inf:
                break
            scores[child] = np.inf
            key = brood[child, 5 * n + _DONE]
            for line in range(n):
                key = mix(key ^ brood[child, line])
            is_new = True
            for index in range(alive):
                is_new = is_new and keys[index] != key
            if is_new:
                for index in range(size):
                    beam[alive, index] = brood[child, index]
                keys[alive], beam[alive, 5 * n + _TRAIL] = key, len(trail)
                trail.append(origins[child])
                alive += 1

    path = [best_origin]
    while path[-1] >= 0:
        path.append(trail[path[-1] // n_edges])
    log, row = np.zeros(n_cores + len(path), np.int64), beam[0]
    _begin(row, layout, limits, stack)
    _advance(row, slots, limits, edge_of, stack, n, log)
    for step in range(len(path) - 2, -1, -1):
        edge = path[step] % n_edges
        slot = _partner(row, n, slots, edge)
        log[0] += 1
        log[log[0]] = -1 - edge - n_edges * (0 if slot < 0 else slots[slot, CORE] + 1)
        _swap(row, n, slots, edges, edge, stack)
        _advance(row, slots, limits, edge_of, stack, integer(2), log)
    return best, log[1:], row[:n], work
