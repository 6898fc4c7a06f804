"""Which ANDs each clause takes, and which of them are kept for a later clause.

A clause gathers its literals in one or two chains of ANDs, and ends as a gate on what those give.
Equal ANDs are what makes a compute and its uncompute cost 4 T together, and a table lookup a unary
iteration. Cutting the address in two, with the target in the second chain, costs as select-swap does.
"""

from __future__ import annotations

import heapq
import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from optimizer.feed_forward.values import And, Literal, Reading, Value, Values
from optimizer.tuning.feed_forward import SHORTEST_TABLE
from phaselib.core.angles import PI

Chain: TypeAlias = list[Literal]


def ands_of(chain: Chain, values: Values) -> list[And]:
    return values.products(tuple([literal.value for literal in chain]))


def _keys(chains: Iterable[Chain], values: Values) -> set[Hashable]:
    distinct = {tuple([literal.value for literal in chain]) for chain in chains}
    return {each.key for factors in distinct for each in values.products(factors)}


def acting_literals(reading: Reading) -> list[Literal]:
    """A measured target is no longer among them."""
    return reading.controls if reading.erasure else reading.literals


def planned(readings: Sequence[Reading], values: Values, n_pool: int) -> dict[Reading, list[Chain]]:
    """The chains of each clause that is cheaper with ANDs than without."""
    wide = [reading for reading in readings if _takes_ands(reading)]
    uses = Counter(literal.value >> 1 for reading in wide for literal in reading.controls)
    rank = {variable: place for place, (variable, _) in enumerate(uses.most_common())}
    ordered: dict[Reading, Chain] = {}
    for reading in wide:
        ordered[reading] = sorted(reading.controls, key=lambda literal: rank[literal.value >> 1])
        ordered[reading] += acting_literals(reading)[len(reading.controls) :]
    plans: dict[Reading, list[Chain]] = {}
    for table in _tables(wide):
        plans |= _by_halves({reading: ordered[reading] for reading in table}, values, n_pool)
    rest = {reading: literals for reading, literals in ordered.items() if reading not in plans}
    for reading, literals in (rest | _commonest_pairs_first(rest, values)).items():
        plans[reading] = [literals[:-1], literals[-1:]] if reading.angle is PI else [literals]
    return plans


def _takes_ands(reading: Reading) -> bool:
    width = len(acting_literals(reading))
    return width > 2 or (width == 2 and not reading.angle.is_multiple_of_pi_over(2))


def _commonest_pairs_first(clauses: dict[Reading, Chain], values: Values) -> dict[Reading, Chain]:
    """For narrow clauses: a greedy cover by pairs of literals, each of which is one AND."""
    users: defaultdict[Hashable, dict[Reading, tuple[Literal, Literal]]] = defaultdict(dict)
    with_target: set[Hashable] = set()
    for reading, literals in clauses.items():
        # The target of a flip has another value when it is undone, so only a Toffoli gate offers it.
        offered = (
            literals if len(literals) == 3 and reading.angle is PI else literals[: len(reading.controls)]
        )
        for pair in itertools.combinations(offered, 2) if len(literals) < 5 else ():
            users[key := values.product(pair[0].value, pair[1].value)[0]][reading] = pair
            with_target.update([key] * (reading.target in pair))
    queue = [(-len(own), key in with_target, place, key) for place, (key, own) in enumerate(users.items())]
    heapq.heapify(queue)
    found: dict[Reading, Chain] = {}
    while queue:
        count, *order, key = heapq.heappop(queue)
        left = {reading: pair for reading, pair in users[key].items() if reading not in found}
        if len(left) == -count:
            for reading, pair in left.items():
                found[reading] = [*pair, *(literal for literal in clauses[reading] if literal not in pair)]
        elif left:
            heapq.heappush(queue, (-len(left), bool(order[0]), order[1], key))
    return found


def _tables(readings: list[Reading]) -> Iterator[list[Reading]]:
    """Runs of wide π clauses, each of which shares some controls with the one before."""
    run: list[Reading] = []
    before: set[Value] = set()
    for reading in (*readings, None):
        own = (
            {literal.value >> 1 for literal in reading.controls} if reading and reading.angle is PI else set()
        )
        if len(own & before) < 3 or not reading or bool(reading.erasure) != bool(run[-1].erasure):
            if len(run) >= SHORTEST_TABLE:
                yield run
            run = []
        run += [reading] if reading else []
        before = own


def _by_halves(table: dict[Reading, Chain], values: Values, n_pool: int) -> dict[Reading, list[Chain]]:
    """The cut of the address with the fewest ANDs, of those whose second chains can all be kept at once."""
    uses = Counter(
        lit.value >> 1 for reading, literals in table.items() for lit in literals[: len(reading.controls)]
    )
    address = [variable for variable, count in uses.items() if 2 * count >= len(table)]
    best: dict[Reading, list[Chain]] = {}
    # With no cut, the clauses are left to be planned as all others are.
    fewest = len(_keys([literals[:-1] for literals in table.values()], values))
    first_saving = 2 if next(iter(table)).erasure or not next(iter(table)).target else 1
    for size in range(len(address) - first_saving, 0, -1):
        high = set(address[:size])
        plans = {reading: _cut(literals, high) for reading, literals in table.items()}
        first, second = (_keys([plan[side] for plan in plans.values()], values) for side in (0, 1))
        if len(first) + len(second) >= fewest or len(second) + size > n_pool or not first.isdisjoint(second):
            break
        best, fewest = plans, len(first) + len(second)
    return best


def _cut(literals: Chain, high: set[Value]) -> list[Chain]:
    first = [literal for literal in literals if literal.value >> 1 in high]
    second = [literal for literal in reversed(literals) if literal.value >> 1 not in high]
    return [first, second] if first and second else [literals[:-1], literals[-1:]]


def kept_ands(needs: Sequence[tuple[Sequence[Hashable], int]], n_pool: int) -> list[set[Hashable]]:
    """For steps that each need some ANDs and so many wires in all: the ANDs to keep for their next use.

    Each saves 4 T. Taking them in the order in which they end keeps as many as `n_pool` wires allow.
    """
    load = np.array([n_wires for _, n_wires in needs], dtype=np.int32)
    kept: list[set[Hashable]] = [set() for _ in needs]
    last_use: dict[Hashable, int] = {}
    for index, (keys, _) in enumerate(needs):
        for before, key in sorted([(last_use[k], k) for k in keys if k in last_use], key=lambda use: -use[0]):
            if before + 1 < index:
                if (between := load[before + 1 : index]).max() >= n_pool:
                    continue
                between += 1
            kept[before].add(key)
        last_use.update(dict.fromkeys(keys, index))
    return kept
