"""The kernels: one stage on a range of tiles, and a phase on a wide product state."""

from __future__ import annotations

import numpy as np

from phaselib.ir.states import Array
from phaselib.runtime.kernels import Floats, Ints, inner, integer, kernel, lowest
from phaselib.semantics.simulation.statevector.vectors import (
    lane_count,
    multiply_packs,
    multiply_packs_twice,
    scale_packs,
)

# A row of `ops` is its kind, a mask and value for the base of a tile, four numbers, and a count of steps:
ONE = 0  # the target's bit in a pack's number; a mask and value for that number; the matrix
TWO = 1  # the two targets' bits; nothing; the matrix
TABLE = 2  # the bits of a pack's number that choose a pack of factors; a mask and value; the first pack
FACTORS = 3  # the first row of `terms`, and the one after the last
BY_PARITY = 4  # as TWO, with one matrix for the even states and one for the odd
BOTH = 5  # as TWO, with a matrix on each of the two targets
# A row of `terms` is a mask and value for the base, the position of one bit of an index within the
# tile (or NO_WIRE), the value that it must have, and where the factor is in `data`.
NO_WIRE = 23


@inner
def _apply_factors(
    tile: Floats, base: int, terms: Ints, data: Floats, by_bit: Array, scalars: Floats
) -> None:
    """Phases that each depend on at most one wire within the tile, as one sweep."""
    n_lanes, width = lane_count(tile), 2 * lane_count(tile)
    for i in range(len(by_bit)):
        by_bit[i] = 1
    named = 0
    for t in range(len(terms)):
        if base & terms[t, 0] == terms[t, 1]:
            position, value = terms[t, 2], terms[t, 3]
            factor = complex(data[terms[t, 4]], data[terms[t, 4] + 1])
            by_bit[2 * position + value] *= factor
            named |= 1 << position
    if not named:
        return

    lanes, lane_bits = np.empty(width, tile.dtype), lowest(n_lanes)
    for lane in range(n_lanes):
        factor = by_bit[lane & 1]
        for bit in range(1, lane_bits):
            factor *= by_bit[2 * bit + (lane >> bit & 1)]
        lanes[lane], lanes[n_lanes + lane] = factor.real, factor.imag
    scalars[0], scalars[1] = by_bit[2 * NO_WIRE].real, by_bit[2 * NO_WIRE].imag
    size, position = 1, lane_bits
    while size * width < len(tile):
        for i in range(size):
            factor = complex(scalars[2 * i], scalars[2 * i + 1])
            low, high = factor * by_bit[2 * position], factor * by_bit[2 * position + 1]
            scalars[2 * i], scalars[2 * i + 1] = low.real, low.imag
            scalars[2 * (i + size)], scalars[2 * (i + size) + 1] = high.real, high.imag
        size, position = 2 * size, position + 1
    for pack in range(size):
        if scalars[2 * pack] != 1 or scalars[2 * pack + 1] != 0:
            multiply_packs(tile, (pack * width,), scalars, 2 * pack)
        if named & n_lanes - 1:
            scale_packs(tile, (pack * width,), lanes, 0)


@kernel
def run_stage(
    state: Floats, bases: Ints, packs: Ints, lanes: Ints, ops: Ints, terms: Ints, data: Floats
) -> None:
    """For each base, load the amplitudes at base + pack + lane, apply `ops`, and store them again."""
    n_packs, n_lanes, width = len(packs), lane_count(state), 2 * lane_count(state)
    room = np.empty(n_packs * width + n_lanes, state.dtype)
    skip = -(integer(room.ctypes.data) // room.itemsize) & n_lanes - 1  # to the start of a cache line
    tile = room[skip : skip + n_packs * width]
    by_bit, scalars = np.empty(2 * NO_WIRE + 2, np.complex128), np.empty(2 * n_packs, state.dtype)
    for base in bases:
        for pack in range(n_packs):
            for lane in range(n_lanes):
                source, target = (
                    np.uint64(2 * (base + packs[pack] + lanes[lane])),
                    np.uint64(pack * width + lane),
                )
                tile[target], tile[target + np.uint64(n_lanes)] = state[source], state[source + np.uint64(1)]
        for op in range(len(ops)):
            kind, first, mask, value, start = ops[op, 0], ops[op, 3], ops[op, 4], ops[op, 5], ops[op, 6]
            if base & ops[op, 1] != ops[op, 2]:
                continue
            if kind == FACTORS:
                _apply_factors(tile, base, terms[first:mask], data, by_bit, scalars)
                continue
            # Each loop counts through the free bits of a pack's number only.
            free = n_packs - 1 & ~mask & ~first
            pack = 0
            if kind == ONE:
                for _ in range(ops[op, 7]):
                    at = (pack | value) * width
                    multiply_packs(tile, (at, at + first * width), data, start)
                    pack = pack - free & free
            elif kind != TABLE:
                high, low = first * width, mask * width
                for _ in range(ops[op, 7]):
                    at = pack * width
                    four = at, at + low, at + high, at + high + low
                    if kind == TWO:
                        multiply_packs(tile, four, data, start)
                    elif kind == BOTH:
                        multiply_packs_twice(tile, four, data, start)
                    else:
                        multiply_packs(tile, (four[0], four[3]), data, start)
                        multiply_packs(tile, (four[1], four[2]), data, start + 8)
                    pack = pack - free & free
            else:
                for _ in range(ops[op, 7]):
                    chosen, factors = 0, start
                    while True:
                        scale_packs(tile, ((pack | chosen | value) * width,), data, factors)
                        chosen, factors = chosen - first & first, factors + width
                        if not chosen:
                            break
                    pack = pack - free & free
        for pack in range(n_packs):
            for lane in range(n_lanes):
                target, source = (
                    np.uint64(2 * (base + packs[pack] + lanes[lane])),
                    np.uint64(pack * width + lane),
                )
                state[target], state[target + np.uint64(1)] = tile[source], tile[source + np.uint64(n_lanes)]


@kernel
def phase_on_product(
    state: Array,
    free: int,
    value: int,
    highs: Ints,
    high_part: Array,
    lows: Ints,
    low_part: Array,
    change: complex,
) -> None:
    """A rank-one update for each setting of the `free` bits: add `change` times the projection.

    The product state has the amplitude high_part[i] · low_part[j] at value + highs[i] + lows[j].
    """
    setting = 0
    while True:
        overlap = 0j
        for i in range(len(highs)):
            base, row = setting + value + highs[i], 0j
            for j in range(len(lows)):
                row += low_part[j].conjugate() * state[base + lows[j]]
            overlap += high_part[i].conjugate() * row
        for i in range(len(highs)):
            base, row = setting + value + highs[i], overlap * change * high_part[i]
            for j in range(len(lows)):
                state[base + lows[j]] += row * low_part[j]
        setting = setting - free & free
        if not setting:
            return
