"""Gather fused steps into stages that each cross the memory once, and run them on all cores."""

from __future__ import annotations

import functools
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeAlias

import numpy as np

from phaselib.ir.clauses import Clause
from phaselib.ir.states import Array
from phaselib.runtime.kernels import Ints
from phaselib.semantics.simulation.statevector import selection, tiles
from phaselib.semantics.simulation.statevector.fusion import (
    Dense,
    Diagonal,
    Fused,
    RankOne,
    fuse,
    parity_halves,
)
from phaselib.semantics.simulation.statevector.vectors import VECTOR_BITS

Stage: TypeAlias = Callable[[Array], None]

PACK_BITS = 11  # a tile is 256 kB, which a second-level cache holds
_FEWEST_BITS_WORTH_A_SEARCH = 19
_LOOK_AHEAD = 2000
_FEWEST_FIXED_ALONE = 8  # a clause that fixes this many bits touches too little to be worth a sweep


def plan(clauses: Iterable[Clause], n_bits: int, dtype: np.dtype[Any]) -> list[Stage]:
    """Stages that apply `clauses`, whose wires are bits, to a flat state."""
    real = np.finfo(dtype).dtype
    lane_bits = (VECTOR_BITS // (8 * real.itemsize)).bit_length() - 1
    pending = fuse(clauses)[::-1]
    stages: list[Stage] = []
    while pending:
        if isinstance(pending[-1], RankOne) or pending[-1].mask.bit_count() >= min(
            _FEWEST_FIXED_ALONE, n_bits - 4
        ):
            stages.append(_alone(pending.pop(), n_bits))
            continue
        window = pending[: -_LOOK_AHEAD - 1 : -1]
        del pending[-len(window) :]
        taken, left, lanes, active = _take(window, n_bits, lane_bits)
        pending += left[::-1]
        # Nothing is taken only if the first step has a control in every place where the lanes could go.
        stages.append(
            _Tiled(lanes, active, n_bits).stage(taken, real) if taken else _alone(pending.pop(), n_bits)
        )
    return stages


def _bits(mask: int) -> list[int]:
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


def _moved(step: Fused) -> int:
    """The bits on which a step is not diagonal."""
    bits = step.targets if isinstance(step, Dense) else step.spread if isinstance(step, RankOne) else ()
    return sum(1 << bit for bit in bits)


def _take(
    window: list[Fused], n_bits: int, lane_bits: int
) -> tuple[list[Fused], list[Fused], list[int], list[int]]:
    """The steps that one stage can do, those that are left, its lanes, and the bits that number its packs."""
    room = min(PACK_BITS, n_bits - lane_bits)
    # The lowest bits are in every tile, so that memory is read in whole lines: in the lanes, unless active.
    low = (1 << lane_bits) - 1
    steps = np.array([_row(step, low) for step in window], np.int64)
    active = selection.choose_active(
        steps, _moved(window[0]), n_bits, room, n_bits >= _FEWEST_BITS_WORTH_A_SEARCH
    )
    # No gate can act on a lane, or be controlled by one.
    controls = functools.reduce(int.__or__, [step.mask for step in window if isinstance(step, Dense)], 0)
    avoided = controls & ~low, window[0].mask & ~low
    others = sorted(_bits((1 << n_bits) - 1 & ~active), key=lambda bit: sum(m >> bit & 1 for m in avoided))
    lanes = sorted(others[:lane_bits])
    is_taken = np.zeros(len(window), np.int64)
    selection.mark_taken(steps, active, sum(1 << bit for bit in lanes), is_taken)
    parts: tuple[list[Fused], list[Fused]] = [], []
    for step, side in zip(window, is_taken.tolist(), strict=True):
        parts[side].append(step)
    return parts[1], parts[0], lanes, _bits(active)


def _row(step: Fused, low: int) -> tuple[int, int, int]:
    moved = _moved(step)
    needed = moved | step.mask & low if isinstance(step, Dense) else -1 if isinstance(step, RankOne) else 0
    return moved, step.mask, needed


def _offsets(bits: Sequence[int]) -> Ints:
    """Every sum of these bits, counting with the first as the lowest."""
    sums = np.zeros(1, np.int64)
    for bit in bits:
        sums = np.concatenate([sums, sums + (1 << bit)])
    return sums


class _Tiled:
    def __init__(self, lanes: list[int], active: list[int], n_bits: int) -> None:
        self.lanes, self.active = lanes, active
        self.outer = [bit for bit in range(n_bits) if bit not in lanes + active]
        self.outside = sum(1 << bit for bit in self.outer)
        self.ops: list[tuple[int, ...]] = []
        self.terms: list[tuple[int, ...]] = []
        self.data: list[Any] = []
        self.length: int = 0

    def stage(self, steps: list[Fused], real: np.dtype[Any]) -> Stage:
        # A phase waits until a gate needs it out of the way, so that one sweep does as many as can be.
        phases: list[Diagonal] = []
        for step in steps:
            if isinstance(step, Diagonal):
                phases.append(step)
            elif isinstance(step, Dense):
                if any(phase.mask & _moved(step) for phase in phases):
                    self._sweep(phases)
                    phases = []
                self._dense(step)
        self._sweep(phases)
        ops, terms = (np.array(rows, np.int64).reshape(-1, k) for rows, k in ((self.ops, 8), (self.terms, 5)))
        arguments = (
            _offsets(self.active),
            _offsets(self.lanes),
            ops,
            terms,
            np.concatenate(self.data, dtype=real),
        )
        return functools.partial(_run_tiles, _offsets(self.outer), arguments)

    def _packed(self, bits: int) -> int:
        return sum(1 << index for index, bit in enumerate(self.active) if bits >> bit & 1)

    def _store(self, floats: Any) -> int:
        self.data.append(floats.ravel())
        start, self.length = self.length, self.length + int(floats.size)
        return start

    def _op(self, kind: int, mask: int, value: int, first: int, second: int, floats: Any) -> None:
        steps = 1 << len(self.active) - (first | second).bit_count()
        outer = mask & self.outside, value & self.outside
        self.ops.append((kind, *outer, first, second, self._packed(value), self._store(floats), steps))

    def _dense(self, step: Dense) -> None:
        first, *second = (self._packed(1 << bit) for bit in step.targets)
        matrix = step.matrix
        kind, other = (tiles.TWO, second[0]) if second else (tiles.ONE, self._packed(step.mask))
        if second and (halves := parity_halves(matrix)) is not None:
            kind, matrix = tiles.BY_PARITY, halves
        floats = np.ascontiguousarray(matrix).view(np.float64)
        is_plain = kind == tiles.ONE and not step.mask
        if is_plain and self.ops and self.ops[-1][:3] == (tiles.ONE, 0, 0) and not self.ops[-1][4]:
            _, _, _, earlier, _, _, start, steps = self.ops[-1]
            if earlier != first:  # the cache bounds a one-wire gate, so two share one pass over the tile
                self._store(floats)
                self.ops[-1] = tiles.BOTH, 0, 0, earlier, first, 0, start, steps // 2
                return
        self._op(kind, step.mask, step.value, first, other, floats)

    def _sweep(self, phases: list[Diagonal]) -> None:
        """Phases within the tile become a table. Those with one wire there are multiplied up per tile."""
        tables: dict[tuple[int, int], list[Diagonal]] = defaultdict(list)
        has_table = any(
            (p.mask & ~self.outside).bit_count() > 1 and not p.mask & self.outside for p in phases
        )
        first_term = len(self.terms)
        for phase in phases:
            inside, outer = (
                _bits(phase.mask & ~self.outside),
                (phase.mask & self.outside, phase.value & self.outside),
            )
            if len(inside) > 1 or (has_table and inside and not outer[0]):
                tables[outer].append(phase)
                continue
            position = (self.lanes + self.active).index(inside[0]) if inside else tiles.NO_WIRE
            start = self._store(np.array([phase.factor.real, phase.factor.imag]))
            self.terms.append((*outer, position, int(phase.value & ~self.outside != 0), start))
        if len(self.terms) > first_term:
            self.ops.append((tiles.FACTORS, 0, 0, first_term, len(self.terms), 0, 0, 0))
        for (outer_mask, outer_value), group in tables.items():
            self._table(group, outer_mask, outer_value)

    def _table(self, phases: list[Diagonal], mask: int, value: int) -> None:
        shared = sum(1 << bit for bit in self.active)  # what all phases ask for need not be in the table
        for phase in phases:
            shared &= phase.mask & ~(phase.value ^ phases[0].value)
        named = functools.reduce(int.__or__, (phase.mask for phase in phases)) & ~shared
        bits = [*self.lanes, *(bit for bit in self.active if named >> bit & 1)]
        table = np.ones((2,) * len(bits), np.complex128)
        for factor, own_mask, own_value in phases:
            table[tuple(own_value >> b & 1 if own_mask >> b & 1 else slice(None) for b in bits[::-1])] *= (
                factor
            )
        packs = table.reshape(-1, 1, 1 << len(self.lanes))
        floats = np.concatenate([packs.real, packs.imag], axis=1)
        self._op(
            tiles.TABLE,
            mask,
            value | phases[0].value & shared,
            self._packed(named),
            self._packed(shared),
            floats,
        )


def _run_tiles(bases: Ints, arguments: tuple[Any, ...], state: Array) -> None:
    floats = state.view(state.real.dtype)
    n_threads = min(_thread_count(), len(bases) // 4)
    if n_threads < 2:
        tiles.run_stage(floats, bases, *arguments)
        return
    with ThreadPoolExecutor(n_threads) as pool:
        list(
            pool.map(lambda some: tiles.run_stage(floats, some, *arguments), np.array_split(bases, n_threads))
        )


def _thread_count() -> int:
    import numba

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, int(numba.config.NUMBA_NUM_THREADS))


def _alone(step: Fused, n_bits: int) -> Stage:
    """A step on few amplitudes, or a rank-one update, with no tiles."""
    if isinstance(step, Dense):
        factors, vectors = np.linalg.eig(step.matrix)
        index = int(np.argmax(abs(factors - 1)))
        step = RankOne(factors[index], step.mask, step.value, {step.targets[0]: tuple(vectors[:, index])})
    spread = step.spread if isinstance(step, RankOne) else {}
    bits = sorted(spread)
    halves: list[Any] = []
    for half in (bits[PACK_BITS:], bits[:PACK_BITS]):
        amplitudes = np.ones(1, np.complex128)
        for bit in half:
            amplitudes = np.outer(spread[bit], amplitudes).ravel()
        halves += [_offsets(half), amplitudes]
    free, change = (1 << n_bits) - 1 & ~step.mask & ~_moved(step), complex(step.factor - 1)
    return lambda state: tiles.phase_on_product(
        state, free, step.value, halves[0], halves[1], halves[2], halves[3], change
    )
