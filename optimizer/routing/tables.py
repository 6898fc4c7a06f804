"""The tables that the searches read, and the state that they keep.

A *slot* is one end of an interaction. `slots` lists them line by line, in order, and line l has those
from `limits[l]` to `limits[l + 1]`. A state is one row of integers, whose first parts are, for n places:

    place[n]   where each line is
    line[n]    the line at each place
    head[n]    the first slot of the line's current group
    mask[n]    which slots of that group are done
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optimizer.routing.interactions import Interactions
from phaselib.runtime.kernels import Ints, inner, kernel, popcount

# The columns of `slots`. FIRST and END bound the slot's group.
INTERACTION, LINE, OTHER_LINE, OTHER_SLOT, FIRST, END, GATES, SWAP_GATES = range(8)
# The parts of a state, in units of n.
PLACE, LINE_AT, HEAD, MASK = range(4)
# The columns of a route: an interaction or −1, two places, whether they swap, and the native gates.
STEP, HERE, THERE, SWAPS, COST = range(5)
PLAIN_SWAP = 3
SKIP, STOP = -1, -2  # a slot is out of view, or so are all after it on its line
MOST_IN_VIEW = 96  # of one line: a whole group, and a horizon beyond it


class Tables(NamedTuple):
    slots: Ints
    limits: Ints


def tables_of(interactions: Interactions, n_places: int, is_reversed: bool) -> Tables:
    rows = [(*each.lines, *each.groups, *each.facts[:2]) for each in interactions.all]
    table = np.array(rows, dtype=np.int64).reshape(-1, 6)
    count, sign = len(table), -1 if is_reversed else 1
    index = np.tile(np.arange(count), 2)
    lines, groups = table[:, :2].T.ravel(), table[:, 2:4].T.ravel()
    order = np.lexsort((sign * index, lines))  # groups follow each other as their interactions do
    slot_of = np.argsort(order)
    twins = slot_of[(order + count) % max(1, 2 * count)]
    index, lines, groups = index[order], lines[order], groups[order]
    group_ids = np.cumsum(np.diff(lines * (count + 1) + groups, prepend=-1) != 0)
    first, end = (np.searchsorted(group_ids, group_ids, side) for side in ("left", "right"))
    gates, with_swap = table[index, 4], table[index, 5]
    slots = np.stack([index, lines, lines[twins], twins, first, end, gates, with_swap - gates], axis=1)
    limits = np.searchsorted(lines, np.arange(n_places + 1))
    return Tables(np.ascontiguousarray(slots, dtype=np.int64), limits.astype(np.int64))


@inner
def begin(state: Ints, layout: Ints, limits: Ints) -> None:
    n = len(layout)
    for line in range(n):
        state[line], state[LINE_AT * n + layout[line]] = layout[line], line
        state[HEAD * n + line], state[MASK * n + line] = limits[line], 0


@inner
def is_next(state: Ints, n: int, slots: Ints, slot: int) -> bool:
    """Whether the slot is in its line's current group, and not done."""
    line = slots[slot, LINE]
    head = state[HEAD * n + line]
    return bool(slots[slot, FIRST] == head and not state[MASK * n + line] >> (slot - head) & 1)


@inner
def is_ready(state: Ints, n: int, slots: Ints, slot: int) -> bool:
    return is_next(state, n, slots, slot) and is_next(state, n, slots, slots[slot, OTHER_SLOT])


@inner
def waits_for(state: Ints, n: int, slots: Ints, slot: int) -> int:
    """How many interactions must come before the slot on its line."""
    line = slots[slot, LINE]
    between = slots[slot, FIRST] - state[HEAD * n + line]
    return int(between - popcount(state[MASK * n + line]) if between else 0)


@inner
def steps_ahead(state: Ints, n: int, slots: Ints, slot: int, horizon: int) -> int:
    """How many interactions the slot's waits for, on its slower line; or else SKIP or STOP.

    Each interaction is in view from its lower line only, and no further than `horizon`.
    """
    line, first = slots[slot, LINE], slots[slot, FIRST]
    own = waits_for(state, n, slots, slot)
    if (own and own + slot - first >= 2 * horizon) or own >= horizon:
        return STOP
    if slots[slot, OTHER_LINE] < line or (not own and state[MASK * n + line] >> (slot - first) & 1):
        return SKIP
    ahead = max(own, waits_for(state, n, slots, slots[slot, OTHER_SLOT]))
    return ahead if ahead < horizon else SKIP


@inner
def finish_slot(state: Ints, n: int, slots: Ints, slot: int) -> bool:
    """Mark it done, and tell whether that ends its group."""
    line, first = slots[slot, LINE], slots[slot, FIRST]
    state[MASK * n + line] |= 1 << (slot - first)
    if state[MASK * n + line] + 1 != 1 << (slots[slot, END] - first):
        return False
    state[HEAD * n + line], state[MASK * n + line] = slots[slot, END], 0
    return True


@inner
def swap_places(state: Ints, n: int, p: int, q: int) -> None:
    a, b = state[LINE_AT * n + p], state[LINE_AT * n + q]
    state[a], state[b], state[LINE_AT * n + p], state[LINE_AT * n + q] = q, p, b, a


@inner
def write_step(route: Ints, row: int, index: int, p: int, q: int, swaps: int, cost: int) -> None:
    route[row, STEP], route[row, HERE], route[row, THERE] = index, p, q
    route[row, SWAPS], route[row, COST] = swaps, cost


@kernel
def measure(route: Ints, n: int) -> tuple[int, int, int]:
    """A route's gates, layers and waiting, as `Objective` counts them."""
    reached = np.zeros(n, np.int64)
    gates = 0
    for row in range(len(route) - 1, -1, -1):
        p, q, cost = route[row, HERE], route[row, THERE], route[row, COST]
        if cost:
            reached[p] = reached[q] = max(reached[p], reached[q]) + cost
            gates += cost
    depth = total = 0
    for place in range(n):
        depth, total = max(depth, reached[place]), total + reached[place]
    return gates, depth, total - 2 * gates
