"""Any permutation as 2n − 1 gates that each flip one wire by a function of the others.

This is the decomposition by Young subgroups of De Vos and Van Rentergem (Adv. Math. Commun. 2, 2008).
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

from phaselib.synthesis.permutations.flips import Flip, transposed


class SingleTarget(NamedTuple):
    """Flips `target` in each state x for which `where[x]` is 1."""

    target: int
    where: list[int]


def single_targets(table: Sequence[int], n: int, order: Sequence[int]) -> list[SingleTarget]:
    """Gates that take each x to `table[x]`. Each wire in turn is set right by one gate at either end."""
    table, first, last, left = list(table), [], [], list(order)
    while left:
        # A wire that one gate sets right goes first, so that a triangular map takes n gates.
        wire = next((w for w in left if _needs_one_gate(table, 1 << w)), left[0])
        left.remove(wire)
        before, after = _ends(table, bit := 1 << wire)
        table = [(y := table[x ^ bit * before[x]]) ^ bit * after[y] for x in range(1 << n)]
        first.append(SingleTarget(wire, before))
        last.append(SingleTarget(wire, after))
    return [gate for gate in first + last[::-1] if any(gate.where)]


def _needs_one_gate(table: list[int], bit: int) -> bool:
    return all((y ^ table[x ^ bit]) & bit for x, y in enumerate(table))


def _ends(table: list[int], bit: int) -> tuple[list[int], list[int]]:
    """Flips of `bit` before and after which the table keeps that bit."""
    source = {y: x for x, y in enumerate(table)}
    before, after = [-1] * len(table), [0] * len(table)
    for x in range(len(table)):
        flip = int(bool((x ^ table[x]) & bit))  # of a cycle's two solutions, the one with no flip after x
        while before[x] < 0:
            before[x] = before[x ^ bit] = flip
            y = table[x]
            after[y] = after[y ^ bit] = flip ^ bool((x ^ y) & bit)
            other = source[y ^ bit]
            flip, x = after[y] ^ bool((other ^ y ^ bit) & bit), other ^ bit
    return before, after


def flips_of(gate: SingleTarget, n: int, limit: int) -> list[Flip] | None:
    """The gate as an exclusive sum of products: its best pseudo-Kronecker form (Drechsler 1999).

    None if that takes over `limit` different subfunctions.
    """

    @functools.cache
    def best(function: int, k: int) -> tuple[int, int, tuple[tuple[int, int], ...]]:
        """The cubes of a function of the first k wires, after their count and that of their literals."""
        if not function or function == (1 << (1 << k)) - 1:
            return (1, 0, ((0, 0),)) if function else (0, 0, ())
        if best.cache_info().currsize > limit:
            raise OverflowError
        bit = 1 << k - 1
        low, high = function & (1 << bit) - 1, function >> bit
        if low == high:
            return best(low, k - 1)
        if0, if1, change = best(low, k - 1), best(high, k - 1), best(low ^ high, k - 1)
        splits = [
            ((if0, 0, 0), (change, bit, 0)),
            ((if1, 0, 0), (change, 0, bit)),
            ((if0, 0, bit), (if1, bit, 0)),
        ]

        def size(split: Sequence[tuple[tuple[int, int, object], int, int]]) -> tuple[int, int]:
            literals = sum(part[1] + part[0] * bool(ones | zeros) for part, ones, zeros in split)
            return literals, sum(part[0] for part, _, _ in split)

        chosen = min(splits, key=size)
        cubes = tuple((a | ones, b | zeros) for part, ones, zeros in chosen for a, b in part[2])
        return len(cubes), size(chosen)[0], cubes

    try:
        return [Flip(gate.target, *cube) for cube in best(transposed(gate.where, 1)[0], n)[2]]
    except OverflowError:
        return None
