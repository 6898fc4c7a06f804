"""A circuit as rotations about Pauli products of its input, then a Clifford circuit.

Rotations about one axis add up if they commute with all between them, as in Zhang and Chen's
T-count reduction (2019). So two circuits cancel that differ only in their Clifford gates and in
the order of commuting rotations.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from phaselib.semantics.equivalence.cliffords import PAULI_OF, Pauli, Tableau, bits, times
from phaselib.semantics.equivalence.findings import Bounds, NumericClause, Question
from phaselib.semantics.equivalence.propagation import distance_from_a_phase

METHOD = "cancellation"
WIDEST_CLAUSE = 6  # a clause on k wires is 2^k − 1 rotations
_MOST_WIRES = 20_000  # a tableau of this many takes up to 200 MB
_BUDGETS = (100_000, 3_000_000)  # for propagation, in terms times rotations; the second is about a second
_STEP = math.pi / 4  # exp(i·angle·P) is a Clifford gate at the multiples of this
# A rotation below the first angle counts as error, and one below the second if it stands in the way.
# A Fourier transform has true angles of every size, and to drop them all would use up the tolerance.
_NOISE = 1e-13
_NEGLIGIBLE = 1e-10


def by_rotations(
    forth: Sequence[NumericClause], back: Sequence[NumericClause], question: Question
) -> Iterator[Bounds]:
    """Bounds for `forth`, then `back`, each with more effort than the last."""
    if any(len(wires) > WIDEST_CLAUSE for half in (forth, back) for _, wires, _ in half):
        return
    if question.n_qubits > _MOST_WIRES:
        return
    network = _Network(question)
    network.add_clauses(forth)
    network.add_clauses(back)
    yield network.bounds()
    networks = [network]
    if question.tolerance > 100 * _NEGLIGIBLE:
        networks.append(rough := _Network(question))
        rough.add_clauses(forth)
        rough.allowance = question.tolerance
        rough.add_clauses(back)
        yield rough.bounds()
    for network in networks:
        network.join_ends()
        yield network.bounds()
    for budget in _BUDGETS:
        for network in networks:
            yield network.propagated(budget)


class _Network:
    def __init__(self, question: Question) -> None:
        self.question = question
        self.tableau = Tableau(question.n_qubits)
        self.rotations: dict[int, tuple[int, int, float]] = {}  # in order: exp(i·angle·P), and P's x and z
        self.phases: list[float] = []
        self.error = 0.0
        self.allowance = 0.0  # the error up to which rotations that stand in the way are dropped
        self._by_axis: dict[tuple[int, int], list[int]] = {}
        # For each wire, a bit for each rotation whose axis has an X there, or a Z.
        self._with_x = [0] * question.n_qubits
        self._with_z = [0] * question.n_qubits

    def add_clauses(self, clauses: Sequence[NumericClause]) -> None:
        tableau = self.tableau
        for angle, wires, states in clauses:
            if "h" in states:
                if states == "h" and abs(angle) == math.pi:
                    tableau.hadamard(wires[0])
                    continue
                tilted = [(wire,) for wire, state in zip(wires, states, strict=True) if state == "h"]
                self.add_clauses([(-_STEP, wire, "l") for wire in tilted])
                self.add_clauses([(angle, wires, states.replace("h", "1"))])
                self.add_clauses([(_STEP, wire, "l") for wire in tilted])
            elif len(wires) == 2 and abs(angle) == math.pi:
                tableau.controlled(wires[0], PAULI_OF[states[0]], wires[1], PAULI_OF[states[1]])
            elif len(wires) == 1:
                wire = wires[0]
                x, z, k = letter = PAULI_OF[states]
                self.phases.append(angle / 2)
                self.rotate((x << wire, z << wire, k), tableau.image_on(wire, letter), -angle / 2)
            else:
                # The clause's projector is the product of (1 − P)/2 over its wires.
                products: list[Pauli] = [(0, 0, 0)]
                for wire, state in zip(wires, states, strict=True):
                    x, z, k = PAULI_OF[state]
                    products += [times(product, (x << wire, z << wire, k), 2) for product in products]
                self.phases.append(share := angle / len(products))
                for product in products[1:]:
                    self.rotate(product, tableau.image(product), share)

    def rotate(self, pauli: Pauli, image: Pauli, angle: float) -> None:
        """Append exp(i·angle·pauli). `image` is that Pauli in terms of the input."""
        steps = round(angle / _STEP)
        if abs(angle - steps * _STEP) > _NOISE:
            x, z, k = image
            for wire in bits((z & ~x) >> self.question.first_clean):
                if not self._with_x[wire := wire + self.question.first_clean]:
                    z ^= 1 << wire  # nothing has disturbed this wire's |0>
            sign = 1 if (k - (x & z).bit_count()) & 3 == 0 else -1
            if not x | z:
                self.phases.append(sign * angle)
                return
            while abs(angle - steps * _STEP) > _NOISE and (partner := self._partner(x, z)) is not None:
                angle += sign * self._remove(partner)
                steps = round(angle / _STEP)
            if abs(rest := angle - steps * _STEP) > _NOISE:
                # Only a small rest is split from its Clifford part, so that it shows as small.
                steps *= abs(rest) <= self.question.tolerance
                self._append(x, z, sign * (angle - steps * _STEP))
                angle = steps * _STEP
        self.error += abs(angle - steps * _STEP)
        if steps:
            self.tableau.turn(pauli, image, steps)

    def _partner(self, x: int, z: int) -> int | None:
        """The last rotation about this axis, if it commutes with all after it."""
        if not (alike := self._by_axis.get((x, z))):
            return None
        clashing = 0
        for wire in bits(x):
            clashing ^= self._with_z[wire]
        for wire in bits(z):
            clashing ^= self._with_x[wire]
        partner = alike[-1]
        if clashing := clashing >> partner:
            cost = 0.0
            for offset in bits(clashing):
                cost += abs(self.rotations[partner + offset][2])
                if cost > max(_NEGLIGIBLE, self.allowance - self.error):
                    return None
            for offset in bits(clashing):
                self.error += abs(self._remove(partner + offset))
        return partner

    def _append(self, x: int, z: int, angle: float) -> None:
        place = next(reversed(self.rotations), -1) + 1
        self.rotations[place] = x, z, angle
        self._by_axis.setdefault((x, z), []).append(place)
        self._toggle(x, z, 1 << place)

    def _remove(self, place: int) -> float:
        x, z, angle = self.rotations.popitem()[1] if self._is_last(place) else self.rotations.pop(place)
        alike = self._by_axis[x, z]
        del alike[-1 if alike[-1] == place else alike.index(place)]
        self._toggle(x, z, 1 << place)
        return angle

    def _is_last(self, place: int) -> bool:
        return place == next(reversed(self.rotations))

    def _toggle(self, x: int, z: int, bit: int) -> None:
        for wire in bits(x):
            self._with_x[wire] ^= bit
        for wire in bits(z):
            self._with_z[wire] ^= bit

    def join_ends(self) -> None:
        """Move rotations from the front to the back, which keeps the distance, while that cancels some."""
        before = math.inf
        while 1 < len(self.rotations) < before:
            before = len(self.rotations)
            moved = []
            for place, (x, z, _) in list(self.rotations.items())[: before // 2]:
                if x >> self.question.first_clean:
                    break
                moved.append(((x, z, (x & z).bit_count() & 3), self._remove(place)))
            for pauli, angle in moved:
                self.rotate(pauli, self.tableau.image(pauli), angle)

    def bounds(self) -> Bounds:
        error = self.error + sum([abs(angle) for _, _, angle in self.rotations.values()])
        if not self.tableau.is_phase(self.question.first_clean):
            # Some Pauli goes to another, which is at least √2 away, and that is at most twice the distance.
            return Bounds(METHOD, lower=math.sqrt(0.5) - error)
        if error > self.question.tolerance:
            return Bounds(METHOD)
        eighths = 0 if self.question.up_to_phase else self.tableau.eighths()
        return Bounds(METHOD, upper=error, phase=math.fsum(self.phases) + eighths * _STEP)

    def propagated(self, budget: int) -> Bounds:
        lower, upper = distance_from_a_phase(
            self.tableau, list(self.rotations.values()), self.question, budget
        )
        return Bounds(
            METHOD, lower - self.error, upper + self.error if self.question.up_to_phase else math.inf
        )
