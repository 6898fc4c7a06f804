"""Ladders and fan-outs of n gates as trees of logarithmic depth, with fewer than 2n gates.

A ladder of CX gates takes prefix sums, so it is a Brent-Kung tree (Remaud and Vandaele, 2025).
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from optimizer.pauli_network.networks import Network
from optimizer.tuning import pauli_network as tuning

Row: TypeAlias = list[int]
Leg: TypeAlias = tuple[int, int]  # a wire and a letter


def shallow_forms(network: Network, n: int) -> Iterator[Network]:
    """Networks that do the same and may be shallower: rescheduled, and with more or fewer trees."""
    if not (rows := network.tolist()):
        return
    with_trees = _with_ladders_as_trees(rows)
    if len(with_trees) > len(rows):
        yield np.array(with_trees, dtype=np.int64)
    for fewest in (*tuning.FEWEST_IN_FAN_OUT, len(rows) + 1):
        scheduled = _Schedule(rows, n, fewest).run()
        yield np.array(scheduled, dtype=np.int64)
        if len(scheduled) == len(rows):
            break


def _legs(row: Row) -> list[Leg]:
    return [(row[0], row[1]), (row[2], row[3])] if row[2] >= 0 else [(row[0], row[1])]


def _with_ladders_as_trees(rows: list[Row]) -> list[Row]:
    rest, done = rows[::-1], []
    while rest:
        first = rest.pop()
        ladders = [_ladder(legs, rest) for legs in (_legs(first), _legs(first)[::-1]) if first[2] >= 0]
        rungs, before, after = max(ladders, key=lambda ladder: len(ladder[0]), default=([], [], []))
        if len(rungs) < tuning.SHORTEST_LADDER:
            done.append(first)
            continue
        del rest[len(rest) - (len(rungs) - 1 + len(before) + len(after)) :]
        done += [*before, *_prefix_tree(rungs)]
        rest += after[::-1]
    return done


def _ladder(first: list[Leg], rest: list[Row]) -> tuple[list[list[Leg]], list[Row], list[Row]]:
    """The ladder that starts with a gate, and the gates on its way that go before it and after it.

    Each rung starts on the wire where the last one ended, with another letter. `rest` is in reverse.
    """
    rungs, late = [first], {first[0][0]}
    before: list[Row] = []
    after: list[Row] = []
    for row in reversed(rest):
        head, letter = rungs[-1][1]
        is_late = row[0] in late or row[2] in late
        if head in (row[0], row[2]):
            legs = _legs(row) if row[0] == head else _legs(row)[::-1]
            if is_late or row[2] < 0 or legs[0][1] == letter:
                break
            rungs.append(legs)
            late.add(head)
        elif is_late:
            after.append(row)
            late.update(wire for wire, _ in _legs(row))
        else:
            before.append(row)
    return rungs, before, after


def _prefix_tree(rungs: list[list[Leg]]) -> list[Row]:
    """Wire i of the ladder is the control of rung i and the target of rung i − 1."""
    size = len(rungs) + 1
    strides = [1 << level for level in range(size.bit_length() - 1)]
    up = [(j - stride, j) for stride in strides for j in range(2 * stride - 1, size, 2 * stride)]
    down = [(j - stride, j) for stride in strides[::-1] for j in range(3 * stride - 1, size, 2 * stride)]
    return [[*rungs[i][0], *rungs[j - 1][1]] for i, j in up + down]


def _fan_out(hub: Leg, spokes: list[Leg]) -> list[Row]:
    """The gates from a hub to each spoke, as one gate for each block of spokes, on their product.

    Blocks grow and then shrink, so that the hub is busy while the larger ones are gathered.
    """
    depth = 1
    while sum(sizes := [1 << min(layer, depth - 1 - layer) for layer in range(depth)]) < len(spokes):
        depth += 1
    rows: list[Row] = []
    for size in sizes:
        block, spokes = spokes[:size], spokes[size:]
        gather = [
            [block[i][0], block[i][1] % 3 + 1, *block[i + stride]]
            for stride in (1 << level for level in range(size.bit_length() - 1))
            for i in range(0, len(block) - stride, 2 * stride)
        ]
        rows += [*gather, [*hub, *block[0]], *gather[::-1]] if block else []
    return rows


class _Schedule:
    """List scheduling, the longest path first. Gates with the same letter on a wire commute there."""

    def __init__(self, rows: list[Row], n: int, fewest: int) -> None:
        self.rows, self.fewest = rows, fewest
        self.legs = [_legs(row) for row in rows]
        self.runs: list[list[set[int]]] = [[] for _ in range(n)]  # of gates that commute; the next is last
        self.blocked, self.paths = [0] * len(rows), [0] * len(rows)
        letters, beyond, longest = [0] * n, [0] * n, [0] * n
        for index in reversed(range(len(rows))):
            for wire, letter in self.legs[index]:
                if letter != letters[wire]:
                    letters[wire], beyond[wire] = letter, longest[wire]
                    self.runs[wire].append(set())
                self.runs[wire][-1].add(index)
            self.blocked[index] = len(self.legs[index])
            cost = self.blocked[index] - 1
            self.paths[index] = max(beyond[wire] for wire, _ in self.legs[index]) + cost
            for wire, _ in self.legs[index]:
                longest[wire] = max(longest[wire] + cost, self.paths[index])
        self.clocks = [0] * n
        self.ready: list[tuple[int, int, int]] = []
        self.out: list[Row] = []
        for wire in range(n):
            self._open(wire)

    def run(self) -> list[Row]:
        while self.ready:
            time, urgency, index = heapq.heappop(self.ready)
            if self.blocked[index]:  # it went with a fan-out
                continue
            if (start := self._start(index)) > time:
                heapq.heappush(self.ready, (start, urgency, index))
                continue
            hub, spokes = max(
                ((leg, self._spokes(leg[0], index, time)) for leg in self.legs[index]),
                key=lambda fan: len(fan[1]),
            )
            if len(spokes) >= self.fewest:
                self._emit(
                    _fan_out(hub, [leg for leg, _ in spokes.values()]), [own for _, own in spokes.values()]
                )
            else:
                self._emit([self.rows[index]], [index])
        return self.out

    def _start(self, index: int) -> int:
        a, _, b, _ = self.rows[index]
        return max(self.clocks[a], self.clocks[b]) if b >= 0 else -1

    def _spokes(self, hub: int, first: int, time: int) -> dict[int, tuple[Leg, int]]:
        """For each wire, a gate with the hub that can run by the next layer, and its leg there."""
        spokes: dict[int, tuple[Leg, int]] = {}
        if time >= 0 and len(self.runs[hub][-1]) >= self.fewest:
            for index in [first, *sorted(self.runs[hub][-1])]:
                if not self.blocked[index] and 0 <= self._start(index) <= time + 1:
                    leg = self.legs[index][self.rows[index][0] == hub]
                    spokes.setdefault(leg[0], (leg, index))
        return spokes

    def _emit(self, rows: list[Row], indices: list[int]) -> None:
        self.out += rows
        for a, _, b, _ in rows:
            if b >= 0:
                self.clocks[a] = self.clocks[b] = max(self.clocks[a], self.clocks[b]) + 1
        for index in indices:
            self.blocked[index] = -1
            for wire, _ in self.legs[index]:
                self.runs[wire][-1].remove(index)
                if not self.runs[wire][-1]:
                    self.runs[wire].pop()
                    self._open(wire)

    def _open(self, wire: int) -> None:
        for index in self.runs[wire][-1] if self.runs[wire] else ():
            self.blocked[index] -= 1
            if not self.blocked[index]:
                heapq.heappush(self.ready, (self._start(index), -self.paths[index], index))
