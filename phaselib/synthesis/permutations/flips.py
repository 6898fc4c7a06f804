"""Many-controlled NOTs, and the rows of bits that they act on. In an integer here, bit k is wire k."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from phaselib.core import gates
from phaselib.core.angles import PI
from phaselib.core.terms import Id, Term, if_let, place, seq
from phaselib.synthesis.multi_controlled import clause_cost


class Flip(NamedTuple):
    """A NOT of `target` where the wires in `ones` are 1 and those in `zeros` are 0."""

    target: int
    ones: int = 0
    zeros: int = 0

    def cost(self, n: int) -> int:
        """Its CX gates, among `n` wires."""
        width = (self.ones | self.zeros).bit_count() + 1
        return width - 1 if width < 3 else clause_cost(width, PI, n - width)

    def term(self, n: int) -> Term:
        controls = tuple(wires_in(self.ones | self.zeros))
        states = "".join(str(self.ones >> wire & 1) for wire in controls)
        gate = gates.CX if states == "1" else gates.X.controlled(states) if states else gates.X
        return place(gate, (*controls, self.target), n)


def wires_in(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def cost_of(flips: Iterable[Flip], n: int) -> int:
    return sum(flip.cost(n) for flip in flips)


def term_of(flips: Sequence[Flip], n: int) -> Term:
    """The flips in a row. Those that mirror each other at its ends become a conjugation."""
    k = 0
    while 2 * k + 2 < len(flips) and flips[k] == flips[-1 - k]:
        k += 1
    middle = seq(*(flip.term(n) for flip in flips[k : len(flips) - k])) if flips else Id(n)
    return if_let(seq(*(flip.term(n) for flip in flips[-k:])), middle) if k else middle


def transposed(rows: Sequence[int], width: int) -> list[int]:
    """For each of `width` bits, the set of the rows that have it."""
    texts = [format(row, f"0{width}b") for row in reversed(rows)]
    return [int("".join(column), 2) for column in zip(*texts, strict=True)][::-1][:width]


def selected(columns: Sequence[int], ones: int, zeros: int, rows: int) -> int:
    """Those of `rows` that have these ones and zeros."""
    for wire in wires_in(ones):
        rows &= columns[wire]
    for wire in wires_in(zeros):
        rows &= ~columns[wire]
    return rows


def separating(
    columns: Sequence[int], value: int, wires: Iterable[int], others: int
) -> tuple[int, int] | None:
    """Ones and zeros of `value`, on few of `wires`, that none of the rows `others` has all of."""
    agreeing = {wire: columns[wire] if value >> wire & 1 else ~columns[wire] for wire in wires}
    chosen, left = 0, others
    while left:
        wire = min(agreeing, key=lambda w: ((left & agreeing[w]).bit_count(), ~value >> w & 1), default=None)
        if wire is None or left & agreeing[wire] == left:
            return None
        chosen, left = chosen | 1 << wire, left & agreeing[wire]
    for wire in wires_in(chosen):
        fewer = chosen ^ 1 << wire
        if not selected(columns, fewer & value, fewer & ~value, others):
            chosen = fewer
    return chosen & value, chosen & ~value
