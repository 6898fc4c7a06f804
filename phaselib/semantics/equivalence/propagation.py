"""Whether a circuit of Clifford gates and few rotations is a global phase, at any width.

It is one just when it commutes with X and Z on every wire. Each of those is pulled back through
the circuit as a sum of Pauli products, which splits in two at a rotation that it anticommutes with.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict

from phaselib.core.angles import Angle
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses
from phaselib.ir.paulis import Frame, Pauli, anticommute, is_clifford, product

_MOST_TERMS = 2000
_MOST_WORK = 3_000_000

PauliSum = dict[tuple[int, int], float]  # the coefficients of Hermitian Pauli products


def disturbed_state(clauses: Clauses, n: int, tolerance: float) -> tuple[bool, Clauses | None]:
    """Whether the question was settled, and gates that prepare a state which the circuit changes."""
    frame = Frame()
    rotations: list[tuple[Pauli, float]] = []
    for clause in clauses:
        if clause.wires and is_clifford(clause):
            frame.apply(clause)
        elif clause.wires:
            rotations.append((frame.image(clause.wires[0], clause.states), float(clause.angle)))
    is_settled, work = True, 0
    for wire in range(n):
        for state in "0+":
            pulled, spent = _pulled_back(frame.image(wire, state), rotations, _MOST_WORK - work)
            work += spent
            if pulled is None:
                is_settled = False
                continue
            pulled[(0, 1 << wire) if state == "0" else (1 << wire, 0)] -= 1
            if (change := math.hypot(*pulled.values())) > 2 * tolerance:
                return True, _showing(pulled, n)
            is_settled &= change * n <= tolerance
    return is_settled, None


def _pulled_back(
    pauli: Pauli, rotations: list[tuple[Pauli, float]], budget: int
) -> tuple[PauliSum | None, int]:
    terms: PauliSum = defaultdict(float, {pauli[:2]: _sign(pauli)})
    work = 0
    for axis, radians in reversed(rotations):
        work += len(terms)
        if len(terms) > _MOST_TERMS or work > budget:
            return None, work
        split = [
            ((x, z, (x & z).bit_count()), c) for (x, z), c in terms.items() if anticommute((x, z, 0), axis)
        ]
        for term, coefficient in split:
            terms[term[:2]] = coefficient * math.cos(radians)
        for term, coefficient in split:
            turned = product(term, (axis[0], axis[1], axis[2] + 1))
            terms[turned[:2]] += coefficient * math.sin(radians) * _sign(turned)
    return terms, work


def _sign(pauli: Pauli) -> float:
    return 1.0 if (pauli[2] - (pauli[0] & pauli[1]).bit_count()) % 4 == 0 else -1.0


def _showing(change: PauliSum, n: int) -> Clauses:
    """A product state in which the largest term of `change` is sharp, and the whole does not vanish."""
    x, z = max(change, key=lambda term: abs(change[term]))
    rng = random.Random(0)
    best: tuple[float, list[tuple[int, int]]] = (-1.0, [])
    for _ in range(32):
        # For each wire a letter, as in `paulis`, and which of its eigenstates.
        choice = [((x >> w & 1) + 2 * (z >> w & 1) or 2, int(2 * rng.random())) for w in range(n)]
        all_x = sum((letter & 1) << w for w, (letter, _) in enumerate(choice))
        all_z = sum((letter >> 1) << w for w, (letter, _) in enumerate(choice))
        minus = sum(bit << w for w, (_, bit) in enumerate(choice))
        mean = sum(
            coefficient * (-1) ** ((tx | tz) & minus).bit_count()
            for (tx, tz), coefficient in change.items()
            if (tx, tz) == (all_x & (tx | tz), all_z & (tx | tz))
        )
        best = max(best, (abs(mean), choice))
    gates: Clauses = []
    for w, (letter, bit) in enumerate(best[1]):
        gates += [Clause(Angle(1), (w,), "-")] * bit + [Clause(Angle(1), (w,), "h")] * (letter & 1)
        gates += [Clause(Angle(1, 2), (w,), "1")] * (letter == 3)
    return gates
