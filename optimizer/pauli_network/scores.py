"""The heuristic by which the beam search ranks states: a concave cost of the Paulis' lengths.

A Pauli's *length* is one more than the gates that bring it onto one wire, or onto its own if it is a
closing one. Weighing a state fills tables from which the score after each gate follows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optimizer.pauli_network.states import (
    BLOCKERS,
    INDEX,
    IS_CHAINED,
    LAYER,
    LOADED,
    PENDING,
    PER_PAULI,
    X,
    Z,
    pauli_at,
    wire_at,
)
from optimizer.tuning.pauli_network import Weights
from phaselib.runtime.kernels import Floats, Ints, inner, lean, lowest, mix, popcount

# A pair of wires a < b has the number a·n + b. Its nine gates (p, q) have the numbers 3p + q − 4, as
# do the nine pairs of letters that a Pauli can have there. `Tables.pairs` has three columns for each:
# what the Paulis with these letters lose by shrinking, and gain by growing; and a term for the gate.
_SHRINKING, _GROWING, _DIRECT, _PER_PAIR = 0, 9, 18, 27
# `Tables.moves` has a bit for each gate that is worth a try, and one that says that the row is in use.
ALL_GATES, _IN_USE = 511, 512
_FIRST_IS_X, _SECOND_IS_X = 0b000_000_111, 0b001_001_001
# For each pair of letters, the gates that share exactly one of the two.
_SHORTENING = np.array([_FIRST_IS_X << 3 * p ^ _SECOND_IS_X << q for p in range(3) for q in range(3)])
# Columns of `Tables.scales`, which has a row for each rotation and a last one for the closing Paulis.
_SCALE, _REWARD, _REWARDS_FROM_HERE = range(3)
# Rows of `Tables.curves`, which give a cost for each length.
_ROTATION, _CLOSING, _READY = range(3)


class Tables(NamedTuple):
    scales: Floats
    curves: Floats
    pairs: Floats
    alone: Floats  # at 4·wire + letter: what the Paulis with that letter gain by growing
    moves: Ints
    letters: Ints  # scratch: 4·wire + letter for the wires of one Pauli
    spans: Ints  # on given pairs: for each mask of wires, the size of the least tree that joins them


@inner
def new_tables(n: int, rotations: Ints, weights: Weights, partners: Ints) -> Tables:
    scales = np.zeros((len(rotations) + 1, 3))
    for index in range(len(rotations) - 1, -1, -1):
        scales[index, _REWARD] = weights.reward * (weights.chained if rotations[index, IS_CHAINED] else 1.0)
        scales[index, _REWARDS_FROM_HERE] = (
            scales[index + 1, _REWARDS_FROM_HERE] + scales[index, _REWARD] + 2 * weights.ready
        )
    curves = np.zeros((3, 2 * n + 4))
    for length in range(1, 2 * n + 4):
        curves[_ROTATION, length] = (length - 1) / (1 + weights.concavity * max(length - 2, 0))
        curves[_CLOSING, length] = (length - 1) / (1 + weights.closing_concavity * max(length - 2, 0))
        curves[_READY, length] = -2 / length
    pairs, alone = np.zeros((n * n, _PER_PAIR)), np.zeros(4 * n)
    return Tables(
        scales,
        curves,
        pairs,
        alone,
        np.zeros(n * n, np.int64),
        np.zeros(n, np.int64),
        _spans(partners),
    )


@inner
def _spans(partners: Ints) -> Ints:
    """The sizes of all Steiner trees: a connected set is its own, and any other takes a superset's."""
    n = len(partners)
    spans = np.zeros(1 << n, np.int64)
    for mask in range(1, 1 << n):
        spans[mask] = 1 if not mask & mask - 1 else n
        for wire in range(n):
            rest = mask ^ 1 << wire
            if rest < mask and partners[wire] & rest and spans[rest] == popcount(rest):
                spans[mask] = spans[rest] + 1
    for wire in range(n):
        for mask in range(1 << n):
            spans[mask] = min(spans[mask], spans[mask | 1 << wire])
    return spans


@lean
def look_ahead(scales: Floats, rotations: Ints, first: int, last: int, weights: Weights, seed: int) -> None:
    """Set how much each rotation's length counts now: less the further ahead it lies."""
    layer = rotations[first, LAYER] if first < len(rotations) else 0
    decay = 1.0
    for index in range(first, last):
        while layer < rotations[index, LAYER]:
            layer, decay = layer + 1, decay * weights.decay
        noise = 1 + weights.noise * (mix(seed + index) % 1024 / 512 - 1)
        scales[index, _SCALE] = (weights.floor + (1 - weights.floor) * decay) * noise
        if rotations[index, IS_CHAINED]:
            scales[index, _SCALE] *= weights.chained
    far = weights.floor if last < len(rotations) else weights.floor + (1 - weights.floor) * decay
    scales[-1, _SCALE] = weights.closing * far


@lean
def weigh(state: Ints, n: int, tables: Tables, weights: Weights) -> tuple[float, int]:
    """The cost of a state where any two wires may interact, and the work that it took.

    A gate (p, q) shortens a Pauli that has one of the two letters and differs in the other, and
    lengthens one that is on just one of the wires and differs there.
    """
    scales, curves, pairs, alone, moves, letters, _ = tables
    closing, pending = wire_at(n), pauli_at(n, 2 * n)
    cost, work, ready = scales[state[LOADED], _REWARDS_FROM_HERE], 0, weights.ready
    for row in range(closing, pending + PER_PAULI * state[PENDING], PER_PAULI):
        x, z = state[row + X], state[row + Z]
        support, size = x | z, 0
        while support:
            wire = lowest(support)
            letters[size] = 4 * wire + (x >> wire & 1) + 2 * (z >> wire & 1)
            support &= support - 1
            size += 1
        work += 6 + size * size // 2
        if row < pending:
            home = (row - closing) // (2 * PER_PAULI)
            own = (x >> home & 1) + 2 * (z >> home & 1)
            length, scale, is_ready = size + 2 * (own == 0), scales[-1, _SCALE], state[PENDING] == 0
            here = scale * curves[_CLOSING, length]
            up, down = (
                scale * curves[_CLOSING, length + 1] - here,
                here - scale * curves[_CLOSING, length - 1],
            )
            _weigh_way_home(pairs, moves, letters, size, n, home, own, up + down, is_ready)
        else:
            scale, reward = scales[state[row + INDEX], _SCALE], scales[state[row + INDEX], _REWARD]
            is_ready = state[row + BLOCKERS] == 0
            pull = ready * is_ready
            here = _rotation_cost(curves, size, scale, reward, pull)
            up = _rotation_cost(curves, size + 1, scale, reward, pull) - here
            down = here - _rotation_cost(curves, size - 1, scale, reward * (size > 2 or not is_ready), pull)
            here += 2 * ready
        cost += here
        for i in range(size):
            alone[letters[i]] += up
            first, p = (letters[i] >> 2) * n, (letters[i] & 3) * 3 - 4
            for j in range(i + 1, size):
                pair, gate = first + (letters[j] >> 2), p + (letters[j] & 3)
                pairs[pair, _SHRINKING + gate] += up + down
                pairs[pair, _GROWING + gate] += 2 * up
                moves[pair] |= _IN_USE | _SHORTENING[gate] * is_ready
    return cost, work


@lean
def _rotation_cost(curves: Floats, length: int, scale: float, reward: float, pull: float) -> float:
    cost: float = reward + scale * curves[_ROTATION, length] + pull * curves[_READY, length]
    return cost


@lean
def _weigh_way_home(
    pairs: Floats,
    moves: Ints,
    letters: Ints,
    size: int,
    n: int,
    home: int,
    own: int,
    step: float,
    is_ready: bool,
) -> None:
    """Leaving its own wire makes a closing Pauli longer, and reaching it makes it shorter."""
    for i in range(size):
        wire, letter = letters[i] >> 2, letters[i] & 3
        if wire != home:
            pair, change = min(wire, home) * n + max(wire, home), step if own else -step
            p_stride, q_stride = (3, 1) if wire < home else (1, 3)
            gates = 0
            for p in (int(letter == 1), 2 - (letter == 3)):  # the two other letters, less one
                for q in range(own - 1 if own else 0, own if own else 3):
                    pairs[pair, _DIRECT + p * p_stride + q * q_stride] += change
                    gates |= 1 << p * p_stride + q * q_stride
            moves[pair] |= _IN_USE | gates * is_ready


@lean
def weigh_on_pairs(
    state: Ints, n: int, tables: Tables, weights: Weights, partners: Ints
) -> tuple[float, int]:
    """As `weigh`, where a Pauli must first fill the gaps in its Steiner tree."""
    scales, curves, pairs, _, moves, _, spans = tables
    closing, pending = wire_at(n), pauli_at(n, 2 * n)
    cost, work, ready = scales[state[LOADED], _REWARDS_FROM_HERE], 0, weights.ready
    for row in range(closing, pending + PER_PAULI * state[PENDING], PER_PAULI):
        x, z = state[row + X], state[row + Z]
        support, size = x | z, popcount(x | z)
        home = (row < pending) << (row - closing) // (2 * PER_PAULI) % n
        length = 2 * spans[support | home] - size
        if home:
            scale, is_ready = scales[-1, _SCALE], state[PENDING] == 0
            here = scale * curves[_CLOSING, length]
            up, down = (
                scale * curves[_CLOSING, length + 1] - here,
                here - scale * curves[_CLOSING, length - 1],
            )
        else:
            scale, reward = scales[state[row + INDEX], _SCALE], scales[state[row + INDEX], _REWARD]
            is_ready = state[row + BLOCKERS] == 0
            pull = ready * is_ready
            here = _rotation_cost(curves, length, scale, reward, pull)
            up = _rotation_cost(curves, length + 1, scale, reward, pull) - here
            down = here - _rotation_cost(
                curves, length - 1, scale, reward * (length > 2 or not is_ready), pull
            )
            here += 2 * ready
        per_letter = scale * weights.letters * (not is_ready)
        cost += here + per_letter * (size - 1)
        work += 5 + 4 * size
        rest = support
        while rest:  # a gate on wire a may add a neighbour b, or take it away
            a, rest = lowest(rest), rest & rest - 1
            on_a, near = (x >> a & 1) + 2 * (z >> a & 1), partners[a]
            while near:
                b, near = lowest(near), near & near - 1
                on_b = (x >> b & 1) + 2 * (z >> b & 1)
                is_shorter = 2 * spans[support ^ 1 << b | home] - size + (1 if on_b else -1) < length
                pair, change = min(a, b) * n + max(a, b), -down if is_shorter else up
                change += -per_letter if on_b else per_letter
                gates = _changing(on_a, on_b, a < b)
                moves[pair] |= _IN_USE | gates * (is_ready and is_shorter)
                while gates:
                    pairs[pair, _DIRECT + lowest(gates)] += change
                    gates &= gates - 1
    return cost, work


@inner
def _changing(on_a: int, on_b: int, is_a_first: bool) -> int:
    """The gates, as nine bits, by which a Pauli with these letters reaches wire b or leaves it."""
    first, second = _FIRST_IS_X, _SECOND_IS_X
    same_a = first << 3 * (on_a - 1) if is_a_first else second << on_a - 1
    if not on_b:
        return ALL_GATES ^ same_a
    return (second << on_b - 1 if is_a_first else first << 3 * (on_b - 1)) & ~same_a


@lean
def score_gates(pairs: Floats, alone: Floats, a: int, b: int, n: int, scores: Floats) -> None:
    """What each of the nine gates on a < b adds to the cost of the state that was last weighed."""
    pair, base = a * n + b, 0.0
    for letter in range(1, 4):
        base += alone[4 * a + letter] + alone[4 * b + letter]
    for gate in range(9):
        base -= pairs[pair, _GROWING + gate]
        scores[gate] = (
            2 * pairs[pair, _SHRINKING + gate] - pairs[pair, _GROWING + gate] + pairs[pair, _DIRECT + gate]
        )
    for i in range(3):
        same_p, same_q = base - alone[4 * a + i + 1], -alone[4 * b + i + 1]
        for j in range(3):
            same_p += pairs[pair, _GROWING + 3 * i + j] - pairs[pair, _SHRINKING + 3 * i + j]
            same_q += pairs[pair, _GROWING + 3 * j + i] - pairs[pair, _SHRINKING + 3 * j + i]
        for j in range(3):
            scores[3 * i + j] += same_p
            scores[3 * j + i] += same_q


@lean
def clear_pair(pairs: Floats, moves: Ints, pair: int) -> None:
    moves[pair] = 0
    for column in range(_PER_PAIR):
        pairs[pair, column] = 0
