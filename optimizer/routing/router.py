"""Routing one circuit: searches from many layouts, and then many more from the best.

As in SABRE (Li, Ding and Xie, 2019), routing the reversed circuit gives the next layout to start from.
"""

from __future__ import annotations

import functools
import random
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from optimizer.objectives import Objective
from optimizer.routing.fewest_layers import route_in_fewest_layers
from optimizer.routing.fewest_swaps import route_with_fewest_swaps
from optimizer.routing.interactions import Interactions
from optimizer.routing.placement import Uses, annealed_layout, banded_layout
from optimizer.routing.regions import Region
from optimizer.routing.tables import HERE, SWAPS, THERE, measure, tables_of
from optimizer.tuning import routing as tuning
from optimizer.tuning.routing import Heuristic, LayoutRecipe
from phaselib.runtime.kernels import Ints


class Route(NamedTuple):
    cost: float
    region: Region
    steps: Ints
    layouts: tuple[Ints, Ints]  # the place of each line, first and last
    heuristic: Heuristic
    is_reversed: bool  # whether it was found from the end
    work: int  # of such a search with a beam of one

    def renumbered(self, n_lines: int) -> tuple[list[list[int]], list[int]]:
        """The steps with line l starting on place l, and the qubit of each place. Unused spare ones go."""
        used = np.zeros(len(self.region.qubits), bool)
        used[self.steps[:, [HERE, THERE]]] = True
        places = [p for line, p in enumerate(self.layouts[0].tolist()) if line < n_lines or used[p]]
        names = np.zeros(len(used), np.int64)
        names[places] = np.arange(len(places))
        steps = self.steps.copy()
        steps[:, [HERE, THERE]] = names[steps[:, [HERE, THERE]]]
        return steps.tolist(), [self.region.qubits[place] for place in places]


class Router:
    """Keeps the best routes so far. Budgets count work, so results do not depend on speed."""

    def __init__(self, interactions: Interactions, objective: Objective) -> None:
        self.interactions, self.objective = interactions, objective
        self.routes: list[Route] = []
        self._heuristics: tuple[Heuristic, ...] = tuning.FOR_GATES
        if objective.is_timed:
            self._heuristics = (*tuning.FOR_LAYERS, tuning.FOR_GATES[0])
        self._tables = functools.cache(functools.partial(tables_of, interactions))
        self._uses = functools.cache(self._weighted_uses)
        self._random = random.Random(0)
        self._spent = self._n_searches = 0
        self._is_pinned = False

    def explore(self, regions: list[Region], budget: int) -> None:
        """Anneal layouts for the start or the end of the circuit, and route back and forth from each."""
        uses = self._uses(tuning.LAYOUTS[0], False)
        if regions[0].is_line and len(uses) <= tuning.DENSEST_BAND * len(regions[0].qubits):
            layout = banded_layout(regions[0], uses)
            for heuristic in self._heuristics[:2]:
                self._back_and_forth(regions[0], layout, heuristic, is_reversed=False)
        end = self._spent + budget
        for start in range(tuning.STALL):
            region = regions[start % len(regions)]
            recipe = tuning.LAYOUTS[start % len(tuning.LAYOUTS)]
            is_reversed = self.objective.is_timed ^ bool(start % 2)
            layout = self.annealed(region, recipe, is_reversed, start, budget)
            self._back_and_forth(region, layout, self._heuristics[start % len(self._heuristics)], is_reversed)
            if self._spent >= end or self._is_perfect():
                break

    def _back_and_forth(self, region: Region, layout: Ints, heuristic: Heuristic, is_reversed: bool) -> None:
        for backwards in (is_reversed, not is_reversed, is_reversed):
            layout = self.search(region, layout, heuristic, backwards).layouts[not backwards]

    def annealed(
        self, region: Region, recipe: LayoutRecipe, is_reversed: bool, seed: int, budget: int
    ) -> Ints:
        uses, n = self._uses(recipe, is_reversed), len(region.qubits)
        work = 8 + 4 * len(uses) // n  # of one move
        moves = min(tuning.ANNEALING_MOVES * n * n, max(budget // (2 * work), 100 * n))
        self._spent += moves * work
        return annealed_layout(region, uses, moves, seed)

    def start_from(self, region: Region, layout: Ints) -> None:
        """For a part of a circuit, whose first layout is given."""
        self._is_pinned = True
        for heuristic in self._heuristics:
            self.search(region, layout, heuristic, is_reversed=False)

    def refine(self, budget: int) -> None:
        """Search again from either end of a good route, with a heuristic near its own or another one."""
        end, stall = self._spent + budget, 0
        while self._spent < end and stall < tuning.STALL and not self._is_perfect():
            best = self.routes[0].cost
            route = self.routes[min(self._random.randrange(len(self.routes)) for _ in range(2))]
            is_reversed = not self._is_pinned and self._random.random() < 0.5
            known = route.heuristic if self._random.random() < 0.8 else self._random.choice(self._heuristics)
            # A beam pays once there is time for many searches.
            width = max(1, min(tuning.WIDEST_BEAM, budget // (route.work * tuning.STALL)))
            self.search(
                route.region, route.layouts[is_reversed], varied(known, self._random), is_reversed, width
            )
            stall = 0 if self.routes[0].cost < best else stall + 1

    def search(
        self, region: Region, layout: Ints, heuristic: Heuristic, is_reversed: bool, width: int = 1
    ) -> Route:
        self._n_searches += 1
        n, seed = len(layout), 2 * self._random.getrandbits(40) + self._n_searches % 2
        tables = self._tables(n, is_reversed)
        beyond = np.maximum(region.distances - 1.0, 0)
        bend = heuristic.concavity * np.sqrt(beyond)
        lengths = beyond * (1 / (1 + bend) if heuristic.concavity > 0 else 1 - bend)
        lengths *= 1 + heuristic.concavity
        weights = np.array([heuristic.first] + [heuristic.decay] * (tuning.HORIZON - 1)).cumprod()
        if heuristic.by_layers:
            falling = np.array([1.0] + [heuristic.slack] * tuning.LONGEST_SLACK).cumprod()
            urgency = heuristic.floor + (1 - heuristic.floor) * falling
            steps, last, work = route_in_fewest_layers(
                *tables,
                region.edges,
                region.distances,
                layout,
                lengths,
                weights,
                urgency,
                heuristic.price,
                round(heuristic.overhead),
                is_reversed,
                seed,
            )
            single = work
        else:
            breadth = tuning.BREADTH * width if width > 1 else 1
            n_swaps = int(self.routes[0].steps[:, SWAPS].sum()) if self.routes else len(self.interactions.all)
            reward = heuristic.price * 2 * n_swaps / max(1, len(self.interactions.all))
            steps, last, work = route_with_fewest_swaps(
                tables.slots,
                tables.limits,
                region.edges,
                region.edge_of,
                region.near,
                region.distances,
                layout,
                2 * lengths,
                weights,
                reward,
                heuristic.bonus,
                width,
                breadth,
                seed,
            )
            single = work // (2 * width - 1)
        self._spent += work + 20_000
        steps = np.ascontiguousarray(steps[::-1]) if is_reversed else steps
        cost = sum(price * count for price, count in zip(self.objective, measure(steps, n), strict=True))
        layouts = (last, layout) if is_reversed else (layout, last)
        route = Route(cost, region, steps, layouts, heuristic, is_reversed, single + 20_000)
        others = [r for r in self.routes if r.cost != cost]  # an equal one takes over, to cross plateaus
        self.routes = sorted([route, *others], key=lambda each: each.cost)[: tuning.KEPT_ROUTES]
        return route

    def _is_perfect(self) -> bool:
        return not self.objective.is_timed and not self.routes[0].steps[:, SWAPS].any()

    def _weighted_uses(self, recipe: LayoutRecipe, is_reversed: bool) -> Uses:
        """Interactions count less the later they come. Those of a commuting group come together."""
        n, memory = len(self.interactions.before), recipe.memory
        uses: defaultdict[tuple[int, ...], float] = defaultdict(float)
        groups, own, following = [-1] * n, [1.0] * n, [1.0] * n
        for each in reversed(self.interactions.all) if is_reversed else self.interactions.all:
            for line, group in zip(each.lines, each.groups, strict=True):
                if groups[line] != group:
                    groups[line], own[line] = group, following[line]
            a, b = each.lines
            weight = min(own[a], own[b])
            uses[each.lines] += weight + 1e-3
            following[a], following[b] = (
                min(following[a], weight * memory),
                min(following[b], weight * memory),
            )
        degrees = Counter(line for pair in {frozenset(pair) for pair in uses} for line in pair)
        found: defaultdict[tuple[int, ...], float] = defaultdict(float)
        latest: dict[int, int] = {}
        for pair, weight in uses.items():
            hub, partner = sorted(pair, key=degrees.__getitem__, reverse=True)
            share = 1 / max(1, degrees[hub] / recipe.hub_degree) ** 2
            found[pair] += weight * share
            # A hub walks from one partner to the next, so it is those that should be close.
            if share < 1 and latest.setdefault(hub, partner) != partner:
                found[latest[hub], partner] += weight * (1 - share) * tuning.HUB_WALK
            latest[hub] = partner
        return found


def varied(heuristic: Heuristic, generator: random.Random) -> Heuristic:
    def times(value: float) -> float:
        factor = 1 + 2 * tuning.MUTATION * generator.random()
        return value * factor if generator.random() < 0.5 else value / factor

    def below_one(value: float) -> float:
        return max(0.05, 1 - times(1 - value))

    by_layers, first, decay, concavity, price, bonus, slack, floor, overhead = heuristic
    common = below_one(decay), times(concavity + 0.08) - 0.08, times(price)
    if by_layers:
        return Heuristic(True, first, *common, 0, below_one(slack), min(1, times(floor)), times(overhead))
    return Heuristic(False, times(first), *common, times(bonus))
