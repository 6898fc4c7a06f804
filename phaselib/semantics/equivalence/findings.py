"""What the methods of this package are asked, and what they answer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from phaselib.core.angles import Angle
from phaselib.ir.clauses import Clause

Clauses: TypeAlias = list[Clause]
NumericClause: TypeAlias = tuple[float, tuple[int, ...], str]  # a `Clause` with its angle in radians


class Question(NamedTuple):
    """Is a circuit on `n_qubits` wires within `tolerance` of the identity?"""

    n_qubits: int
    first_clean: int  # wires from here on start in |0>
    tolerance: float
    up_to_phase: bool


class Bounds(NamedTuple):
    """How far a circuit is from a global phase, in operator norm.

    It is within `upper` of e^(i·`phase`), and no phase is nearer than `lower`. A method may leave
    `phase` at 0 if the question is up to a phase.
    """

    method: str
    lower: float = 0.0
    upper: float = math.inf
    phase: float = 0.0

    def reach(self, question: Question) -> float:
        """An upper bound on the distance that the question asks about."""
        return self.upper + self._turn(question)

    def _turn(self, question: Question) -> float:
        return 0.0 if question.up_to_phase else abs(2 * math.sin(self.phase / 2))

    def verdict(self, question: Question) -> bool | None:
        if self.reach(question) <= question.tolerance:
            return True
        return False if max(self.lower, self._turn(question) - self.upper) > question.tolerance else None


def in_sequence(parts: Sequence[Bounds]) -> Bounds:
    """Bounds for a product, by the triangle inequality."""
    methods = dict.fromkeys(method for part in parts for method in part.method.split(", "))
    upper, phase = sum(part.upper for part in parts), math.fsum(part.phase for part in parts)
    return Bounds(", ".join(methods), 0.0, upper, phase)


class Finding(NamedTuple):
    """The method that decided, and gates that prepare a state which the circuit changes, if there is one."""

    method: str
    witness: Clauses | None
    distance: float = 0.0  # from the identity, if there is no witness


def generic_state(n: int) -> Clauses:
    """Gates for a product state with random angles. Maps that differ at all differ on almost every one."""
    angles = np.random.default_rng(0).uniform(0.5, 2.5, (n, 2)).tolist()
    return [Clause(Angle(offset=a), (w,), s) for w in range(n) for a, s in zip(angles[w], "l1", strict=True)]


def numeric(clauses: Clauses) -> list[NumericClause]:
    angles = {id(clause[0]): clause[0] for clause in clauses}
    radians = {key: angle.reduced().constant for key, angle in angles.items()}
    return [(radians[id(angle)], wires, states) for angle, wires, states in clauses]


def undone(clauses: Clauses) -> Clauses:
    return [clause.inverse() for clause in reversed(clauses)]


def negated(clauses: Sequence[NumericClause]) -> list[NumericClause]:
    """The inverse circuit."""
    return [(-angle, wires, states) for angle, wires, states in reversed(clauses)]


def shared_length(first: Sequence[object], second: Sequence[object]) -> int:
    pairs = enumerate(zip(first, second, strict=False))
    return next((k for k, (a, b) in pairs if a != b), min(len(first), len(second)))
