"""Clauses as the three kinds of step that the kernels apply, with neighbours on two wires multiplied out."""

from __future__ import annotations

import cmath
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from phaselib.ir.clauses import Clause
from phaselib.ir.states import STATE_VECTORS, Array, clause_matrix

_ROUNDING = 4e-16
_IDENTITY = np.eye(2, dtype=np.complex128)


class Dense(NamedTuple):
    """A matrix on one or two `targets`, the first the more significant, where `mask` has `value`."""

    matrix: Array
    targets: tuple[int, ...]
    mask: int = 0
    value: int = 0


class Diagonal(NamedTuple):
    """A factor where the bits in `mask` have `value`."""

    factor: complex
    mask: int
    value: int


class RankOne(NamedTuple):
    """A factor on a product state, in which the bits in `mask` have `value` and others are `spread`."""

    factor: complex
    mask: int
    value: int
    spread: dict[int, tuple[complex, complex]]


Fused: TypeAlias = Dense | Diagonal | RankOne


@dataclass
class _Pair:
    bits: tuple[int, ...]
    leading: list[Array | None]
    matrix: Array


class _Fuser:
    def __init__(self) -> None:
        self.out: list[Fused] = []
        self.waiting: dict[int, Array] = {}
        self.pairs: dict[int, _Pair] = {}

    def add(self, clause: Clause) -> None:
        angle, bits, states = clause
        if len(bits) == 1:
            matrix = clause_matrix(angle, states)
            self.waiting[bits[0]] = matrix @ self.waiting[bits[0]] if bits[0] in self.waiting else matrix
        elif len(bits) == 2:
            pair = self.pairs.get(bits[0])
            if pair and pair is self.pairs.get(bits[1]):
                matrix = clause_matrix(angle, states if bits == pair.bits else states[::-1])
                pair.matrix = matrix @ _after([self.waiting.pop(bit, None) for bit in pair.bits], pair.matrix)
            else:
                self.close(bits)
                leading = [self.waiting.pop(bit, None) for bit in bits]
                self.pairs.update(dict.fromkeys(bits, _Pair(bits, leading, clause_matrix(angle, states))))
        else:
            self.flush(bits)
            self.out.append(_wide(clause))

    def close(self, bits: Iterable[int]) -> None:
        for bit in bits:
            if pair := self.pairs.get(bit):
                del self.pairs[pair.bits[0]], self.pairs[pair.bits[1]]
                if _is_diagonal(pair.matrix):  # it joins a sweep, so nothing should spoil it
                    for own, matrix in zip(pair.bits, pair.leading, strict=True):
                        self.emit(matrix, (own,))
                    self.emit(pair.matrix, pair.bits)
                else:
                    self.emit(pair.matrix @ _after(pair.leading, np.eye(4, dtype=np.complex128)), pair.bits)

    def flush(self, bits: Iterable[int]) -> None:
        for bit in bits:
            self.close([bit])
            self.emit(self.waiting.pop(bit, None), (bit,))

    def emit(self, matrix: Array | None, bits: tuple[int, ...]) -> None:
        if matrix is None:
            return
        if not _is_diagonal(matrix):
            self.out.append(Dense(matrix, bits))
            return
        factors = matrix.diagonal().tolist()
        masks = [0, 1 << bits[-1]]
        terms = [factors[0], factors[1] / factors[0]]
        if len(bits) == 2:
            masks += [1 << bits[0], 1 << bits[0] | 1 << bits[1]]
            terms += [factors[2] / factors[0], factors[3] * factors[0] / (factors[1] * factors[2])]
        self.out += [Diagonal(t, mask, mask) for t, mask in zip(terms, masks, strict=True) if t != 1]


def fuse(clauses: Iterable[Clause]) -> list[Fused]:
    fuser = _Fuser()
    for clause in clauses:
        fuser.add(clause)
    fuser.flush(sorted({*fuser.pairs, *fuser.waiting}))
    return fuser.out


def parity_halves(matrix: Array) -> Array | None:
    """The blocks on 00 and 11 and on 01 and 10, for a gate that keeps the parity, as spin couplings do."""
    blocks = matrix[np.ix_([0, 3, 1, 2], [0, 3, 1, 2])]
    if max(abs(blocks[:2, 2:]).max(), abs(blocks[2:, :2]).max()) > 4 * _ROUNDING:
        return None
    return np.array([blocks[:2, :2], blocks[2:, 2:]])


def _after(gates: list[Array | None], matrix: Array) -> Array:
    """`matrix`, then a gate on each of its two wires."""
    if gates[0] is None and gates[1] is None:
        return matrix
    high, low = (_IDENTITY if gate is None else gate for gate in gates)
    product: Array = (high[:, None, :, None] * low[None, :, None, :]).reshape(4, 4) @ matrix
    return product


def _is_diagonal(matrix: Array) -> bool:
    return bool(
        np.count_nonzero(abs(matrix) > _ROUNDING) == len(matrix) and abs(matrix.diagonal()).min() > 0.5
    )


def _wide(clause: Clause) -> Fused:
    literals = list(zip(clause.wires, clause.states, strict=True))
    mask = sum(1 << bit for bit, state in literals if state in "01")
    value = sum(1 << bit for bit, state in literals if state == "1")
    spread = [(bit, state) for bit, state in literals if state not in "01"]
    factor = cmath.exp(1j * float(clause.angle))
    if len(spread) > 1:
        return RankOne(factor, mask, value, {bit: STATE_VECTORS[state] for bit, state in spread})
    if spread:
        return Dense(clause_matrix(clause.angle, spread[0][1]), (spread[0][0],), mask, value)
    return Diagonal(factor, mask, value)
