"""A basic block: clauses with no loop or barrier among them, and all that a pass may know of its place."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from optimizer.forms.pairs import Pairs
from optimizer.objectives import COUNT, Objective
from phaselib.ir.elementary import Clauses, snap_angle, two_qubit_count
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.synthesis.multi_controlled import Machine


class Site(NamedTuple):
    """Where a block stands, and what is wanted of it."""

    machine: Machine
    level: int = 2
    objective: Objective = COUNT
    tolerance: float = 0.0  # how far one step may be from exact; 0 allows no matrices
    share: float = 1.0  # of the whole circuit's budget
    effort: float = 1.0  # the part of its own budget that the next search may spend
    seed: int = 0
    pairs: Pairs | None = None  # the only ones that may get a gate
    source: Clauses | None = None  # the same block as it was written, if this one is lowered


@dataclass(frozen=True, eq=False)
class BasicBlock:
    """`body`, then `tail`.

    The tail holds all one-qubit Clifford gates and the global phase. So the body has only Pauli
    states, and reduced angles that are not zero. The split is made once, when a pass first asks for it.
    """

    site: Site
    _given: Clauses
    _after: Clauses = field(default_factory=list)  # what earlier splits put in the tail
    _is_split: bool = False
    settled: set[str] = field(default_factory=set)  # the passes that are known to find nothing here

    @classmethod
    def of(cls, clauses: Clauses, site: Site) -> Self:
        """The block, with angles made exact that are multiples of π/4 but for rounding."""
        if site.tolerance:
            clauses = [snap_angle(c, site.tolerance) if c.angle.offset else c for c in clauses]
        return cls(site, clauses)

    @functools.cached_property
    def _split(self) -> tuple[Clauses, Clauses]:
        body, tail = (self._given, []) if self._is_split else push_local_cliffords(self._given)
        return body, tail + self._after

    @property
    def body(self) -> Clauses:
        return self._split[0]

    @property
    def tail(self) -> Clauses:
        return self._split[1]

    @property
    def clauses(self) -> Clauses:
        return self._given + self._after

    def __len__(self) -> int:
        return len(self._given)

    @functools.cached_property
    def widths(self) -> list[int]:
        return [len(clause.wires) for clause in self._given]

    def with_body(self, clauses: Clauses, *, is_body: bool = False) -> Self:
        """With any equal `clauses` for the body; `is_body` if they meet its invariant already."""
        return type(self)(self.site, clauses, self.tail, is_body)

    def moved_on(self, clauses: Clauses, place: Sequence[int]) -> Self:
        """With `clauses` that do what the body does, and then take each wire w to `place[w]`."""
        return type(self)(self.site, clauses, [clause.moved(place) for clause in self.tail])

    def at(self, **changes: Any) -> Self:
        """The same block, with these fields of its site changed."""
        moved = replace(self, site=self.site._replace(**changes))
        vars(moved)["_split"] = self._split  # so that it is not made again
        return moved


class Elementary(BasicBlock):
    """A block of elementary clauses: phases on one wire, and π on two, which is one CX."""

    @functools.cached_property
    def n_two_qubit(self) -> int:
        return two_qubit_count(self._given)

    @functools.cached_property
    def cost(self) -> float:
        """By the site's objective."""
        return self.site.objective([clause.wires for clause in self._given if len(clause.wires) == 2])
