"""Beam search on two or three wires, in NumPy alone, so that a first small circuit waits for no compiler.

A *frame* has, for each wire, its three letters as Paulis of the input. Up to one-qubit gates three wires have
only 6,720 frames, so a table gives the effect of every gate, and the exact distance to the closing frame.
"""

from __future__ import annotations

import functools
import itertools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from optimizer.tuning import pauli_network as tuning

Ints: TypeAlias = NDArray[np.int64]
Gate: TypeAlias = tuple[int, int, int, int]

_FRAME_BITS = 13  # a state is the set of rotations that are done, and below it the number of a frame


def shortest_network(given: Ints, n: int) -> Ints:
    """A network that does what `given` does, with no more two-qubit gates."""
    frame, names, axes = _identity(n), [], []
    for a, p, b, q in given.tolist():
        if b >= 0:
            _apply(frame, (a, p, b, q))
        else:
            names.append(q)
            axes.append(int(frame[a, p]))
    before = [sum(_anticommute(axis, axes[i], n) << i for i in range(j)) for j, axis in enumerate(axes)]
    moves = _best_moves(n, frame, axes, before, len(given) - len(axes))
    if moves is None:
        return given
    frame, done = _identity(n), 0
    rows: list[Gate] = []
    for move in [None, *moves]:
        if move:
            a, p, b, q = move  # its letters count in the order of their Paulis
            rows.append((a, int(frame[a].argsort()[p]), b, int(frame[b].argsort()[q])))
            _apply(frame, rows[-1])
        for index, axis in enumerate(axes):
            if not done >> index & 1 and not before[index] & ~done and axis in frame:
                wire, letter = np.argwhere(frame == axis)[0].tolist()
                rows.append((wire, letter, -1, names[index]))
                done |= 1 << index
    return np.array(rows, np.int64).reshape(-1, 4)


def _best_moves(n: int, closing: Ints, axes: list[int], before: list[int], limit: int) -> list[Gate] | None:
    keys, frames, following = _table(n)
    start, goal = np.searchsorted(keys, _keys(np.sort([_identity(n), closing]))).tolist()
    distances = _distances(n, goal)
    by_pauli = np.zeros(4**n, np.int64)
    np.add.at(by_pauli, np.array(axes, np.int64), 1 << np.arange(len(axes)))
    offered = by_pauli[frames].sum(axis=(1, 2))  # the rotations that each frame has on one wire
    done, at, everything = np.zeros(1, np.int64), np.array([start]), (1 << len(axes)) - 1
    trail: list[Ints] = []
    for left in range(limit, -1, -1):
        places = np.flatnonzero(distances[at] <= left)
        done, at = done[places], at[places]
        on_offer = offered[at]
        for index, needed in enumerate(before):
            done |= (on_offer & 1 << index) * (done & needed == needed)
        states, firsts = np.unique(done << _FRAME_BITS | at, return_index=True)
        # The closing frame counts for more as the rotations run out. Ties fall by a hash.
        missing = len(axes) - np.bitwise_count(done[firsts]).astype(np.int64)
        costs = 8 * missing + distances[at[firsts]] * np.maximum(1, 8 - missing)
        kept = firsts[
            np.argsort(costs << 20 | states * 40503 % 1_000_003, kind="stable")[: tuning.FEW_WIRES_BEAM]
        ]
        trail.append(places[kept])
        if len(kept) and done[kept[0]] == everything and at[kept[0]] == goal:
            return _traced(trail, _gates(n))
        done, at = np.repeat(done[kept], following.shape[1]), following[at[kept]].ravel()
    return None


def _traced(trail: list[Ints], gates: list[Gate]) -> list[Gate]:
    """The moves that led to the first state of the last step."""
    moves, state = [], 0
    for places in trail[:0:-1]:
        state, gate = divmod(int(places[state]), len(gates))
        moves.append(gates[gate])
    return moves[::-1]


def _identity(n: int) -> Ints:
    return np.outer(1 << np.arange(n), [0, 1, 1 << n, 1 | 1 << n])


def _anticommute(first: int, second: int, n: int) -> int:
    return (first >> n & second ^ second >> n & first).bit_count() & 1


def _gates(n: int) -> list[Gate]:
    return [
        (a, p, b, q) for a, b in itertools.combinations(range(n), 2) for p in (1, 2, 3) for q in (1, 2, 3)
    ]


def _apply(frames: Ints, gate: Gate) -> None:
    a, p, b, q = gate
    for letter in (1, 2, 3):
        frames[..., a, letter] ^= frames[..., b, q] * (letter != p)
        frames[..., b, letter] ^= frames[..., a, p] * (letter != q)


def _keys(frames: Ints) -> Ints:
    """Of frames whose letters are sorted."""
    keys: Ints = ((frames[..., 1] << 6 | frames[..., 2]) << 12 * np.arange(frames.shape[-2])).sum(axis=-1)
    return keys


@functools.cache
def _table(n: int) -> tuple[Ints, Ints, Ints]:
    """All frames' keys in order, the frames, and the number of the frame that each gate makes of each."""
    frames = newest = _identity(n)[None]
    reached = []
    while len(newest):
        children = np.repeat(newest[:, None], len(_gates(n)), axis=1)
        for index, gate in enumerate(_gates(n)):
            _apply(children[:, index], gate)
        children.sort()
        reached.append(_keys(children))
        keys, firsts = np.unique(reached[-1], return_index=True)
        newest = children.reshape(-1, n, 4)[firsts[~np.isin(keys, _keys(frames))]]
        frames = np.concatenate([frames, newest])
    order = _keys(frames).argsort()
    keys = _keys(frames)[order]
    return keys, frames[order], np.searchsorted(keys, np.concatenate(reached)[order])


@functools.lru_cache(maxsize=64)
def _distances(n: int, goal: int) -> Ints:
    following = _table(n)[2]
    distances = np.full(len(following), -1)
    distances[goal] = depth = 0
    while (distances < 0).any():
        reached = following[distances == depth].ravel()
        depth += 1
        distances[reached[distances[reached] < 0]] = depth
    return distances
