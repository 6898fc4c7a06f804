"""Routing one circuit: many narrow searches for a layout, and then wide ones from the best.

As in SABRE (Li, Ding and Xie, 2019), routing the reversed circuit gives the next layout to start from.
"""

from __future__ import annotations

import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np

from optimizer.routing.beam import search
from optimizer.routing.placement import Region, connected_order, partners_of
from optimizer.routing.skeleton import Skeleton
from phaselib.runtime.kernels import Ints
from phaselib.synthesis.native.matrix_gates import MatrixGate, core_cost

# The weight of a next core's distance, how fast it falls for later ones, and what a far core is taken
# to cost. The second taste goes for whatever is near, which suits long runs of commuting gates.
_TASTES = ((0.8, 0.5, 1.5), (0.01, 0.9, 3.0), (0.6, 0.7, 1.5), (1.3, 0.55, 1.0), (0.6, 0.85, 1.0))
_HORIZON = 8
_MOST_STARTS = 64
_WIDEST_BEAM = 256
_FIRST_CORES = 40  # for each wire: as many as bear on the first layout


class Route(NamedTuple):
    swap_cost: int
    region: Region
    layout: Ints
    moves: Ints
    taste: int


class Router:
    """Keeps the best route so far. Budgets count states times wires, so results do not depend on speed."""

    def __init__(self, skeleton: Skeleton, regions: list[Region]) -> None:
        self.skeleton = skeleton
        self.base = skeleton.cost()
        self._n = len(skeleton.ends)
        self._regions = regions
        self._forward, self._backward = self._slots(False), self._slots(True)
        self._routes: list[Route] = []
        self._rng = np.random.default_rng(0)
        self._spent = 0
        self._pass_work = 1  # of one search with a beam of one

    @property
    def cost(self) -> int:
        return self.base + self._routes[0].swap_cost

    def explore(self, budget: int) -> None:
        """Try each region, first from a greedy layout and then from random ones."""
        end = self._spent + budget
        for start in range(_MOST_STARTS):
            region = self._regions[start % len(self._regions)]
            layout = self._greedy(region) if start < len(self._regions) else self._rng.permutation(self._n)
            before, taste = self._spent, start % len(_TASTES)
            layout = self._search(region, layout, 2, taste, is_forward=True)
            layout = self._search(region, layout, 2, taste, is_forward=False)
            self._search(region, layout, 2, taste, is_forward=True)
            self._pass_work = (self._spent - before) // 6 + 1
            if (start and self._spent >= end) or not self._routes[0].swap_cost:
                break

    def refine(self, budget: int) -> None:
        starts = self._routes[:4]
        width = min(_WIDEST_BEAM, budget // (self._pass_work * 3 * len(starts)))
        if width < 4:
            starts, width = starts[:1], budget // (self._pass_work * 3)
        for _, region, layout, _, taste in starts:
            for is_forward in (True, False, True) if width > 2 and self._routes[0].swap_cost else ():
                layout = self._search(region, layout, width, taste, is_forward)

    def result(self) -> tuple[list[MatrixGate], list[int], list[int]]:
        """The gates, where each wire ends, and the qubit that each wire stands for."""
        _, region, layout, log, _ = self._routes[0]
        line_on = np.argsort(layout).tolist()
        moves: dict[int, int | tuple[int, int]] = {}
        for index, move in enumerate(log.tolist()):
            if move >= 0:
                moves[move] = move
                continue
            joined, edge = divmod(-1 - move, len(region.edges))
            if joined:  # that core goes last among those that it commutes with
                moves[joined - 1] = moves.pop(joined - 1)
            p, q = region.edges[edge].tolist()
            moves[-1 - index] = line_on[q], line_on[p] = line_on[p], line_on[q]
        return *self.skeleton.gates(moves.values()), [region.qubits[place] for place in layout]

    def _search(self, region: Region, layout: Ints, width: int, taste: int, is_forward: bool) -> Ints:
        first, decay, rate = _TASTES[taste]
        weights = np.array([first] + [decay] * (_HORIZON - 1)).cumprod()
        tables = self._forward if is_forward else self._backward
        cost, moves, last, work = search(*tables, *region[1:], layout, width, weights, rate)
        self._spent += (work + 20) * (self._n + 4)
        if is_forward:
            routes = sorted(
                [*self._routes, Route(cost, region, layout, moves, taste)], key=lambda r: r.swap_cost
            )
            distinct = {(route.region.qubits, route.layout.tobytes()): route for route in reversed(routes)}
            self._routes = sorted(distinct.values(), key=lambda route: route.swap_cost)[:4]
        return last

    def _greedy(self, region: Region) -> Ints:
        """Each wire as near as can be to those that it first meets."""
        uses = Counter(core.lines for core in self.skeleton.cores[: _FIRST_CORES * self._n])
        partners = partners_of(self._n, uses)
        layout = np.full(self._n, -1, dtype=np.int64)
        for line in connected_order(partners):
            prices = region.distances.mean(axis=1) / 100
            for other, count in partners[line].items():
                prices += count * region.distances[layout[other]] * (layout[other] >= 0)
            prices[layout[layout >= 0]] = np.inf
            layout[line] = prices.argmin()
        return layout

    def _slots(self, is_reversed: bool) -> tuple[Ints, Ints]:
        """The tables that `beam.search` reads."""
        cores, entangler = self.skeleton.cores, self.skeleton.entangler
        sign = -1 if is_reversed else 1
        ends = sorted(
            (core.lines[side], sign * core.groups[side], sign * index, side)
            for index, core in enumerate(cores)
            for side in (0, 1)
        )
        slot_of = {(abs(index), side): slot for slot, (_, _, index, side) in enumerate(ends)}
        extra = [
            core_cost(c.coordinates, entangler, True) - core_cost(c.coordinates, entangler) for c in cores
        ]
        rows: list[tuple[int, ...]] = []
        for _, members in itertools.groupby(ends, key=lambda end: end[:2]):
            group, first = [(abs(index), 1 - side) for _, _, index, side in members], len(rows)
            rows += [
                (index, cores[index].lines[far], slot_of[index, far], first, first + len(group), extra[index])
                for index, far in group
            ]
        limits = np.searchsorted([end[0] for end in ends], np.arange(self._n + 1))
        return np.array(rows, dtype=np.int64).reshape(-1, 6), limits.astype(np.int64)
