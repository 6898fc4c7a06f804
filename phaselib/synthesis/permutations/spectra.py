"""A beam search for gates that shorten the Reed–Muller forms of a small permutation.

After Gupta, Agrawal and Jha (IEEE Trans. CAD 25, 2006). It finds the few gates that a regular table hides.
"""

from __future__ import annotations

import functools
import heapq
import itertools
from collections.abc import Sequence

from phaselib.synthesis.permutations.flips import Flip, selected, transposed

# By the number of wires. A state has n·3^(n−1) successors, so these keep a search within about 0.2 s.
BEAMS = {3: 24, 4: 24, 5: 8, 6: 2}
_MOST_GATES = 24
_TERM_WEIGHTS = (0.25, 1.5, 4, 7, 11, 16, 22)  # by degree: less than a gate for each, since terms share gates


def spectral_flips(table: Sequence[int], n: int, limit: float) -> list[Flip] | None:
    """Gates that take each x to `table[x]`, if some are found that cost less than `limit`."""
    everything, identity = (1 << (1 << n)) - 1, tuple(transposed(range(1 << n), n))
    degrees = [sum(1 << x for x in range(1 << n) if x.bit_count() == k) for k in range(n + 1)]

    @functools.cache
    def weight(function: int) -> float:
        for wire, column in enumerate(identity):
            function ^= function << (1 << wire) & column
        return sum(
            w * (function & terms).bit_count() for w, terms in zip(_TERM_WEIGHTS, degrees, strict=False)
        )

    start = tuple(transposed(table, n))
    beam: list[tuple[tuple[int, ...], int, tuple[Flip, ...]]] = [(start, 0, ())]
    seen, best = {start: 0}, None
    for _ in range(_MOST_GATES):
        successors = []
        for columns, spent, flips in beam:
            wrong = [column ^ goal for column, goal in zip(columns, identity, strict=True)]
            weights = [weight(function) for function in wrong]
            total = sum(weights)
            for ones, zeros, cost, targets in _cubes(n):
                if spent + cost >= limit:
                    break
                rows = selected(columns, ones, zeros, everything)
                for target in targets:
                    left = total - weights[target] + weight(wrong[target] ^ rows)
                    successors.append(
                        (left + (spent + cost) / 2, spent + cost, target, ones, zeros, rows, columns, flips)
                    )
        beam = []
        for _, spent, target, ones, zeros, rows, columns, flips in heapq.nsmallest(8 * BEAMS[n], successors):
            columns = (*columns[:target], columns[target] ^ rows, *columns[target + 1 :])
            if spent < seen.get(columns, limit) and len(beam) < BEAMS[n]:
                seen[columns], flips = spent, (Flip(target, ones, zeros), *flips)
                if columns == identity:
                    best, limit = list(flips), spent
                else:
                    beam.append((columns, spent, flips))
    return best


@functools.cache
def _cubes(n: int) -> list[tuple[int, int, int, list[int]]]:
    """The ones and zeros of each set of controls, its cost and its possible targets; cheapest first."""
    found = []
    for states in itertools.product(".10", repeat=n):
        ones, zeros = (sum(1 << wire for wire in range(n) if states[wire] == bit) for bit in "10")
        if targets := [wire for wire in range(n) if states[wire] == "."]:
            found.append((ones, zeros, Flip(targets[0], ones, zeros).cost(n), targets))
    return sorted(found, key=lambda cube: cube[2])
