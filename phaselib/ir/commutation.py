"""The dependency graph of a sequence: an edge only where two steps do not commute.

Commuting is read off patterns. Two steps commute when they use the same basis on every shared
wire, or when on some wire they act only on opposite states.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from phaselib.core.patterns import BASIS, OPPOSITE
from phaselib.ir.clauses import Clause, Step

T = TypeVar("T")

# How a step uses each of its wires: the one state on which it acts, a basis ("Z", "X", "Y", "H")
# in which it is diagonal, or ANY.
Footprint: TypeAlias = dict[int, str]
ANY = "?"
BASIS_OF = BASIS | {basis: basis for basis in (*"ZXYH", ANY)}

_MOST_COMPARISONS = 64


def commute(left: Footprint, right: Footprint) -> bool:
    """True only if the two steps commute."""
    agree = True
    for wire, use in left.items():
        if (other := right.get(wire)) is not None:
            if OPPOSITE.get(use) == other:
                return True
            agree = agree and use != ANY and BASIS_OF[use] == BASIS_OF[other]
    return agree


def joint_footprint(footprints: Iterable[Footprint]) -> Footprint:
    """Of steps together. A wire keeps a state if every step needs it, and a basis if none leaves that."""
    joint: Footprint = {}
    states: set[tuple[int, str]] | None = None
    for footprint in footprints:
        widen(joint, footprint)
        states = set(footprint.items()) if states is None else states.intersection(footprint.items())
    return joint | dict(states or ())


def widen(bases: Footprint, footprint: Footprint) -> None:
    """Let `bases` stand for one more step: whatever commutes with it commutes with each of them."""
    for wire, use in footprint.items():
        if bases.setdefault(wire, BASIS_OF[use]) != BASIS_OF[use]:
            bases[wire] = ANY


@dataclass(slots=True)
class _Run:
    """Consecutive steps on one wire that are diagonal in one basis, so that no edge joins them there."""

    basis: str
    nodes: dict[int, None]


class ClauseGraph(Generic[T]):
    """Steps in order, numbered as they are added.

    Edges are stored as the boundaries between runs on each wire, so the graph's size is linear
    even where thousands of clauses commute with each other and all conflict with the next ones.
    """

    def __init__(self) -> None:
        self.steps: dict[int, T] = {}
        self.footprints: dict[int, Footprint] = {}
        self._runs: defaultdict[int, list[_Run]] = defaultdict(list)
        self._homes: dict[int, list[_Run]] = {}
        self._added = 0

    def add(self, step: T, footprint: Footprint) -> int:
        node, self._added = self._added, self._added + 1
        self.steps[node], self.footprints[node] = step, footprint
        homes = self._homes[node] = []
        for wire, use in footprint.items():
            runs, basis = self._runs[wire], BASIS_OF[use]
            if runs and runs[-1].basis == basis != ANY:
                runs[-1].nodes[node] = None
            else:
                runs.append(_Run(basis, {node: None}))
            homes.append(runs[-1])
        return node

    def remove(self, node: int) -> None:
        del self.steps[node]
        for wire, run in zip(self.footprints.pop(node), self._homes.pop(node), strict=True):
            del run.nodes[node]
            runs = self._runs[wire]
            while runs and not runs[-1].nodes:
                runs.pop()

    def is_last(self, node: int) -> bool:
        """Whether `node` is known to have no edge to a later step, so that it can move to the end."""
        footprint = self.footprints[node]
        comparisons = 0
        for wire, home in zip(footprint, self._homes[node], strict=True):
            for run in reversed(self._runs[wire]):
                if run is home:
                    break
                comparisons += 1
                if run.basis == home.basis != ANY:
                    continue
                for other in run.nodes:
                    comparisons += 1
                    if comparisons > _MOST_COMPARISONS or not commute(footprint, self.footprints[other]):
                        return False
                if comparisons > _MOST_COMPARISONS:
                    return False
        return True

    def successors(self, node: int) -> Iterator[int]:
        """The later steps that do not commute with `node`; one may come more than once."""
        footprint = self.footprints[node]
        for wire, home in zip(footprint, self._homes[node], strict=True):
            for run in reversed(self._runs[wire]):
                if run is home:
                    break
                yield from (other for other in run.nodes if not commute(footprint, self.footprints[other]))

    def nearest_predecessors(self) -> dict[int, list[int]]:
        """For each node in order, the earlier ones that it waits for and that no longer path implies."""
        direct: dict[int, set[int]] = {node: set() for node in self.steps}
        for node in self.steps:
            for later in self.successors(node):
                direct[later].add(node)
        ancestors: dict[int, int] = {}  # as bit masks
        nearest = {}
        for node, earlier in direct.items():
            implied = 0
            for other in earlier:
                implied |= ancestors[other]
            nearest[node] = sorted(other for other in earlier if not implied >> other & 1)
            ancestors[node] = implied | sum(1 << other for other in earlier)
        return nearest


class Merger(ClauseGraph[T]):
    """Joins each step with the last one of its kind, if that commutes with all between them.

    `join` gives the step that stands for both, or None if they cancel.
    """

    def __init__(self, join: Callable[[T, T], T | None]) -> None:
        super().__init__()
        self._join = join
        self._by_kind: defaultdict[Hashable, list[int]] = defaultdict(list)

    def offer(self, step: T, footprint: Footprint, kind: Hashable, partner: Hashable = None) -> None:
        """Add a step, which joins one of the kind `partner`, or else of its own."""
        earlier = self._by_kind[partner or kind]
        if earlier and self.is_last(earlier[-1]):
            node = earlier.pop()
            joined, other = self._join(self.steps[node], step), self.footprints[node]
            self.remove(node)
            if joined is None:
                return
            step, footprint = joined, footprint if other == footprint else joint_footprint([other, footprint])
        (self._by_kind[kind] if partner else earlier).append(self.add(step, footprint))


def graph_of(steps: Iterable[Step]) -> ClauseGraph[Step]:
    """Nothing is known to commute with a step that is no clause."""
    graph: ClauseGraph[Step] = ClauseGraph()
    for step in steps:
        uses = step.states if isinstance(step, Clause) else ANY * len(step.wires)
        graph.add(step, dict(zip(step.wires, uses, strict=True)))
    return graph
