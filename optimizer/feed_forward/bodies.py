"""What this lowering reads and writes."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from phaselib.core.terms import Term
from phaselib.core.traversal import bottom_up
from phaselib.ir.clauses import Barrier, Clause
from phaselib.ir.elementary import Clauses


class Part(NamedTuple):
    """A term that is lowered by itself: a loop's body, a large shared part, or a form with work wires.

    The first of its `wires` are controls, in these `states`. Its work wires are not among them.
    """

    term: Term
    states: str
    wires: tuple[int, ...]
    times: int = 1
    is_inverse: bool = False

    def inverse(self) -> Part:
        return self._replace(is_inverse=not self.is_inverse)


class Measure(NamedTuple):
    """Measure `wire` into `bit`, and flip it back to |0>."""

    wire: int
    bit: int


class Correction(NamedTuple):
    """Elementary `clauses`, if `bit` was measured as `value`."""

    bit: int
    value: int
    clauses: Clauses


class Use(NamedTuple):
    """`body` on `wires`, `times` times over."""

    body: Body
    times: int
    wires: tuple[int, ...]


Written: TypeAlias = Clause | Barrier | Part
Lowered: TypeAlias = Clause | Barrier | Measure | Correction | Use


@dataclass(eq=False, repr=False)
class Body:
    """Elementary clauses and measurements. Wires past those of the part start and end in |0>."""

    n_qubits: int
    steps: list[Lowered] | Term  # a term is in Clifford gates already
    changed: frozenset[int] = frozenset()  # the wires that may not keep their 0 or 1
    zeros: frozenset[int] = frozenset()  # those that are known to end in |0>
    is_cramped: bool = False  # whether a clause lacked wires for its ANDs

    @functools.cached_property
    def children(self) -> list[Body]:
        return [step.body for step in self.lowered if type(step) is Use]

    @property
    def lowered(self) -> list[Lowered]:
        return self.steps if isinstance(self.steps, list) else []

    def uses(self) -> dict[Body, int]:
        """How often each body runs."""
        uses = {self: 1}
        for body in reversed(list(bottom_up(self))):
            for step in body.lowered:
                if type(step) is Use:
                    uses[step.body] = uses.get(step.body, 0) + uses[body] * step.times
        return uses

    def non_clifford_clauses(self) -> list[tuple[Clause, int]]:
        """Each with the number of times that it runs."""
        return [
            (clause, times)
            for body, times in self.uses().items()
            for step in body.lowered
            for clause in (step.clauses if type(step) is Correction else (step,))
            if type(clause) is Clause
            and len(clause.wires) == 1
            and not clause.angle.is_multiple_of_pi_over(2)
        ]
