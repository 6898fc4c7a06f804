"""A better start for TODD: first write the cubic part of a phase polynomial with few Toffolis.

Each term is a product of three parities. Two terms that share a factor can be *flipped*,

    a·b·c + a·b'·c'  =  a·(b + b')·c + a·b'·(c + c'),

and a random walk of flips now and then makes a factor zero (Kauers and Moosbauer, 2023). It finds
Karatsuba-like schemes, which TODD's small moves do not reach.
"""

from __future__ import annotations

import random
from itertools import combinations, combinations_with_replacement

import numpy as np

from optimizer.t_count.multipliers import as_multiplier
from optimizer.tuning.t_count import FEWEST_TOFFOLIS, MOST_TOFFOLIS, STEPS_BEFORE_A_SPLIT
from phaselib.runtime.kernels import Ints, draw, integer, kernel


@kernel
def _walk(given: Ints, steps: int, generator: Ints) -> Ints:
    """The fewest terms met. `given` has a row for each of the three factors."""
    count = given.shape[1]
    terms, best = np.zeros((3, count + 3), np.int64), np.zeros((3, count), np.int64)
    matches = np.zeros(count + 3, np.int64)
    for side in range(3):
        for i in range(count):
            terms[side, i] = best[side, i] = given[side, i]
    fewest, idle = count, 0
    for _ in range(steps):
        if count < 2:
            break
        chance = draw(generator, integer(1 << 60))
        i, a = (chance & 0xFFFF) * count >> 16, (chance >> 16 & 0xFFFF) * 3 >> 16
        b = (a + 1 + (chance >> 32 & 1)) % 3
        c, n_matches, idle = 3 - a - b, 0, idle + 1
        for j in range(count):
            if terms[a, j] == terms[a, i] and j != i:
                matches[n_matches] = j
                n_matches += 1
        if idle > STEPS_BEFORE_A_SPLIT and count < fewest + 2:  # one term more, to leave a dead end
            j, idle = (i + 1 + (chance >> 33) % (count - 1)) % count, 0
            terms[a, count], terms[b, count] = terms[a, i] ^ terms[a, j], terms[b, j]
            terms[c, count], terms[a, j] = terms[c, j], terms[a, i]
            count += terms[a, count] != 0
        elif n_matches:
            j = matches[(chance >> 33 & 0xFFFF) * n_matches >> 16]
        else:
            continue
        terms[b, i] ^= terms[b, j]
        terms[c, j] ^= terms[c, i]
        for k in (max(i, j), min(i, j)):
            if not terms[b, k] or not terms[c, k]:
                count -= 1
                for side in range(3):
                    terms[side, k] = terms[side, count]
        if count < fewest:
            fewest, idle = count, 0
            for side in range(3):
                for k in range(count):
                    best[side, k] = terms[side, k]
    return best[:, :fewest]


def from_few_toffolis(parities: list[int], rank: int, budget: int, seed: int) -> tuple[list[int] | None, int]:
    """Other parities with the same signature tensor, and the work spent.

    The bits should be the circuit's own wires, in which the tensor tends to be sparse.
    """
    columns = [sum((parity >> bit & 1) << k for k, parity in enumerate(parities)) for bit in range(rank)]
    triples = combinations_with_replacement(range(rank), 3)
    odd = [(a, b, c) for a, b, c in triples if (columns[a] & columns[b] & columns[c]).bit_count() & 1]
    cubic = [triple for triple in odd if len(set(triple)) == 3]
    work = 10 * rank**3
    if len(cubic) < FEWEST_TOFFOLIS:
        return None, work
    product = as_multiplier(cubic, random.Random(seed))
    if product and len(product) < len(cubic):  # no walk improves on these
        found, work = [list(factors) for factors in product], work + 100 * rank**3
    elif len(cubic) > MOST_TOFFOLIS or budget < 3000 * len(cubic) ** 2:
        return None, work
    else:
        step = 3 + len(cubic) // 16
        steps = min(budget // step, 20 * len(cubic) ** 4)
        given = 1 << np.array(cubic, dtype=np.int64).T.copy()
        found = _walk(given, steps, np.array([seed << 32], dtype=np.int64)).T.tolist()
        work += steps * step
    # A T gate is one parity, a controlled S three, and a Toffoli seven.
    others = [[1 << a] if a == b else [1 << a, 1 << c] for a, b, c in odd if b == c]
    result: dict[int, bool] = {}
    for factors in [*found, *others]:
        for size in range(1, len(factors) + 1):
            for subset in combinations(factors, size):
                parity = subset[0] ^ (subset[1] if size > 1 else 0) ^ (subset[2] if size > 2 else 0)
                result[parity] = not result.get(parity, False)
    return [parity for parity, is_odd in result.items() if is_odd and parity], work


_walk(np.ones((3, 1), np.int64), 0, np.zeros(1, np.int64))  # compiled with the module, like TODD
