"""How far a few Pauli rotations and a Clifford circuit are from a global phase, at any width.

They are one just when they commute with X and Z on every wire. Each of those is pulled back through
the circuit as a sum of Pauli products, which splits in two at a rotation that it anticommutes with.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from phaselib.semantics.equivalence.cliffords import Pauli, Tableau, times
from phaselib.semantics.equivalence.findings import Question

_MOST_TERMS = 2000
_POWERS_OF_I = (1, 1j, -1, -1j)

PauliSum = dict[tuple[int, int], complex]  # the coefficients of X^x · Z^z


def distance_from_a_phase(
    tableau: Tableau, rotations: Sequence[tuple[int, int, float]], question: Question, budget: int
) -> tuple[float, float]:
    """A lower and an upper bound, for `rotations` and then `tableau`."""
    data = (1 << question.first_clean) - 1
    paulis = [(0, 1 << wire, 0) for wire in range(question.n_qubits)]
    paulis += [(1 << wire, 0, 0) for wire in range(question.first_clean)]
    lower, upper, work = 0.0, 0.0, 0
    for pauli in paulis:
        pulled, spent = _pulled_back(tableau.image(pauli), rotations, budget - work)
        work += spent
        if pulled is None:
            upper = math.inf
            continue
        change: PauliSum = defaultdict(complex, {(pauli[0], pauli[1] & data): -1})
        for (x, z), coefficient in pulled.items():
            change[x, z & data] += coefficient  # Z does nothing to a clean wire
        sizes = [abs(coefficient) for coefficient in change.values()]
        lower, upper = max(lower, math.hypot(*sizes) / 2), upper + sum(sizes)
        if lower > 2 * question.tolerance:
            return lower, math.inf
    return lower, upper


def _pulled_back(
    pauli: Pauli, rotations: Sequence[tuple[int, int, float]], budget: int
) -> tuple[PauliSum | None, int]:
    terms: PauliSum = defaultdict(complex, {pauli[:2]: _POWERS_OF_I[pauli[2]]})
    work = 0
    for x, z, angle in reversed(rotations):
        work += len(terms)
        if len(terms) > _MOST_TERMS or work > budget:
            return None, work
        split = [(term, c) for term, c in terms.items() if (term[0] & z ^ term[1] & x).bit_count() & 1]
        for term, coefficient in split:
            terms[term] = coefficient * math.cos(2 * angle)
        for term, coefficient in split:
            turned = times((*term, 1), (x, z, (x & z).bit_count()))
            terms[turned[:2]] += coefficient * math.sin(2 * angle) * _POWERS_OF_I[turned[2]]
    return terms, work
