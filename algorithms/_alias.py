"""Weights loaded by coherent alias sampling (Babbush et al. 2018): a lookup and a comparison."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from algorithms.arithmetic import compare_registers, lookup
from algorithms.states import uniform_superposition
from phaselib import Id, LimitError, Term, gates, seq, tensor

_MOST_BITS = 52  # a double has no more
_LEADING_BITS = 3  # of the number of buckets. Each 1 after the first costs rotations; each bucket, one AND


def alias_sampler(weights: Sequence[float], error: float) -> Term:
    """From zeros, a state whose first ⌈log₂ L⌉ wires hold j with a chance in proportion to `weights`.

    The errors of the chances add up to at most `error`. The further wires are left entangled.
    """
    n = (len(weights) - 1).bit_length()
    step = 1 << max(n - _LEADING_BITS, 0)
    buckets = -(-len(weights) // step) * step
    bits, counts = _rounded(weights, buckets, error)
    rows = [alias << bits | keep for alias, keep in _alias_table(counts, buckets, 1 << bits)]
    total = 2 * n + 2 * bits + 1
    index, alias, keep, dice = (
        range(n),
        range(n, 2 * n),
        range(2 * n, 2 * n + bits),
        range(2 * n + bits, total - 1),
    )
    swap = gates.SWAP.controlled("0")
    return seq(
        tensor(uniform_superposition(buckets, n), Id(n + bits), *[gates.H] * bits, Id()),
        lookup(rows, n + bits) @ Id(bits + 1),
        compare_registers(bits).on(*dice, *keep, total - 1),
        *(swap.on(total - 1, own, other) for own, other in zip(index, alias, strict=True)),
    )


def _rounded(weights: Sequence[float], buckets: int, error: float) -> tuple[int, list[int]]:
    """The fewest bits, and whole numbers that add up to buckets·2^bits and are near enough in proportion."""
    total = sum(map(Fraction, weights))
    for bits in range(1, _MOST_BITS + 1):
        shares = [Fraction(weight) * (buckets << bits) / total for weight in weights]
        counts = [math.floor(share) for share in shares]
        by_loss = sorted(range(len(counts)), key=lambda j: float(counts[j] - shares[j]))
        for j in by_loss[: (buckets << bits) - sum(counts)]:
            counts[j] += 1
        if sum(float(abs(a - b)) for a, b in zip(counts, shares, strict=True)) <= error * (buckets << bits):
            return bits, counts
    raise LimitError(f"alias sampling would need over {_MOST_BITS} bits", "allow a larger epsilon")


def _alias_table(counts: list[int], buckets: int, size: int) -> list[tuple[int, int]]:
    """For each bucket, the index that fills it up, and how much of it is its own (Walker 1977)."""
    left = counts + [0] * (buckets - len(counts))
    table = [(j, 0) for j in range(buckets)]
    short, over = ([j for j, count in enumerate(left) if (count < size) == side] for side in (True, False))
    while short:
        j, donor = short.pop(), over[-1]
        table[j] = donor, left[j]
        left[donor] -= size - left[j]
        if left[donor] < size:
            short.append(over.pop())
    return table
