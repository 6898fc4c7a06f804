"""A circuit run on a few basis states, as long as each stays a short sum. This can only show a difference."""

from __future__ import annotations

import cmath
import math
import random
from collections import defaultdict
from collections.abc import Sequence

from phaselib.semantics.equivalence.findings import Bounds, NumericClause, Question
from phaselib.semantics.equivalence.symbolic_simulation import BASES, BASIS_OF

METHOD = "basis states"
_SAMPLES = 12
_MOST_TERMS = 256
_MOST_WORK = 2_000_000  # terms, at about a microsecond each
_NOISE = 1e-13
_CHANGES = {(old, new): (BASES[new].conj().T @ BASES[old]).tolist() for old in BASES for new in BASES}


def by_basis_states(clauses: Sequence[NumericClause], bases: Sequence[str], question: Question) -> Bounds:
    """A lower bound, from how far random states of these bases move, and how their phases differ."""
    rng = random.Random(0)
    amplitudes: list[complex] = []
    lower, work = 0.0, 0
    for _ in range(_SAMPLES):
        state = _SparseState(start := rng.getrandbits(question.first_clean), bases)
        for clause in clauses:
            state.apply(*clause)
            if len(state.terms) > _MOST_TERMS or work + state.work > _MOST_WORK:
                return Bounds(METHOD)
        work += state.work
        # If the wires are not back in their bases, only the overlap with the start is cheap to find.
        amplitude = 0j
        for index, term in state.terms.items():
            for wire, (old, new) in enumerate(zip(state.bases, bases, strict=True)):
                term *= _CHANGES[old, new][start >> wire & 1][index >> wire & 1]
            amplitude += term
        amplitudes.append(amplitude)
        moved = 1 - abs(amplitude)
        if state.bases == list(bases):
            moved = math.hypot(*(abs(term) for index, term in state.terms.items() if index != start))
        # Each term that was left out, and each rounding, is below the noise.
        lower = max(moved, abs(amplitude - amplitudes[0]) / 2) - work * _NOISE
        if lower > question.tolerance:
            break
    return Bounds(METHOD, lower)


class _SparseState:
    """Each wire is kept in the basis in which it started, unless it holds a definite value in another."""

    def __init__(self, index: int, bases: Sequence[str]) -> None:
        self.terms: dict[int, complex] = {index: 1}
        self.bases = list(bases)
        self.homes = bases
        self.work = 0

    def apply(self, angle: float, wires: tuple[int, ...], states: str) -> None:
        if "h" in states:
            wire = wires[states.index("h")]
            self.apply(-math.pi / 4, (wire,), "l")
            self.apply(angle, wires, states.replace("h", "1", 1))
            self.apply(math.pi / 4, (wire,), "l")
            return
        mask = pattern = 0
        for wire, state in zip(wires, states, strict=True):
            self.terms, self.bases[wire] = self._rewritten(wire, BASIS_OF[state]), BASIS_OF[state]
            mask |= 1 << wire
            pattern |= BASIS_OF[state].index(state) << wire
            if len(self.terms) > 16 * _MOST_TERMS:
                return
        factor = cmath.exp(1j * angle)
        self.terms = {k: factor * term if k & mask == pattern else term for k, term in self.terms.items()}
        for wire in wires:
            if len(self.terms) > 1:
                self._choose_basis(wire)

    def _choose_basis(self, wire: int) -> None:
        chosen, terms = self.homes[wire], self._rewritten(wire, self.homes[wire])
        for basis in [] if len(terms) == 1 else [basis for basis in BASES if basis != chosen]:
            other = self._rewritten(wire, basis)
            if len({index >> wire & 1 for index in other}) == 1:
                chosen, terms = basis, other
        self.bases[wire], self.terms = chosen, terms

    def _rewritten(self, wire: int, basis: str) -> dict[int, complex]:
        self.work += len(self.terms)
        if basis == self.bases[wire]:
            return self.terms
        to_zero, to_one = _CHANGES[self.bases[wire], basis]
        terms: dict[int, complex] = defaultdict(complex)
        for index, term in self.terms.items():
            terms[index & ~(1 << wire)] += to_zero[index >> wire & 1] * term
            terms[index | 1 << wire] += to_one[index >> wire & 1] * term
        return {index: term for index, term in terms.items() if abs(term) > _NOISE}
