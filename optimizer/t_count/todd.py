"""Third-order duplicate and destroy (Heyfron and Campbell, 2018), in the fast form of Vandaele (2024).

A list of parities, one T gate each, matters only through its signature tensor, up to Clifford
gates. Adding z to the parities in a set y keeps the tensor when their outer products sum to
z·w + w·z for some w. Two parities that differ by z, of which y holds one, then coincide and cancel.
"""

from __future__ import annotations

import numpy as np

from optimizer.tuning.t_count import MOST_IDLE_MOVES, TODD_TRIES
from phaselib.runtime.kernels import Ints, draw, inner, integer, kernel, lowest, mix, popcount


@inner
def _reduce_outer_products(parities: Ints, rank: int) -> tuple[Ints, Ints, Ints]:
    """Row-reduce the parities' outer products, of which word α holds the entries (α, β ≥ α).

    Returns the rows, each followed by the set of parities that it sums; the row in which each entry
    is the pivot, or −1; and the rows that came out zero.
    """
    m = len(parities)
    rows = np.zeros((m, rank + (m >> 5) + 1), np.int64)
    pivots, nulls, n_nulls = np.zeros((rank, rank), np.int64), np.zeros(m, np.int64), 0
    for alpha in range(rank):
        for beta in range(rank):
            pivots[alpha, beta] = -1
        for k in range(m):
            rows[k, alpha] = (parities[k] >> alpha & 1) * (parities[k] >> alpha << alpha)
    for k in range(m):
        rows[k, rank + (k >> 5)] = 1 << (k & 31)
    for k in range(m):
        alpha = 0
        while alpha < rank and not rows[k, alpha]:
            alpha += 1
        if alpha == rank:
            nulls[n_nulls] = k
            n_nulls += 1
            continue
        beta = lowest(rows[k, alpha])
        pivots[alpha, beta] = pivots[beta, alpha] = k
        for other in range(m):
            if other != k and rows[other, alpha] >> beta & 1:
                for word in range(alpha, rows.shape[1]):
                    rows[other, word] ^= rows[k, word]
    return rows, pivots, nulls[:n_nulls]


@inner
def _residues(parities: Ints, rank: int, rows: Ints, pivots: Ints, salt: int) -> Ints:
    """For each parity a and each α, a linear hash of a·e_α + e_α·a modulo the outer products."""
    entries = np.zeros((rank, rank), np.int64)
    for alpha in range(rank):
        for beta in range(alpha + 1, rank):
            value = mix(salt + 64 * alpha + beta)
            for word in range(rank if pivots[alpha, beta] >= 0 else 0):
                bits = rows[pivots[alpha, beta], word]
                while bits:
                    value, bits = value ^ mix(salt + 64 * word + lowest(bits)), bits & bits - 1
            entries[alpha, beta] = entries[beta, alpha] = value
    residues = np.zeros((len(parities) + 1, rank), np.int64)
    for k in range(len(parities)):
        for beta in range(rank):
            if parities[k] >> beta & 1:
                for alpha in range(rank):
                    residues[k, alpha] ^= entries[beta, alpha]
    return residues


@inner
def _pairs_by_difference(parities: Ints) -> tuple[Ints, Ints]:
    """A hash table of chains of pairs with equal difference. Number len(parities) is the zero parity."""
    size = len(parities) + 1
    mask = 63
    while mask < size * size:
        mask = 2 * mask + 1
    table, chain = np.zeros((mask + 1, 2), np.int64), np.zeros(size * size, np.int64)
    for i in range(size - 1):
        for j in range(i + 1, size):
            z = parities[i] ^ (parities[j] if j < size - 1 else 0)
            slot = mix(z) & mask
            while table[slot, 0] and table[slot, 0] != z:
                slot = slot + 1 & mask
            chain[i * size + j] = table[slot, 1]
            table[slot, 0], table[slot, 1] = z, i * size + j
    return table, chain


@kernel
def find_move(parities: Ints, rank: int, patience: int, generator: Ints) -> tuple[int, Ints, int, int]:
    """A difference z, the set y as words of 32 bits, the T gates that they save, and the work spent.

    The parities are distinct and not zero. The search ends `patience` differences after the first
    saving. Where nothing can be saved it offers a move that saves 0, if there is one, or else z = 0.
    """
    m = len(parities)
    rows, pivots, nulls = _reduce_outer_products(parities, rank)
    residues = _residues(parities, rank, rows, pivots, integer(0))
    checks = _residues(parities, rank, rows, pivots, integer(4096))  # one word alone collides at high rank
    table, chain = _pairs_by_difference(parities)
    words = rows.shape[1] - rank
    y, best_y = np.zeros(words, np.int64), np.zeros(words, np.int64)
    vectors, sources, solutions = np.zeros(rank, np.int64), np.zeros(rank, np.int64), np.zeros(rank, np.int64)
    best_z, best_score, work = 0, -1, 400 + m * m * (rank + 30) // 16
    offset = draw(generator, len(table))
    # Differences that several pairs share can save more, so they come first.
    for visit in range(2 * len(table)):
        slot = (visit + offset) % len(table)
        z, pair = table[slot, 0], table[slot, 1]
        if not z or (chain[pair] != 0) != (visit < len(table)):
            continue
        if best_score >> 20 > 0:
            patience -= 1
            if patience < 0 or (best_score >> 20 > 1 and visit >= len(table)):
                break
        i, j = pair // (m + 1), pair % (m + 1)
        n_vectors = n_solutions = 0
        for alpha in range(rank):
            if alpha != lowest(z):  # w = z gives zero, so one coordinate is redundant
                vector, source = residues[i, alpha] ^ residues[j, alpha], 1 << alpha
                for k in range(n_vectors):
                    hit = -integer(vector ^ vectors[k] < vector)
                    vector, source = vector ^ vectors[k] & hit, source ^ sources[k] & hit
                if vector:
                    vectors[n_vectors], sources[n_vectors] = vector, source
                    n_vectors += 1
                    continue
                for k in range(rank):
                    vector ^= (checks[i, k] ^ checks[j, k]) * (source >> k & 1)
                solutions[n_solutions] = source
                n_solutions += not vector
        work += 10 + rank * rank // 6
        freedom = n_solutions + len(nulls)
        for _ in range(min(TODD_TRIES, 2 * freedom - 1)):
            w = 0
            for word in range(words):
                y[word] = 0
            for k in range(freedom):
                if freedom == 1 or draw(generator, integer(2)):
                    if k < n_solutions:
                        w ^= solutions[k]
                    else:
                        for word in range(words):
                            y[word] ^= rows[nulls[k - n_solutions], rank + word]
            while w:
                alpha, w, others = lowest(w), w & w - 1, z & ~(w & -w)
                while others:
                    row, others = pivots[alpha, lowest(others)], others & others - 1
                    if row >= 0:
                        for word in range(words):
                            y[word] ^= rows[row, rank + word]
            size = 0
            for word in range(words):
                size += popcount(y[word])
            y[m >> 5] |= (size & 1) << (m & 31)  # the zero parity joins y to make it even
            saved, moved, link = -(size & 1), size + (size & 1), pair
            while link:
                i, j = link // (m + 1), link % (m + 1)
                first, second = y[i >> 5] >> (i & 31) & 1, y[j >> 5] >> (j & 31) & 1
                saved += 2 * (first ^ second) if j < m else (first ^ second) + second
                moved -= 2 * (first & second)
                link = chain[link]
            work += 20 + freedom * words // 2
            score = saved << 20 | draw(generator, integer(1 << 20))
            if moved and score > best_score:
                best_z, best_score = z, score
                for word in range(words):
                    best_y[word] = y[word]
    return best_z, best_y, best_score >> 20, work


def reduce_parities(parities: list[int], rank: int, budget: int, seed: int) -> tuple[list[int], int]:
    """Parities with the same signature tensor, as few as about `budget` work finds, and the work spent."""
    generator = np.array([seed << 32], dtype=np.int64)
    current = best = parities
    spent = idle = 0
    while current and spent < budget and idle <= MOST_IDLE_MOVES:
        patience = 2000 << seed % 3 * 3
        z, y, _, work = find_move(np.array(current, dtype=np.int64), rank, patience, generator)
        spent += work + 2000
        if not z:
            break
        chosen = sum(word << 32 * index for index, word in enumerate(y.tolist()))
        odd: dict[int, None] = {}
        for index, parity in enumerate([*current, 0]):
            moved = parity ^ z if chosen >> index & 1 else parity
            if moved in odd:
                del odd[moved]
            elif moved:
                odd[moved] = None
        current = list(odd)
        best, idle = (current, 0) if len(current) < len(best) else (best, idle + 1)
    return best, spent


# Compiled with the module, so that the wait comes once, at first use, and not in some later call.
reduce_parities([1], 1, 1, 0)
