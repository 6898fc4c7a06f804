"""Few Toffolis for a cubic form that multiplies two registers in a field or a ring F₂[x]/f, in any bases.

The slices of such a form span a commutative algebra, so its registers can be read as polynomials, over F₂
or over a subfield. Their product follows from its residues modulo a few small polynomials (Toom, Cook and
Winograd), and each of those from Karatsuba's products. That fixes two factors of each Toffoli. A linear
system gives the third, and has no solution if the form is something else.

A vector over F₂ is an integer, and a matrix the list of its rows.
"""

from __future__ import annotations

import functools
import itertools
import operator
import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from optimizer.t_count.residues import SUBFIELDS, product_forms
from optimizer.tuning.t_count import GENERATOR_TRIES

Matrix: TypeAlias = list[int]
Toffoli: TypeAlias = tuple[int, int, int]


def as_multiplier(triples: Sequence[tuple[int, ...]], rng: random.Random) -> list[Toffoli] | None:
    """Products of three parities with the same sum as these products of three bits, if it multiplies."""
    registers = _registers(triples)
    if registers is None:
        return None
    rng.shuffle(registers)
    n, places = len(registers[0]), {bit: (r, k) for r in range(3) for k, bit in enumerate(registers[r])}
    slices = [[0] * n for _ in range(n)]
    for triple in triples:
        (_, i), (_, j), (_, k) = sorted(places[bit] for bit in triple)
        slices[k][i] |= 1 << j
    degrees = [d for d in SUBFIELDS if n % d == 0]
    found = [each for d in degrees if (each := _over_subfield(slices, d, rng))]
    if not found:
        return None
    wires = [[1 << bit for bit in register] for register in registers]
    return [(_sum(a, wires[0]), _sum(b, wires[1]), _sum(c, wires[2])) for a, b, c in min(found, key=len)]


def _registers(triples: Sequence[tuple[int, ...]]) -> list[list[int]] | None:
    """Three sets of bits of one size, of which each triple has one each."""
    partners: dict[int, set[int]] = defaultdict(set)
    for triple in triples:
        for bit in triple:
            partners[bit].update(triple)
    register = {bit: r for r, bit in enumerate(triples[0])}
    for _ in range(len(partners)):
        for bit in sorted(partners.keys() - register.keys()):
            free = {0, 1, 2} - {register[other] for other in partners[bit] if other in register}
            if len(free) == 1:
                register[bit] = free.pop()
    if any({register.get(bit) for bit in triple} != {0, 1, 2} for triple in triples):
        return None
    registers = [sorted(bit for bit in register if register[bit] == r) for r in range(3)]
    return registers if len(set(map(len, registers))) == 1 else None


def _over_subfield(slices: list[Matrix], d: int, rng: random.Random) -> list[Toffoli] | None:
    n = len(slices)
    forms = product_forms(n // d, d, rng)
    for _ in range(GENERATOR_TRIES if forms else 0):
        if coordinates := _as_polynomials(slices, d, rng):
            pairs = [(_sum(form, coordinates[0]), _sum(form, coordinates[1])) for form in forms]
            products = [sum(b << n * i for i in range(n) if a >> i & 1) for a, b in pairs]
            uses = _solved(products, [sum(row << n * i for i, row in enumerate(each)) for each in slices])
            if uses is None:
                return None
            return [(*pair, c) for pair, c in zip(pairs, _transposed(uses, len(pairs)), strict=True) if c]
    return None


def _as_polynomials(slices: list[Matrix], d: int, rng: random.Random) -> tuple[Matrix, Matrix] | None:
    """The bits of the first two registers' coefficients, as parities; or None for an unlucky choice."""
    n = len(slices)
    identity = [1 << i for i in range(n)]
    unit, other = ([_sum(mask, rows) for rows in zip(*slices, strict=True)] for mask in _vectors(n, rng))
    if (inverse := _solved(unit, identity)) is None:
        return None
    generator = _times(other, inverse)
    root = _power(generator, (2**n - 1) // (2**d - 1)) if d > 1 else identity  # it generates the subfield
    roots = list(itertools.accumulate([root] * d, _times, initial=identity))
    if any(_sum(SUBFIELDS[d], rows) for rows in zip(*roots, strict=True)):
        return None
    powers = itertools.accumulate([generator] * (n // d - 1), _times, initial=identity)
    basis = [_times(power, scalar) for power in powers for scalar in roots[:d]]
    left, right = _vectors(n, rng)
    first = _solved([_sum(left, each) for each in basis], identity)
    second = _solved([_sum(right, _transposed(each, n)) for each in basis], _transposed(unit, n))
    return (_transposed(first, n), _transposed(second, n)) if first and second else None


def _vectors(n: int, rng: random.Random) -> list[int]:
    return [1 + int(rng.random() * (2**n - 1)) for _ in range(2)]


def _sum(chosen: int, vectors: Iterable[int]) -> int:
    return functools.reduce(operator.xor, (v for i, v in enumerate(vectors) if chosen >> i & 1), 0)


def _times(left: Matrix, right: Matrix) -> Matrix:
    return [_sum(row, right) for row in left]


def _power(matrix: Matrix, exponent: int) -> Matrix:
    if exponent == 1:
        return matrix
    even = _power(_times(matrix, matrix), exponent // 2)
    return _times(even, matrix) if exponent % 2 else even


def _transposed(matrix: Matrix, width: int) -> Matrix:
    return [sum((row >> j & 1) << i for i, row in enumerate(matrix)) for j in range(width)]


def _solved(vectors: list[int], targets: list[int]) -> Matrix | None:
    """For each target, a set of the vectors that sums to it."""
    reduced: list[tuple[int, int]] = []

    def rest(vector: int, source: int) -> tuple[int, int]:
        for other, its_source in reduced:
            if vector ^ other < vector:
                vector, source = vector ^ other, source ^ its_source
        return vector, source

    for index, vector in enumerate(vectors):
        reduced.append(rest(vector, 1 << index))
    rests = [rest(target, 0) for target in targets]
    return None if any(left for left, _ in rests) else [source for _, source in rests]
