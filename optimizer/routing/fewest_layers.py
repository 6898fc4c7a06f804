"""Routing for the fewest layers: list scheduling by critical path, with swaps wherever places are idle.

Time goes a layer at a time. Each interaction in view pulls its lines together, the harder the less slack
it has, so lines are on their way before they are due. Where all pairs are coupled this is only the
scheduling, which colours the edges of a commuting layer.
"""

from __future__ import annotations

import numpy as np

from optimizer.routing.matchings import augment, match_greedily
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
    SWAPS,
    begin,
    finish_slot,
    is_ready,
    steps_ahead,
    swap_places,
    write_step,
)
from phaselib.runtime.kernels import Floats, Ints, inner, integer, kernel, mix

# For each place: when it is free, and the slot and route row of its last step if a swap can join that.
_FREE, _LAST_SLOT, _LAST_ROW = range(3)
# For each group, at its first slot: the longest path after it, and the layers that it has left.
_AFTER, _LOAD = range(2)


@inner
def _critical_paths(slots: Ints, limits: Ints, overhead: int, is_reversed: bool) -> Ints:
    """Each interaction is taken to last its gates and the `overhead` of routing."""
    total = len(slots) // 2
    paths, slot_of = np.zeros((len(slots) + 1, 2), np.int64), np.zeros(total, np.int64)
    heights = np.zeros(len(slots) + 1, np.int64)
    for slot in range(len(slots)):
        slot_of[slots[slot, INTERACTION]] = slot
    for turn in range(total):
        slot = slot_of[turn if is_reversed else total - 1 - turn]
        length, after = slots[slot, GATES] + overhead, 0
        for end in (slot, slots[slot, OTHER_SLOT]):
            is_last = slots[end, END] == limits[slots[end, LINE] + 1]
            paths[slots[end, FIRST], _AFTER] = 0 if is_last else heights[slots[end, END]]
            paths[slots[end, FIRST], _LOAD] += length
            after = max(after, paths[slots[end, FIRST], _AFTER])
        for end in (slot, slots[slot, OTHER_SLOT]):
            first = slots[end, FIRST]
            heights[first] = max(heights[first], after + length, paths[first, _AFTER] + paths[first, _LOAD])
    return paths


@inner
def _heights(paths: Ints, slots: Ints, slot: int) -> tuple[int, int]:
    """How many layers must follow from now on, on each of the interaction's lines; the larger first."""
    a, b = slots[slot, FIRST], slots[slots[slot, OTHER_SLOT], FIRST]
    here, there = paths[a, _AFTER] + paths[a, _LOAD], paths[b, _AFTER] + paths[b, _LOAD]
    return max(here, there), min(here, there)


@inner
def _list_ready(
    state: Ints, slots: Ints, limits: Ints, paths: Ints, ready: Ints, ranks: Ints, seed: int
) -> int:
    """The ready interactions, and a rank for each that is higher the more urgent it is."""
    n, count = len(limits) - 1, 0
    for line in range(n):
        head = state[HEAD * n + line]
        for slot in range(head, slots[head, END] if head < limits[line + 1] else head):
            if slots[slot, OTHER_LINE] > line and is_ready(state, n, slots, slot):
                high, low = _heights(paths, slots, slot)
                ready[count], ranks[count] = slot, (4 * high + low) * 64 + mix(seed + slot) % 64
                count += 1
    return count


@inner
def _list_pulls(
    state: Ints,
    slots: Ints,
    limits: Ints,
    paths: Ints,
    weights: Floats,
    urgency: Floats,
    top: int,
    others: Ints,
    pulls: Floats,
    counts: Ints,
) -> int:
    """For each line, the lines that it is to meet and how hard each pulls. Returns the work."""
    n, work = len(counts), len(counts)
    for line in range(n):
        counts[line] = 0
    for line in range(n):
        for slot in range(state[HEAD * n + line], limits[line + 1]):
            other, ahead = slots[slot, OTHER_LINE], steps_ahead(state, n, slots, slot, len(weights))
            if ahead == STOP:
                break
            work += 1
            if ahead >= 0 and max(counts[line], counts[other]) < MOST_IN_VIEW - 1:
                slack = max(0, min(len(urgency) - 1, top - _heights(paths, slots, slot)[0]))
                _add_pull(others, pulls, counts, line, other, weights[ahead] * urgency[slack])
    return work


@inner
def _add_pull(others: Ints, pulls: Floats, counts: Ints, a: int, b: int, pull: float) -> None:
    for here, there in ((a, b), (b, a)):
        others[here, counts[here]], pulls[here, counts[here]] = there, pull
        counts[here] += 1


@inner
def _gain(state: Ints, lengths: Floats, others: Ints, pulls: Floats, counts: Ints, p: int, q: int) -> float:
    gain = 0.0
    for here, there in ((p, q), (q, p)):
        line = state[LINE_AT * len(counts) + here]
        for at in range(counts[line]):
            goal = state[others[line, at]]
            if goal != there:
                gain += pulls[line, at] * (lengths[here, goal] - lengths[there, goal])
    return gain


@inner
def _swap_gates(places: Ints, slots: Ints, p: int, q: int) -> int:
    joins = places[p, _LAST_SLOT] >= 0 and places[p, _LAST_ROW] == places[q, _LAST_ROW]
    return integer(slots[places[p, _LAST_SLOT], SWAP_GATES] if joins else PLAIN_SWAP + 1)


@inner
def _sort_down(keys: Ints, values: Ints, count: int) -> None:
    gap = count
    while gap > 1:
        gap = max(1, gap * 4 // 9)
        for index in range(gap, count):
            key, value, at = keys[index], values[index], index
            while at >= gap and keys[at - gap] < key:
                keys[at], values[at] = keys[at - gap], values[at - gap]
                at -= gap
            keys[at], values[at] = key, value


@kernel
def route_in_fewest_layers(
    slots: Ints,
    limits: Ints,
    edges: Ints,
    distances: Ints,
    layout: Ints,
    lengths: Floats,
    weights: Floats,
    urgency: Floats,
    price: float,
    overhead: int,
    is_reversed: bool,
    seed: int,
) -> tuple[Ints, Ints, int]:
    """A route, its last layout, and the work.

    `lengths` prices the distance between two places. An interaction pulls by `weights` of how many it
    waits for, times the `urgency` of its slack. A swap must gain `price` for each gate that it takes.
    """
    n, total = len(layout), len(slots) // 2
    state, places = np.zeros(4 * n, np.int64), np.full((n, 3), -1, np.int64)
    begin(state, layout, limits)
    paths = _critical_paths(slots, limits, overhead, is_reversed)
    others, pulls = np.empty((n, MOST_IN_VIEW), np.int64), np.empty((n, MOST_IN_VIEW))
    counts, chosen, heights = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    ready, ranks = np.empty(total + len(edges), np.int64), np.empty(total + len(edges), np.int64)
    route, rows = np.empty((2 * total + n, 5), np.int64), integer(0)
    now, done, work = 0, 0, 4 * len(slots)
    pressing, pressure = integer(-1), 0.0
    while done < total:
        if rows + n > len(route):
            route = np.concatenate((route, route))
        count = _list_ready(state, slots, limits, paths, ready, ranks, seed + now)
        top, adjacent, most_urgent = 0, integer(0), 0
        for index in range(count):
            top = max(top, _heights(paths, slots, ready[index])[0])
            most_urgent = index if ranks[index] > ranks[most_urgent] else most_urgent
        if pressing < 0 or not is_ready(state, n, slots, pressing):
            pressing, pressure = ready[most_urgent], 0.0
        for index in range(count):
            p, q = state[slots[ready[index], LINE]], state[slots[ready[index], OTHER_LINE]]
            if distances[p, q] == 1 and max(places[p, _FREE], places[q, _FREE]) <= now:
                ready[adjacent], ranks[adjacent] = ready[index], ranks[index]
                adjacent += 1
        work += n + 4 * count
        _sort_down(ranks, ready, adjacent)
        match_greedily(ready[:adjacent], slots, chosen)
        if seed % 2 and adjacent > 2:  # it can delay a long chain, so only every other search does it
            for line in range(n):
                head = min(state[HEAD * n + line], len(slots))
                heights[line] = paths[head, _AFTER] + paths[head, _LOAD]
            work += augment(ready[:adjacent], slots, heights, chosen)
        for slot in ready[:adjacent]:
            p, q = state[slots[slot, LINE]], state[slots[slot, OTHER_LINE]]
            if chosen[slots[slot, LINE]] == slot:
                write_step(route, rows, slots[slot, INTERACTION], p, q, integer(0), slots[slot, GATES])
                for end, place in ((slot, p), (slots[slot, OTHER_SLOT], q)):
                    finish_slot(state, n, slots, end)
                    paths[slots[end, FIRST], _LOAD] -= slots[slot, GATES] + overhead
                    places[place, _FREE] = now + max(1, slots[slot, GATES])
                    places[place, _LAST_SLOT], places[place, _LAST_ROW] = slot, rows
                rows, done = rows + 1, done + 1
        if len(edges) and done < total:
            work += 2 * _list_pulls(state, slots, limits, paths, weights, urgency, top, others, pulls, counts)
            if is_ready(state, n, slots, pressing):  # it pulls ever harder, so the routing always ends
                _add_pull(others, pulls, counts, slots[pressing, LINE], slots[pressing, OTHER_LINE], pressure)
                pressure = pressure * 1.1 + 0.02
            rows = _swap_idle_places(
                state,
                places,
                slots,
                edges,
                lengths,
                others,
                pulls,
                counts,
                price,
                now,
                seed,
                route,
                rows,
                ready,
                ranks,
            )
            work += 2 * len(edges)
        now += 1
    return route[:rows], state[:n], work


@inner
def _swap_idle_places(
    state: Ints,
    places: Ints,
    slots: Ints,
    edges: Ints,
    lengths: Floats,
    others: Ints,
    pulls: Floats,
    counts: Ints,
    price: float,
    now: int,
    seed: int,
    route: Ints,
    rows: int,
    offers: Ints,
    ranks: Ints,
) -> int:
    """Begin the swaps that are worth their gates, the best first. Returns the rows that `route` then has."""
    count = integer(0)
    for edge in range(len(edges)):
        p, q = edges[edge, 0], edges[edge, 1]
        if max(places[p, _FREE], places[q, _FREE]) <= now:
            gates = min(PLAIN_SWAP, _swap_gates(places, slots, p, q))
            profit = _gain(state, lengths, others, pulls, counts, p, q) - price * gates
            if profit > 1e-9:
                offers[count] = edge
                ranks[count] = int(min(profit, 1e9) * (4096 + mix(seed + now * len(edges) + edge) % 512))
                count += 1
    _sort_down(ranks, offers, count)
    for edge in offers[:count]:
        p, q = edges[edge, 0], edges[edge, 1]
        gates = _swap_gates(places, slots, p, q)
        is_idle = max(places[p, _FREE], places[q, _FREE]) <= now
        if not is_idle or _gain(state, lengths, others, pulls, counts, p, q) <= price * min(
            PLAIN_SWAP, gates
        ):
            continue
        if gates > PLAIN_SWAP:
            write_step(route, rows, integer(-1), p, q, integer(1), integer(PLAIN_SWAP))
            rows += 1
        else:
            route[places[p, _LAST_ROW], SWAPS] = 1
            route[places[p, _LAST_ROW], COST] += gates
        # In truth it starts as soon as both places were free.
        free = max(now, max(places[p, _FREE], places[q, _FREE]) + min(PLAIN_SWAP, gates) - 1) + 1
        for place in (p, q):
            places[place, _FREE], places[place, _LAST_SLOT], places[place, _LAST_ROW] = free, -1, -1
        swap_places(state, len(counts), p, q)
    return rows
