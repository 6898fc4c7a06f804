"""Choose the bits that a stage holds in its tiles, so that it can do as many gates as possible.

A row of `steps` has the bits that a step moves, those that it only reads, and those that must be
active for it: none for a phase, and all (−1) for a step that no tile can do.
"""

from __future__ import annotations

import numpy as np

from phaselib.runtime.kernels import Ints, integer, kernel, popcount

_MOVED, _READ, _NEEDED = range(3)


@kernel
def mark_taken(steps: Ints, active: int, lanes: int, is_taken: Ints) -> int:
    """Mark the steps that can be done with these bits, and return how many of them are gates."""
    stirred = read = count = 0  # the bits that the steps left behind move, and those that they only read
    for i in range(len(steps)):
        moved, mask = steps[i, _MOVED], steps[i, _READ]
        conflicts = (moved | mask) & stirred | moved & read | (mask & lanes if moved else 0)
        is_taken[i] = conflicts | steps[i, _NEEDED] & ~active == 0
        if is_taken[i]:
            count += moved != 0
        else:
            stirred, read = stirred | moved, read | mask
    return count


@kernel
def choose_active(steps: Ints, forced: int, n_bits: int, room: int, search: bool) -> int:
    """`room` bits, the `forced` ones among them: first come, first served, then improved by exchanges."""
    active, stirred, read = forced, 0, 0
    for i in range(len(steps)):
        moved, mask, needed = steps[i, _MOVED], steps[i, _READ], steps[i, _NEEDED]
        if (moved | mask) & stirred | moved & read != 0 or needed < 0 or popcount(active | needed) > room:
            stirred, read = stirred | moved, read | mask
        else:
            active |= needed
    for bit in range(n_bits):
        if popcount(active) < room:
            active |= 1 << (bit + 3) % n_bits  # the three lowest make the best lanes
    scratch = np.zeros(len(steps), np.int64)
    best = mark_taken(steps, active, integer(0), scratch)
    while search:
        search, start = False, active
        for out in range(n_bits):
            for into in range(n_bits):
                if (start & ~forced) >> out & ~start >> into & 1:
                    changed = start ^ 1 << out ^ 1 << into
                    count = mark_taken(steps, changed, integer(0), scratch)
                    if count > best:
                        search, active, best = True, changed, count
    return active
