"""Affine maps on bits, as CX and X gates.

The search is greedy on the weights of the matrix and its inverse (de Brugière, Baboulin, Valiron, Martiel
and Allouche, ACM Trans. Quantum Comput. 2, 2021), and eliminates one wire whenever it is stuck.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from phaselib.synthesis.permutations.flips import Flip, transposed, wires_in

Bits: TypeAlias = NDArray[np.bool_]
_WIDEST_SEARCH = 64  # a step of the search is cubic in the width; wider maps are only eliminated


def affine_flips(inputs: Sequence[int], outputs: Sequence[int], n: int) -> list[Flip] | None:
    """CX and X gates that take each input to its output, if there are any."""
    images = _linear_part([x ^ inputs[0] for x in inputs], [y ^ outputs[0] for y in outputs], n)
    if images is None:
        return None
    shift = outputs[0]
    for wire in wires_in(inputs[0]):
        shift ^= images[wire]
    return [*linear_flips(transposed(images, n)), *map(Flip, wires_in(shift))]


def _linear_part(inputs: Sequence[int], outputs: Sequence[int], n: int) -> list[int] | None:
    """The image of each wire under an invertible map that fits. A wire that is left open stays, if it can."""
    pairs: dict[int, tuple[int, int]] = {}  # by the highest bit of the input
    for x, y in zip(inputs, outputs, strict=True):
        while x.bit_length() in pairs:
            known = pairs[x.bit_length()]
            x, y = x ^ known[0], y ^ known[1]
        if x:
            pairs[x.bit_length()] = x, y
        elif y:
            return None
    span: dict[int, int] = {}

    def is_new(y: int) -> bool:
        while y.bit_length() in span:
            y ^= span[y.bit_length()]
        return bool(y and span.setdefault(y.bit_length(), y))

    if not all(is_new(y) for _, y in pairs.values()):
        return None
    moved = []
    for wire in (wire for wire in range(n) if wire + 1 not in pairs):
        if is_new(1 << wire):
            pairs[wire + 1] = 1 << wire, 1 << wire
        else:
            moved.append(wire)
    unused = (1 << wire for wire in range(n) if is_new(1 << wire))
    pairs |= {wire + 1: (1 << wire, y) for wire, y in zip(moved, unused, strict=False)}
    images: list[int] = []
    for wire in range(n):
        x, y = pairs[wire + 1]
        for lower in wires_in(x ^ 1 << wire):
            y ^= images[lower]
        images.append(y)
    return images


def linear_flips(rows: Sequence[int]) -> list[Flip]:
    """CX gates after which each wire holds the parity of the wires in its row."""
    n = len(rows)
    matrix = np.array([[bit == "1" for bit in format(row, f"0{n}b")[::-1]] for row in rows], dtype=bool)
    found = [_Reduction(matrix, None).run(None)]
    if n <= _WIDEST_SEARCH and len(found[0]) > 1:
        inverse = np.eye(n, dtype=bool)
        for flip in reversed(found[0]):
            inverse[flip.target] ^= inverse[flip.ones.bit_length() - 1]
        for weights in ((1, 1), (1, 0), (0, 1)):
            found.append(_Reduction(matrix, inverse).run(weights))
        found.append(_Reduction(inverse, None).run(None)[::-1])
    return min(found, key=len)


class _Reduction:
    """Takes a matrix to the identity, by gates at both ends of its circuit."""

    def __init__(self, matrix: Bits, inverse: Bits | None) -> None:
        self.matrix, self.inverse = matrix.copy(), None if inverse is None else inverse.copy()
        self.first: list[Flip] = []
        self.last: list[Flip] = []
        self.left = list(range(len(matrix)))

    def run(self, weights: tuple[int, int] | None) -> list[Flip]:
        while self.left:
            if not (weights and self.descend(weights)):
                self.eliminate()
        return self.first + self.last[::-1]

    def add(self, is_row: bool, source: int, target: int) -> None:
        matrix = self.matrix if is_row else self.matrix.T
        matrix[target] ^= matrix[source]
        if self.inverse is not None:
            inverse = self.inverse.T if is_row else self.inverse
            inverse[source] ^= inverse[target]
        if is_row:
            self.last.append(Flip(target, 1 << source))
        else:
            self.first.append(Flip(source, 1 << target))

    def descend(self, weights: tuple[int, int]) -> bool:
        """Make the addition that brings the matrix and its inverse nearest to the identity, if one helps."""
        assert self.inverse is not None
        matrix, inverse = (part[np.ix_(self.left, self.left)] for part in (self.matrix, self.inverse))
        changes = np.array(
            [
                weights[0] * _changes(a) + weights[1] * _changes(b).T
                for a, b in ((matrix, inverse.T), (matrix.T, inverse))
            ]
        )
        side, target, source = np.unravel_index(changes.argmin(), changes.shape)
        if is_better := bool(changes[side, target, source] < 0):
            self.add(not side, self.left[source], self.left[target])
        return is_better

    def eliminate(self) -> None:
        """Clear the row and the column of the wire that has the fewest entries."""
        matrix, left = self.matrix, self.left
        entries = matrix.sum(0) + matrix.sum(1) - 2 * matrix.diagonal()
        wire = left.pop(int(entries[left].argmin()))
        if not matrix[wire, wire]:
            rows = np.flatnonzero(matrix[:, wire])
            self.add(True, int(rows[(matrix[rows] ^ matrix[wire]).sum(1).argmin()]), wire)
        for is_row, line in ((True, matrix[:, wire]), (False, matrix[wire])):
            for other in np.flatnonzero(line).tolist():
                if other != wire:
                    self.add(is_row, wire, other)


def _changes(matrix: Bits) -> NDArray[np.float64]:
    """At [i, j], how much the distance from the identity grows if row j is added to row i."""
    rows, wrong = matrix.astype(np.float64), (matrix ^ np.eye(len(matrix), dtype=bool)).astype(np.float64)
    changes: NDArray[np.float64] = rows.sum(1) - 2 * wrong @ rows.T
    np.fill_diagonal(changes, 0)
    return changes
