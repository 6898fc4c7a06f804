"""Improve a skeleton by resynthesising random windows of it: a large-neighbourhood search."""

from __future__ import annotations

import numpy as np

from optimizer.pauli_network.beam import ALL_PAIRS, search
from phaselib.runtime.kernels import Ints, draw, inner, integer, kernel, popcount

# The most wires and two-qubit gates of a window, and the width of its beam. Small ones are quick.
_SHAPES = [(4, 8, 2), (4, 12, 2), (5, 10, 2), (5, 12, 4), (6, 12, 2), (6, 16, 4), (7, 24, 6)]
# A long skeleton gets few visits to each place, and large greedy windows make the most of them.
_LONG_SHAPES = [(5, 24, 1), (6, 32, 2), (7, 24, 1), (8, 48, 1), (7, 48, 2)]
# On given pairs the cost is a poorer guide, so windows have fewer wires and wider beams.
_SHAPES_ON_PAIRS = [(3, 8, 8), (3, 12, 16), (4, 10, 8), (4, 14, 16), (5, 12, 8), (3, 18, 32), (5, 20, 16)]
_TASTES = [
    np.array([1.9, 0.53, 0.08, 0.4, 0.06, 0.5, 0.09, 0.3, 0.29, 1]),
    np.array([1.1, 0.53, 0.0, 0.4, 0.13, 0.5, 0.08, 0.24, 0.28, 0]),
    np.array([1.0, 0.7, 0.1, 0.9, 0.3, 0.3, 0.2, 0.2, 0.2, 0]),
]
_SEGMENT, _MOST_SWEEPS = 600, 16
_BEFORE, _INSIDE, _AFTER = range(3)


@inner
def _pick_wires(ops: Ints, count: int, start: int, most: int, reach: int, generator: Ints) -> int:
    """Up to `most` wires that interact soon after the gate at `start`, as a bit mask."""
    chosen = integer(1 << ops[start, 0] | 1 << ops[start, 2])
    for i in range(start, count):
        if popcount(chosen) >= most or reach < 0:
            break
        if ops[i, 2] >= 0:
            touched = 1 << ops[i, 0] | 1 << ops[i, 2]
            if touched & chosen:
                reach -= 1
                if draw(generator, integer(8)):
                    chosen |= touched
    return chosen


@inner
def _carve(ops: Ints, count: int, start: int, chosen: int, most: int, sides: Ints) -> tuple[int, int, int]:
    """Sort the gates from `start` on into those before, inside and after a window on the chosen wires.

    Gates commute when they have the same letter on each shared wire. Returns where the sorting
    stopped, the window's two-qubit gates, and all its gates.
    """
    inside, after = np.zeros(64, np.int64), np.zeros(64, np.int64)
    gates = size = 0
    alive = chosen
    for i in range(start, count):
        a, b = ops[i, 0], ops[i, 2]
        on_a = 1 << ops[i, 1]
        b, on_b = (a, on_a) if b < 0 else (b, 1 << ops[i, 3])
        is_late = after[a] & ~on_a or after[b] & ~on_b
        is_tied = inside[a] & ~on_a or inside[b] & ~on_b
        # A rotation that can go before the window only constrains it.
        if not is_late and chosen >> a & chosen >> b & 1 and (a != b or is_tied):
            if a != b and gates == most:
                return i, gates, size
            sides[i] = _INSIDE
            inside[a] |= on_a
            inside[b] |= on_b
            gates += a != b
            size += 1
        elif is_late or is_tied:
            sides[i] = _AFTER
            after[a] |= on_a
            after[b] |= on_b
            for wire in (a, b):
                if after[wire] & after[wire] - 1:
                    alive &= ~(1 << wire)
            if not alive & alive - 1:
                return i + 1, gates, size
        else:
            sides[i] = _BEFORE
    return count, gates, size


@inner
def _copy(source: Ints, i: int, target: Ints, j: int, wires: Ints) -> None:
    """Copy a gate onto other wires."""
    target[j, 0], target[j, 1], target[j, 3] = wires[source[i, 0]], source[i, 1], source[i, 3]
    target[j, 2] = wires[source[i, 2]] if source[i, 2] >= 0 else -1


@kernel
def _take_window(
    ops: Ints, most_wires: int, most_gates: int, generator: Ints, sides: Ints, wires: Ints
) -> tuple[Ints, int, int, int, int]:
    """A random window on wires of its own, which `wires` then lists; its gates, width, start and end."""
    start = draw(generator, len(ops))
    while ops[start, 2] < 0:
        start = draw(generator, len(ops))
    chosen = _pick_wires(ops, len(ops), start, most_wires, most_gates, generator)
    start = max(0, start - draw(generator, 2 * most_gates) * draw(generator, integer(2)))
    end, gates, size = _carve(ops, len(ops), start, chosen, most_gates, sides)
    local, width = np.zeros(64, np.int64), 0
    for wire in range(63):
        if chosen >> wire & 1:
            local[wire], wires[width] = width, wire
            width += 1
    window, filled = np.zeros((size, 4), np.int64), integer(0)
    for i in range(start, end):
        if sides[i] == _INSIDE:
            _copy(ops, i, window, filled, local)
            filled += 1
    return window, gates, width, start, end


@kernel
def _put_window(
    ops: Ints,
    new: Ints,
    renaming: Ints,
    start: int,
    end: int,
    sides: Ints,
    wires: Ints,
    carried: Ints,
) -> Ints:
    """`ops` with `new` for its window, and the letters of later gates and of `carried` renamed to suit."""
    out, filled = np.empty((len(ops), 4), np.int64), integer(0)
    for i in range(end):
        if i < start or sides[i] == _BEFORE:
            for column in range(4):
                out[filled, column] = ops[i, column]
            filled += 1
    for i in range(len(new)):
        _copy(new, i, out, filled, wires)
        filled += 1
    names = np.zeros((64, 4), np.int64)
    for letter in range(4):
        for wire in range(64):
            names[wire, letter] = letter
        for wire in range(len(renaming)):
            names[wires[wire], letter] = renaming[wire, letter]
    for wire in wires[: len(renaming)]:
        for letter in range(4):
            carried[wire, letter] = names[wire, carried[wire, letter]]
    for i in range(start, len(ops)):
        if i >= end or sides[i] == _AFTER:
            a, p, b, q = ops[i, 0], ops[i, 1], ops[i, 2], ops[i, 3]
            out[filled, 0], out[filled, 1], out[filled, 2] = a, names[a, p], b
            out[filled, 3] = names[b, q] if b >= 0 else q
            filled += 1
    return out[:filled]


def improve(ops: Ints, budget: int, seed: int, partners: Ints = ALL_PAIRS) -> Ints:
    """A skeleton for the same network with no more two-qubit gates, after about `budget` work.

    A window is replaced when the new one is no dearer, so the search drifts across plateaus.
    `partners` is as in `beam.search`.
    """
    is_short = len(ops) <= 3 * _SEGMENT
    shapes = _SHAPES_ON_PAIRS if len(partners) else _SHAPES if is_short else _LONG_SHAPES
    if is_short:
        return _improve_segment(ops, shapes, budget, seed, _same_letters(), partners)
    # Each replacement copies its surroundings, so a long skeleton is swept in segments with moving ends.
    n_sweeps = min(_MOST_SWEEPS, 1 + budget // (3000 * len(ops)))
    for sweep in range(n_sweeps):
        carried = _same_letters()
        segments = np.split(ops, range(_SEGMENT // 2 + sweep * 397 % _SEGMENT, len(ops), _SEGMENT))
        for index, segment in enumerate(segments):
            renamed, is_pair = segment.copy(), segment[:, 2] >= 0
            renamed[:, 1] = carried[segment[:, 0], segment[:, 1]]
            renamed[is_pair, 3] = carried[segment[is_pair, 2], segment[is_pair, 3]]
            share = budget // n_sweeps * len(segment) // len(ops)
            segments[index] = _improve_segment(
                renamed, shapes, share, seed + 1000 * sweep + 64 * index, carried, partners
            )
        ops = np.concatenate(segments)
    return ops


def _among(partners: Ints, wires: Ints) -> Ints:
    """The masks of `wires`, with each wire numbered by its place among them."""
    masks: Ints = ((partners[wires, None] >> wires & 1) << np.arange(len(wires))).sum(axis=1)
    return masks


def _same_letters() -> Ints:
    return np.tile(np.arange(4, dtype=np.int64), (64, 1))


def _improve_segment(
    ops: Ints, shapes: list[tuple[int, int, int]], budget: int, seed: int, carried: Ints, partners: Ints
) -> Ints:
    """`carried` follows the names that each wire's letters have at the segment's end."""
    generator = np.array([seed << 32], dtype=np.int64)
    sides, wires = np.zeros(len(ops), np.int64), np.zeros(64, np.int64)
    remaining = int(np.count_nonzero(ops[:, 2] >= 0))
    turn = 0
    while budget > 0 and remaining > 1:
        turn += 1
        most_wires, most_gates, beam = shapes[turn % len(shapes)]
        window, gates, width, start, end = _take_window(ops, most_wires, most_gates, generator, sides, wires)
        budget -= 1000 + 2 * (end - start)
        if gates > 1:
            taste = _TASTES[turn // 2 % len(_TASTES)]
            own = _among(partners, wires[:width]) if len(partners) else partners
            new, renaming, cost, work = search(
                window, width, beam, 64, gates, taste, seed + turn, turn % 2 > 0, own
            )
            budget -= work
            if cost >= 0:
                ops = _put_window(ops, new, renaming, start, end, sides, wires, carried)
                remaining -= gates - cost
                budget -= len(ops) // 2
    return ops
