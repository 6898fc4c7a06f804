"""Signed Pauli products, and the Clifford frame that a circuit of clauses has reached."""

from __future__ import annotations

from typing import TypeAlias

from phaselib.core.angles import PI
from phaselib.core.patterns import OPPOSITE
from phaselib.ir.clauses import Clause

Pauli: TypeAlias = tuple[int, int, int]  # (x, z, k) stands for i^k X^x Z^z; bit w is wire w

LETTER = {"+": 1, "-": 1, "0": 2, "1": 2, "r": 3, "l": 3}
MINUS_STATE_OF = " -1l"
_QUARTER_TURNS = {"+": 0, "-": 2, "0": 0, "1": 2, "r": 1, "l": 3}  # the k of each state's stabiliser


def product(left: Pauli, right: Pauli) -> Pauli:
    k = left[2] + right[2] + 2 * (left[1] & right[0]).bit_count()
    return left[0] ^ right[0], left[1] ^ right[1], k & 3


def negated(pauli: Pauli) -> Pauli:
    return pauli[0], pauli[1], pauli[2] ^ 2


def anticommute(left: Pauli, right: Pauli) -> bool:
    return bool(((left[0] & right[1]) ^ (left[1] & right[0])).bit_count() & 1)


def stabiliser(wire: int, state: str) -> Pauli:
    """The one-wire Pauli that is +1 on `state`."""
    letter = LETTER[state]
    return (letter & 1) << wire, (letter >> 1) << wire, _QUARTER_TURNS[state]


def is_clifford(clause: Clause) -> bool:
    """Whether a clause on one or two wires, in Pauli states, is a Clifford gate."""
    if len(clause.wires) == 1:
        return clause.angle.is_multiple_of_pi_over(2)
    return len(clause.wires) == 2 and (clause.angle is PI or clause.angle == PI)


def quarter_turns(clause: Clause) -> int:
    return 2 * clause.angle.numerator // clause.angle.denominator % 4


class _Images(dict[int, list[Pauli]]):
    """Of X and Z on each wire."""

    def __missing__(self, wire: int) -> list[Pauli]:
        return self.setdefault(wire, [(1 << wire, 0, 0), (0, 1 << wire, 0)])


class Frame:
    """After Clifford gates C, each wire's Paulis P as they look from the input: C† P C."""

    def __init__(self) -> None:
        self._images = _Images()

    def image(self, wire: int, state: str) -> Pauli:
        """The input Pauli that is +1 where `wire` is now in `state`."""
        xs, zs = self._images[wire]
        letter = LETTER[state]
        x, z, k = xs if letter == 1 else zs if letter == 2 else product(xs, zs)
        return x, z, (k + _QUARTER_TURNS[state]) & 3

    def apply(self, clause: Clause) -> None:
        """Move past a Clifford clause."""
        if len(clause.wires) == 2:
            (a, b), s, t = clause.wires, clause.states[0], clause.states[1]
            on_a, on_b = self.image(a, OPPOSITE[s]), self.image(b, OPPOSITE[t])
            self._multiply(a, s, on_b)
            self._multiply(b, t, on_a)
        elif clause.states == "h":
            self._images[clause.wires[0]].reverse()
        elif turns := quarter_turns(clause):
            wire, state = clause.wires[0], clause.states
            x, z, k = self.image(wire, state)
            self._multiply(wire, state, (0, 0, 2) if turns == 2 else (x, z, (k + turns) & 3))

    def _multiply(self, wire: int, state: str, factor: Pauli) -> None:
        """Multiply the images of the Paulis that anticommute with the basis of `state`."""
        images, letter = self._images[wire], LETTER[state]
        if letter != 1:
            images[0] = product(images[0], factor)
        if letter != 2:
            images[1] = product(images[1], factor)
