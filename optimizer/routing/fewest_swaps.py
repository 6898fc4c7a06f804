"""Routing for the fewest gates: a beam over swaps, each priced by what it adds to the run that it joins.

States are ranked by the distances of the interactions to come, as in SABRE (Li, Ding and Xie, 2019).
After the parts that `tables` names, a state has:

    latest[n]  the first slot of the group of the line's latest interaction
    its cost, the interactions done, the swaps since the last of them, and its index in the trail
    open[e]    a slot of the latest interaction on each edge, if no swap has touched its places since
"""

from __future__ import annotations

import numpy as np

from optimizer.routing.tables import (
    COST,
    END,
    FIRST,
    GATES,
    HEAD,
    INTERACTION,
    LINE,
    LINE_AT,
    MOST_IN_VIEW,
    OTHER_LINE,
    OTHER_SLOT,
    PLAIN_SWAP,
    STOP,
    SWAP_GATES,
    begin,
    finish_slot,
    is_ready,
    steps_ahead,
    swap_places,
    write_step,
)
from phaselib.runtime.kernels import Floats, Ints, inner, integer, kernel, mix

_LATEST, _PARTS = 4, 5
_COST, _DONE, _STALL, _TRAIL, _OPEN = range(5)
# The columns of `coming`, which lists the interactions that a state has in view, line by line.
_OTHER, _IS_READY = range(2)


@inner
def _advance(state: Ints, slots: Ints, limits: Ints, edge_of: Ints, stack: Ints, top: int, log: Ints) -> None:
    """Apply every interaction that can act, from the lines on the stack on. `log[0]` counts logged slots."""
    n = len(edge_of)
    tail = _PARTS * n
    while top:
        top -= 1
        line = stack[top]
        head = state[HEAD * n + line]
        for slot in range(head, slots[head, END] if head < limits[line + 1] else head):
            edge = edge_of[state[line], state[slots[slot, OTHER_LINE]]]
            if edge < 0 or not is_ready(state, n, slots, slot):
                continue
            state[tail + _OPEN + edge] = slot
            state[tail + _DONE] += 1
            state[tail + _STALL] = 0
            if len(log):
                log[0] += 1
                log[log[0]] = slot
            for end in (slot, slots[slot, OTHER_SLOT]):
                state[_LATEST * n + slots[end, LINE]] = slots[end, FIRST]
                if finish_slot(state, n, slots, end):
                    stack[top] = slots[end, LINE]
                    top += 1


@inner
def _joinable(state: Ints, n: int, slots: Ints, edge: int) -> int:
    """A slot of the interaction that can be the last at both ends of `edge`, for a swap to join; or −1."""
    slot = integer(state[_PARTS * n + _OPEN + edge])
    if slot < 0:
        return slot
    for end in (slot, slots[slot, OTHER_SLOT]):
        if state[_LATEST * n + slots[end, LINE]] != slots[end, FIRST]:
            return integer(-1)
    return slot


@inner
def _price(state: Ints, n: int, slots: Ints, edge: int) -> int:
    slot = _joinable(state, n, slots, edge)
    return integer(PLAIN_SWAP if slot < 0 else slots[slot, SWAP_GATES])


@inner
def _swap(state: Ints, slots: Ints, edges: Ints, edge_of: Ints, near: Ints, edge: int, stack: Ints) -> None:
    """Swap along `edge`, and put its two lines on the stack."""
    n = len(edge_of)
    state[_PARTS * n + _COST] += _price(state, n, slots, edge)
    state[_PARTS * n + _STALL] += 1
    swap_places(state, n, edges[edge, 0], edges[edge, 1])
    for side in range(2):
        place = edges[edge, side]
        stack[side] = state[LINE_AT * n + place]
        for index in range(1, near[place, 0] + 1):
            state[_PARTS * n + _OPEN + edge_of[place, near[place, index]]] = -1


@inner
def _outlook(
    state: Ints,
    slots: Ints,
    limits: Ints,
    lengths: Floats,
    weights: Floats,
    reward: float,
    coming: Ints,
    pulls: Floats,
    counts: Ints,
) -> tuple[float, int]:
    """What the swaps still to come may cost, and the work. Each interaction in view pulls its lines."""
    n = len(lengths)
    total, work = -reward * weights[0] * state[_PARTS * n + _DONE], n
    for line in range(n):
        counts[line] = 0
    for line in range(n):
        for slot in range(state[HEAD * n + line], limits[line + 1]):
            other, ahead = slots[slot, OTHER_LINE], steps_ahead(state, n, slots, slot, len(weights))
            if ahead == STOP:
                break
            work += 1
            if ahead >= 0 and max(counts[line], counts[other]) < MOST_IN_VIEW:
                total += weights[ahead] * (lengths[state[line], state[other]] - reward)
                for here, there in ((line, other), (other, line)):
                    at = counts[here]
                    coming[here, at, _OTHER], coming[here, at, _IS_READY] = there, ahead == 0
                    pulls[here, at], counts[here] = weights[ahead], at + 1
    return float(total), work


@inner
def _nearest_ready(state: Ints, slots: Ints, distances: Ints) -> int:
    n, best, least = len(distances), -1, 1 << 60
    for line in range(n):
        head = state[HEAD * n + line]
        for slot in range(
            head, slots[head, END] if head < len(slots) and slots[head, LINE] == line else head
        ):
            distance = distances[state[line], state[slots[slot, OTHER_LINE]]]
            if distance < least and is_ready(state, n, slots, slot):
                best, least = slot, distance
    return best


@inner
def _change(
    state: Ints, lengths: Floats, bonus: float, coming: Ints, pulls: Floats, counts: Ints, p: int, q: int
) -> tuple[float, bool]:
    """How the outlook changes as the line at `p` goes to `q`, and whether that helps a ready interaction."""
    line = state[LINE_AT * len(lengths) + p]
    change, helps = 0.0, False
    for at in range(counts[line]):
        there = state[coming[line, at, _OTHER]]
        if there != q:
            step = lengths[q, there] - lengths[p, there]
            change += pulls[line, at] * step
            if coming[line, at, _IS_READY] and step < 0:
                helps = True
                if not lengths[q, there]:
                    change -= bonus * pulls[line, at]
    return change, helps


@inner
def _keep_lowest(scores: Floats, entries: Ints, size: int, score: float, entry: int) -> int:
    """Insert into a sorted list of bounded length."""
    if size == len(scores) and score >= scores[size - 1]:
        return size
    at = min(size, len(scores) - 1)
    while at and scores[at - 1] > score:
        scores[at], entries[at] = scores[at - 1], entries[at - 1]
        at -= 1
    scores[at], entries[at] = score, entry
    return min(size + 1, len(scores))


@kernel
def route_with_fewest_swaps(
    slots: Ints,
    limits: Ints,
    edges: Ints,
    edge_of: Ints,
    near: Ints,
    distances: Ints,
    layout: Ints,
    lengths: Floats,
    weights: Floats,
    reward: float,
    bonus: float,
    width: int,
    breadth: int,
    seed: int,
) -> tuple[Ints, Ints, int]:
    """A route, its last layout, and the work.

    `lengths` prices the distance between two places, `weights` an interaction by how many it waits for,
    and `reward` is the length that one out of view is taken to have. A swap that completes one promises a
    `bonus`. Of the `breadth` swaps that promise most, the best `width` are kept.
    """
    n, n_edges, total = len(layout), len(edges), len(slots) // 2
    tail = _PARTS * n
    size = tail + _OPEN + n_edges
    beam, brood = np.full((width, size), -1, np.int64), np.empty((breadth, size), np.int64)
    promises, origins = np.empty(breadth), np.empty(breadth, np.int64)
    scores, ranked = np.empty(breadth), np.empty(breadth, np.int64)
    coming, pulls = np.empty((n, MOST_IN_VIEW, 2), np.int64), np.empty((n, MOST_IN_VIEW))
    counts, keys = np.empty(n, np.int64), np.empty(width, np.int64)
    stack, no_log = np.empty(n + len(slots) + 2, np.int64), np.empty(0, np.int64)
    patience = 4
    for place in range(n):
        stack[place], patience = place, max(patience, 4 + distances[0, place])
    begin(beam[0], layout, limits)
    beam[0, tail + _COST] = beam[0, tail + _DONE] = beam[0, tail + _STALL] = beam[0, tail + _TRAIL] = 0
    start = beam[0].copy()
    _advance(beam[0], slots, limits, edge_of, stack, n, no_log)
    trail = [integer(-1)]  # for each state that was kept, its parent's index times `n_edges`, plus the edge
    alive = integer(beam[0, tail + _DONE] < total)
    best, best_origin, work = integer(alive << 60), integer(-1), len(slots)
    while alive:
        offered = integer(0)
        for parent in range(alive):
            state = beam[parent]
            outlook, spent = _outlook(state, slots, limits, lengths, weights, reward, coming, pulls, counts)
            # After a long stall, only the nearest ready interaction counts, so the search always ends.
            forced = _nearest_ready(state, slots, distances) if state[tail + _STALL] > patience else -1
            work += 2 * spent + n_edges
            for edge in range(n_edges):
                p, q = edges[edge, 0], edges[edge, 1]
                forth, helps = _change(state, lengths, bonus, coming, pulls, counts, p, q)
                back, helps_too = _change(state, lengths, bonus, coming, pulls, counts, q, p)
                price = _price(state, n, slots, edge)
                is_useful = helps or helps_too or price < PLAIN_SWAP
                if forced >= 0:
                    a, b = state[slots[forced, LINE]], state[slots[forced, OTHER_LINE]]
                    is_useful = a in (p, q) and distances[p + q - a, b] < distances[a, b]
                if is_useful and state[tail + _COST] + price < best:
                    noise = mix(seed + len(trail) * n_edges + edge) % 1024 * 1e-5
                    promise = state[tail + _COST] + price + outlook + forth + back + noise
                    offered = _keep_lowest(promises, origins, offered, promise, parent * n_edges + edge)
        born = integer(0)
        for child in range(offered):
            state, edge = brood[child], origins[child] % n_edges
            for index in range(size):
                state[index] = beam[origins[child] // n_edges, index]
            _swap(state, slots, edges, edge_of, near, edge, stack)
            _advance(state, slots, limits, edge_of, stack, integer(2), no_log)
            origins[child], score = state[tail + _TRAIL] * n_edges + edge, promises[child]
            work += size // 8 + 20
            if state[tail + _DONE] == total:
                if state[tail + _COST] < best:
                    best, best_origin = state[tail + _COST], origins[child]
                continue
            if breadth > width:
                outlook, spent = _outlook(
                    state, slots, limits, lengths, weights, reward, coming, pulls, counts
                )
                score, work = state[tail + _COST] + outlook, work + spent
            born = _keep_lowest(scores, ranked, born, score, child)
        alive = integer(0)
        for child in ranked[:born]:
            key = brood[child, tail + _DONE]
            for line in range(n):
                key = mix(key ^ brood[child, line])
            is_new = alive < width
            for index in range(alive):
                is_new = is_new and keys[index] != key
            if is_new:
                for index in range(size):
                    beam[alive, index] = brood[child, index]
                keys[alive], beam[alive, tail + _TRAIL] = key, len(trail)
                trail.append(origins[child])
                alive += 1
    path = [best_origin]
    while path[-1] >= 0:
        path.append(trail[path[-1] // n_edges])
    swaps = np.empty(len(path) - 1, np.int64)
    for step in range(len(swaps)):
        swaps[step] = path[len(swaps) - 1 - step] % n_edges
    return _replay(start, swaps, slots, limits, edges, edge_of, near, stack), start[:n], work


@inner
def _replay(
    state: Ints, swaps: Ints, slots: Ints, limits: Ints, edges: Ints, edge_of: Ints, near: Ints, stack: Ints
) -> Ints:
    """The route of these swaps from `state`, which is changed. An interaction moves to its swap."""
    n, total = len(edge_of), len(slots) // 2
    route, row_of = np.empty((total + len(swaps), 5), np.int64), np.empty(total, np.int64)
    log, rows = np.zeros(total + 1, np.int64), integer(0)
    for line in range(n):
        stack[line] = line
    for step in range(len(swaps) + 1):
        log[0] = 0
        _advance(state, slots, limits, edge_of, stack, integer(2) if step else n, log)
        for slot in log[1 : log[0] + 1]:
            p, q = state[slots[slot, LINE]], state[slots[slot, OTHER_LINE]]
            write_step(route, rows, slots[slot, INTERACTION], p, q, integer(0), slots[slot, GATES])
            row_of[slots[slot, INTERACTION]], rows = rows, rows + 1
        if step < len(swaps):
            edge = swaps[step]
            slot, index, cost = _joinable(state, n, slots, edge), integer(-1), _price(state, n, slots, edge)
            if slot >= 0:
                index, cost = slots[slot, INTERACTION], cost + slots[slot, GATES]
                route[row_of[index], COST] = -1
            write_step(route, rows, index, edges[edge, 0], edges[edge, 1], integer(1), cost)
            rows += 1
            _swap(state, slots, edges, edge_of, near, edge, stack)
    kept = 0
    for row in range(rows):
        if route[row, COST] >= 0:
            for column in range(5):
                route[kept, column] = route[row, column]
            kept += 1
    return route[:kept]
