"""Running a program on all its measurement histories at once.

Each history is one column of an array. A wire whose bit is known in every history has no axis there,
so measuring does not make the array larger, and a wire costs nothing before its first gate.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from phaselib.core.errors import LimitError
from phaselib.core.limits import check_memory
from phaselib.core.programs import Program
from phaselib.core.steps import Branch, Measurement, ProgramStep, Reset
from phaselib.core.terms import Term
from phaselib.ir.clauses import Block, compacted, read_clauses
from phaselib.ir.states import Array
from phaselib.semantics.simulation.liveness import last_readings, spent_bits
from phaselib.semantics.simulation.simulator import apply_block

MAX_HISTORIES = 2**24
_NEGLIGIBLE = 1e-26  # a probability that is only rounding error
_FEWEST_MERGED = 256


class Ensemble:
    """Unnormalised states of the `live` wires, one column for each history.

    A row of `known` holds the history's bit on every other wire, and then its registers. When sampling,
    `shots` says how many runs took each history.
    """

    def __init__(self, amplitudes: Array, live: list[int], known: Any, shots: Any = None) -> None:
        self.amplitudes, self.live, self.known, self.shots = amplitudes, live, known, shots

    def part(self, chosen: Any) -> Ensemble:
        shots = None if self.shots is None else self.shots[chosen]
        return Ensemble(self.amplitudes[:, chosen], list(self.live), self.known[chosen], shots)

    def weights(self) -> Any:
        return (self.amplitudes.real**2 + self.amplitudes.imag**2).sum(axis=0)

    def awaken(self, wires: Iterable[int]) -> None:
        """Give these wires an axis."""
        new = [wire for wire in wires if wire not in self.live]
        if not new:
            return
        rows, count = self.amplitudes.shape
        check_memory(
            len(self.live) + len(new) + max(count - 1, 0).bit_length(),
            4,
            f"the state of {len(self.live) + len(new)} qubits in {count:,} measurement histories",
            "use fewer wires or measurements, or sample fewer shots",
        )
        grown = np.zeros((rows, 1 << len(new), count), dtype=np.complex128)
        index = self.known[:, new].astype(np.int64) @ (1 << np.arange(len(new))[::-1])
        grown[:, index, np.arange(count)] = self.amplitudes
        self.known[:, new] = 0
        self.amplitudes, self.live = grown.reshape(rows << len(new), count), self.live + new

    def arrange(self, wires: Sequence[int]) -> None:
        """Make `wires`, which hold all the live ones, the axes in that order."""
        self.awaken(wires)
        shape = self.amplitudes.shape
        axes = [*map(self.live.index, wires), len(wires)]
        self.amplitudes = (
            self.amplitudes.reshape((2,) * len(wires) + shape[1:]).transpose(axes).reshape(shape)
        )
        self.live = list(wires)

    def collapse(self, wire: int, rng: Any = None) -> None:
        """Split each history by the bit on `wire`, and keep those that can happen."""
        if wire not in self.live:
            return
        rows, count = self.amplitudes.shape
        axis = self.live.index(wire)
        halves = self.amplitudes.reshape(1 << axis, 2, rows >> axis + 1, count)
        self.amplitudes = halves.transpose(0, 2, 1, 3).reshape(rows // 2, 2 * count)
        self.live.remove(wire)
        weights = self.weights()
        if self.shots is None:
            kept = np.flatnonzero(weights > _NEGLIGIBLE)
        else:
            ones = rng.binomial(self.shots, weights[count:] / (weights[:count] + weights[count:]))
            self.shots = np.concatenate([self.shots - ones, ones])
            kept = np.flatnonzero(self.shots)
            self.shots = self.shots[kept]
        if len(kept) * max(self.known.shape[1], 32) > 32 * MAX_HISTORIES:
            raise LimitError(
                f"the program has too many measurement histories to follow: {len(kept):,}",
                "sample it with `run`, and fewer shots than that",
            )
        self.amplitudes, self.known = self.amplitudes[:, kept], self.known[kept % max(count, 1)]
        self.known[:, wire] = kept >= count
        if self.shots is not None:
            self.amplitudes /= np.sqrt(weights[kept])

    def merge(self) -> None:
        """Replace histories that know the same by no more columns than their density matrix needs."""
        rows = len(self.amplitudes)
        distinct, group = grouped(self.known)
        if len(group) <= 2 * rows * len(distinct):
            return
        order = np.argsort(group, kind="stable")
        blocks = np.split(self.amplitudes[:, order], np.cumsum(np.bincount(group))[:-1], axis=1)
        blocks = [np.asarray(np.linalg.qr(block.T, mode="r")).T for block in blocks]
        self.amplitudes = np.concatenate(blocks, axis=1)
        self.known = np.repeat(distinct, [block.shape[1] for block in blocks], axis=0)


def grouped(rows: Any) -> tuple[Any, Any]:
    """The distinct rows of bits in order, and the number of each row among them."""
    packed = np.packbits(np.pad(rows, ((0, 0), (0, 1))), axis=1)
    keys = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first], group


class Runner:
    """Runs one program. With `rng` it samples; without, it is exact."""

    def __init__(self, program: Program, rng: Any = None) -> None:
        self.program, self.rng = program, rng
        bits = [(key, bit) for key, size in program.all_registers for bit in range(size)]
        self.columns = {bit: program.n_qubits + index for index, bit in enumerate(bits)}
        self.blocks: dict[int, tuple[Block, tuple[int, ...]]] = {}

    def run(self, state: Array | None = None, shots: int | None = None) -> Ensemble:
        """The histories at the end, from a state of the inputs, or else from zeros."""
        known = np.zeros((1, self.program.n_qubits + len(self.columns)), dtype=np.uint8)
        live = [] if state is None else list(range(self.program.n_inputs))
        amplitudes = np.array([1] if state is None else state, dtype=np.complex128).reshape(-1, 1)
        ensemble = Ensemble(amplitudes, live, known, None if shots is None else np.array([shots]))
        last = last_readings(self.program, self.program.outputs, lambda term: self.block(term)[1])
        for index, (step, spent) in enumerate(zip(self.program.steps, spent_bits(self.program), strict=True)):
            ensemble = self.steps([step], ensemble)
            ensemble.known[:, [self.columns[bit] for bit in spent]] = 0  # so that histories can merge
            if index in last and isinstance(step, Measurement):
                ensemble.known[:, step.wire] = 0
        return ensemble

    def steps(self, steps: Sequence[ProgramStep], ensemble: Ensemble) -> Ensemble:
        for step in steps:
            if isinstance(step, Term):
                self.apply(step, ensemble)
            elif isinstance(step, Branch):
                ensemble = self.branch(step, ensemble)
            elif isinstance(step, Measurement | Reset):
                ensemble.collapse(step.wire, self.rng)
                if isinstance(step, Reset):
                    ensemble.known[:, step.wire] = 0
                else:
                    ensemble.known[:, self.columns[step[1:]]] = ensemble.known[:, step.wire]
        return ensemble

    def block(self, term: Term) -> tuple[Block, tuple[int, ...]]:
        if id(term) not in self.blocks:
            self.blocks[id(term)] = compacted(read_clauses(term).steps)
        return self.blocks[id(term)]

    def apply(self, term: Term, ensemble: Ensemble) -> None:
        block, wires = self.block(term)
        if ensemble.shots is None and len(ensemble.known) >= _FEWEST_MERGED:
            ensemble.merge()
        ensemble.awaken(wires)
        axes = [ensemble.live.index(wire) for wire in wires]
        ensemble.amplitudes = np.ascontiguousarray(ensemble.amplitudes)
        apply_block(Block(len(ensemble.live), [s.moved(axes) for s in block.steps]), ensemble.amplitudes)

    def branch(self, branch: Branch, ensemble: Ensemble) -> Ensemble:
        holds = np.ones(len(ensemble.known), dtype=bool)
        for key, bit, value in branch.tests:
            holds &= ensemble.known[:, self.columns[key, bit]] == value
        if holds.all() or not holds.any():
            return self.steps(branch.then if holds.all() else branch.otherwise, ensemble)
        one = self.steps(branch.then, ensemble.part(holds))
        other = self.steps(branch.otherwise, ensemble.part(~holds))
        one.awaken(other.live)
        other.arrange(one.live)
        return Ensemble(
            np.concatenate([one.amplitudes, other.amplitudes], axis=1),
            one.live,
            np.concatenate([one.known, other.known]),
            None if one.shots is None else np.concatenate([one.shots, other.shots]),
        )
