"""Which of the interactions that could run now do so: a matching that leaves no urgent line out.

Alternating paths, as in the proof of König's theorem, let a commuting layer on a bipartite graph take
just as many steps as its busiest wire has partners.
"""

from __future__ import annotations

import numpy as np

from optimizer.routing.tables import LINE, OTHER_LINE, OTHER_SLOT
from phaselib.runtime.kernels import Ints, inner


@inner
def match_greedily(offers: Ints, slots: Ints, chosen: Ints) -> None:
    """Give each line in `chosen` its slot of the first offer that finds both its lines free, or −1."""
    for line in range(len(chosen)):
        chosen[line] = -1
    for slot in offers:
        a, b = slots[slot, LINE], slots[slot, OTHER_LINE]
        if chosen[a] < 0 and chosen[b] < 0:
            chosen[a], chosen[b] = slot, slots[slot, OTHER_SLOT]


@inner
def augment(offers: Ints, slots: Ints, heights: Ints, chosen: Ints) -> int:
    """Take in each line that is left out, by a path to a free or less urgent one. Gives the work."""
    n = len(chosen)
    first, following = np.full(n, -1, np.int64), np.empty(2 * len(offers), np.int64)
    ends = np.empty(2 * len(offers), np.int64)
    for index in range(2 * len(offers)):
        slot = offers[len(offers) - 1 - index // 2]
        ends[index] = slots[slot, OTHER_SLOT] if index % 2 else slot
        following[index], first[slots[ends[index], LINE]] = first[slots[ends[index], LINE]], index
    seen, via, queue = np.full(n, -1, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    work = n
    for root in range(n):
        if chosen[root] >= 0 or first[root] < 0:
            continue
        seen[root], queue[0], taken, size, last = root, root, 0, 1, -1
        while taken < size and last < 0:
            index, taken = first[queue[taken]], taken + 1
            while index >= 0 and last < 0:
                line, slot, index = slots[ends[index], OTHER_LINE], ends[index], following[index]
                work += 1
                if seen[line] == root:
                    continue
                seen[line], via[line] = root, slot
                mate = slots[chosen[line], OTHER_LINE] if chosen[line] >= 0 else -1
                if mate >= 0 and heights[mate] >= heights[root]:
                    seen[mate], queue[size], size = root, mate, size + 1
                    continue
                if mate >= 0:
                    chosen[mate] = -1
                last = line
        while last >= 0:
            slot = via[last]
            line = slots[slot, LINE]
            earlier = slots[chosen[line], OTHER_LINE] if line != root else -1
            chosen[line], chosen[last], last = slot, slots[slot, OTHER_SLOT], earlier
    return work
