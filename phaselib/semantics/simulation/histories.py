"""Running a wide program on sparse states or tableaux, one for each history of its measurements.

Shots that share a history are simulated once. Histories are merged again when their states and the bits
that still matter agree, as they do after the correction that follows a measured uncomputation.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from phaselib.core.errors import LimitError, PhaselibError, WidthError, describe, plural
from phaselib.core.limits import check_gates
from phaselib.core.programs import Program, as_program, outcome_bits
from phaselib.core.steps import Branch, Measurement, ProgramStep, Reset, walk
from phaselib.core.terms import Term
from phaselib.ir.clauses import Block, Clause, read_clauses, unrolled
from phaselib.semantics.simulation import stabilizers
from phaselib.semantics.simulation.liveness import last_readings, spent_bits
from phaselib.semantics.simulation.sparse import (
    MAX_AMPLITUDES,
    Amplitudes,
    Readings,
    SparseState,
    TooDenseError,
    gate_of,
)

MAX_WIRES = 50_000  # each gate keeps a few integers of this many bits
MAX_OUTCOMES = 2**22
_NEGLIGIBLE = 1e-24  # a probability that is only rounding error
_FEW = 8  # so many histories are compared pair by pair


@dataclass
class History:
    state: Any  # a `SparseState` or a `StabilizerState`
    bits: int
    weight: Any  # a probability, or a number of shots


class WideRunner:
    """Runs one program. With `rng` it samples; without, it is exact. Past `room` it raises."""

    def __init__(self, program: Program, rng: Any = None, room: int = MAX_AMPLITUDES) -> None:
        if program.n_qubits > MAX_WIRES:
            raise LimitError(
                f"a sparse state may have {MAX_WIRES:,} wires, not {program.n_qubits:,}", "use fewer"
            )
        self.program, self.rng, self.room = program, rng, room
        shown = outcome_bits(program)
        hidden = [(key, bit) for key, size in program.all_registers for bit in range(size)]
        self.places = {bit: place for place, bit in enumerate(dict.fromkeys(shown + hidden))}
        self.n_shown = len(shown)
        terms = {id(step): step for step in walk(program.steps) if isinstance(step, Term)}
        self.blocks = {key: read_clauses(term) for key, term in terms.items()}
        check_gates(sum(map(Block.size, self.blocks.values())), "the simulated circuit", "use a shorter one")
        self.gates: dict[int, Any] = {}

    def sparse_start(self, amplitudes: Amplitudes) -> SparseState:
        made: dict[Any, Any] = {}
        for key, block in self.blocks.items():
            self.gates[key] = list(_translated(block, _sparse_gate, made))
        return SparseState(amplitudes, self.room)

    def clifford_start(self) -> stabilizers.StabilizerState | None:
        """The tableau of all zeros, if each gate is a Clifford gate."""
        made: dict[Any, Any] = {}
        if self.program.n_qubits > stabilizers.MAX_WIRES or any(
            None in _translated(block, stabilizers.instructions, made) for block in self.blocks.values()
        ):
            return None
        for key, block in self.blocks.items():
            self.gates[key] = stabilizers.circuit_of(_translated(block, stabilizers.instructions, made))
        return stabilizers.StabilizerState(self.program.n_qubits)

    def outcomes(self, state: Any, shots: int | None = None) -> dict[str, Any]:
        """The probability of each outcome or, with `shots`, how often it turns up."""
        steps, end = self.program.steps, len(self.program.steps)
        while end and isinstance(steps[end - 1], Measurement | Reset):
            end -= 1
        sources: dict[int, int | None] = {}  # the wire that each bit is last read from; None after a reset
        zeroed = set()
        for step in steps[end:]:
            if isinstance(step, Reset):
                zeroed.add(step.wire)
            elif isinstance(step, Measurement) and (place := self.places[step[1:]]) < self.n_shown:
                sources[place] = None if step.wire in zeroed else step.wire
        wires = sorted({wire for wire in sources.values() if wire is not None})
        totals: dict[str, Any] = {}
        for history in self._histories(History(state, 0, shots or 1.0), end):
            keys, weights = self._drawn(history.state.readings(wires), history.weight)
            rows = np.repeat(_unpacked([history.bits], len(self.places))[:, : self.n_shown], len(keys), 0)
            read = _unpacked(keys, self.program.n_qubits + 1)
            rows[:, list(sources)] = read[:, [-1 if wire is None else wire for wire in sources.values()]]
            for row, weight in zip(rows + ord("0"), weights.tolist(), strict=True):
                outcome = row.tobytes().decode()
                totals[outcome] = totals.get(outcome, 0) + weight
            _check_outcomes(len(totals), self.n_shown)
        return dict(sorted(totals.items()))

    def _drawn(self, readings: Readings, weight: Any) -> tuple[Any, Any]:
        keys = np.array(sorted(readings.chances), dtype=object)
        chances = np.array([readings.chances[key] for key in keys])
        chances /= chances.sum()
        weights = weight * chances if self.rng is None else self.rng.multinomial(weight, chances)
        keys, weights = keys[weights > _NEGLIGIBLE], weights[weights > _NEGLIGIBLE]
        if self.rng is None:
            _check_outcomes(len(keys) << sum(1e-3 < chance < 0.999 for _, chance in readings.coins), 0)
        for bits, chance in readings.coins:
            flipped = weights * chance if self.rng is None else self.rng.binomial(weights, min(chance, 1))
            stays, flips = weights - flipped > _NEGLIGIBLE, flipped > _NEGLIGIBLE
            keys = np.concatenate([keys[stays], keys[flips] ^ bits])
            weights = np.concatenate([(weights - flipped)[stays], flipped[flips]])
            _check_outcomes(len(keys), self.program.n_qubits)
        return keys, weights

    def _histories(self, first: History, end: int) -> Iterator[History]:
        """Those that the first `end` steps lead to. Shots that do not fit side by side take turns."""
        steps = self.program.steps
        spent = [sum(1 << self.places[bit] for bit in bits) for bits in spent_bits(self.program)]
        last = last_readings(self.program, (), self._wires) if end > 1 else set()
        waiting = [(0, [first])]
        while waiting:
            start, histories = waiting.pop()
            merger = _Merger()
            for index in range(start, end):
                histories = self.step(steps[index], histories, index in last)
                if spent[index]:
                    for history in histories:
                        history.bits &= ~spent[index]
                if spent[index] or isinstance(steps[index], Reset):
                    histories = merger.merged(histories)
                if len(histories) > 1 and sum(h.state.size() + 16 for h in histories) > self.room:
                    if self.rng is None:
                        raise TooDenseError(
                            f"the program has too many measurement histories to follow: {len(histories):,}",
                            "sample it with `run`",
                        )
                    waiting.append((index + 1, histories[len(histories) // 2 :]))
                    del histories[len(histories) // 2 :]
            yield from histories

    def _wires(self, term: Term) -> set[int]:
        return {wire for step in self.blocks[id(term)].steps for wire in step.wires}

    def step(self, step: ProgramStep, histories: list[History], to_zero: bool = False) -> list[History]:
        if isinstance(step, Term):
            for history in histories:
                history.state.apply(self.gates[id(step)])
            return histories
        if isinstance(step, Branch):
            arms: tuple[list[History], list[History]] = [], []
            for history in histories:
                fails = any(history.bits >> self.places[key, bit] & 1 != v for key, bit, v in step.tests)
                arms[fails].append(history)
            histories = []
            for inner, some in zip((step.then, step.otherwise), arms, strict=True):
                for part in inner if some else ():
                    some = self.step(part, some)
                histories += some
            return histories
        assert isinstance(step, Measurement | Reset)
        bit = 1 << self.places[step[1:]] if isinstance(step, Measurement) else 0
        after = []
        for history in histories:
            shares = self._shares(history.state.chance_of_one(step.wire), history.weight)
            for outcome, weight in shares:
                state = history.state if outcome == shares[-1][0] else history.state.copy()
                state.collapse(step.wire, outcome, to_zero or not bit)
                after.append(History(state, history.bits & ~bit | bit * outcome, weight))
        return after

    def _shares(self, chance: float, weight: Any) -> list[tuple[int, Any]]:
        if chance in (0, 1):
            return [(int(chance), weight)]
        ones = weight * chance if self.rng is None else int(self.rng.binomial(weight, chance))
        return [
            (outcome, share) for outcome, share in enumerate([weight - ones, ones]) if share > _NEGLIGIBLE
        ]


class _Merger:
    """Joins equal histories. Where many never join, it looks less and less often."""

    def __init__(self) -> None:
        self.left, self.pause, self.skipped = 0, 0, 0

    def merged(self, histories: list[History]) -> list[History]:
        if len(histories) < 2:
            return histories
        if _FEW < len(histories) < 2 * self.left and self.skipped < self.pause:
            self.skipped += 1
            return histories
        by_bits: dict[int, list[History]] = {}
        for history in histories:
            by_bits.setdefault(history.bits, []).append(history)
        kept = []
        for group in by_bits.values():
            alike: dict[Any, list[History]] = {}
            for history in group:
                peers = alike.setdefault(history.state.signature() if len(group) > _FEW else None, [])
                if twin := next((peer for peer in peers[-_FEW:] if peer.state.matches(history.state)), None):
                    twin.weight += history.weight
                else:
                    peers.append(history)
                    kept.append(history)
        self.pause = 2 * self.pause + 1 if _FEW < len(kept) == len(histories) else 0
        self.left, self.skipped = len(kept), 0
        return kept


def _sparse_gate(clause: Clause) -> Any:
    return gate_of(float(clause.angle.reduced()), clause.wires, clause.states)


def _translated(block: Block, translate: Any, made: dict[Any, Any]) -> Iterator[Any]:
    for step in unrolled(block, "the simulated circuit") if block.children else block.steps:
        if type(step) is Clause:
            if step not in made:
                made[step] = translate(step)
            yield made[step]


def _unpacked(keys: Sequence[int], n: int) -> Any:
    """A row of `n` bits for each key, the lowest first."""
    size = n // 8 + 1
    packed = np.frombuffer(b"".join(key.to_bytes(size, "little") for key in keys), np.uint8)
    return np.unpackbits(packed.reshape(len(keys), size), axis=1, count=n, bitorder="little")


def _check_outcomes(count: int, n_bits: int) -> None:
    if count > (most := MAX_OUTCOMES // (1 + n_bits // 256)):
        raise TooDenseError(
            f"there are over {most:,} different outcomes to list",
            "measure fewer wires, or sample fewer shots than that with `run`",
        )


def keyed(state: Mapping[Any, Any], n: int) -> Amplitudes:
    """A dict from strings of `n` bits to amplitudes, as a sparse state has it."""
    amplitudes = {}
    for bits, amplitude in state.items():
        if not isinstance(bits, str) or len(bits) != n or bits.strip("01"):
            raise WidthError(f"{describe(bits)} is no basis state of {plural(n, 'qubit')}", "write its bits")
        if not isinstance(amplitude, int | float | complex | np.number):
            raise PhaselibError(f"the amplitude of {bits!r} must be a number, not {describe(amplitude)}")
        if amplitude:
            amplitudes[int("0" + bits[::-1], 2)] = complex(amplitude)
    if not abs((norm := math.hypot(*map(abs, amplitudes.values()))) - 1) < 1e-5:
        raise PhaselibError(f"a state must have norm 1, not {norm:.6g}", "divide it by its norm")
    return amplitudes


def evolve(x: Term | Program, state: Mapping[str, complex] | str = "", seed: int = 0) -> dict[str, complex]:
    """One run on a sparse state, with outcomes drawn from `seed`. For a term, the global phase is exact.

    The strings of `state` give the first wires, and the others start in 0. Those of the result give every
    wire, discarded ones too.

    >>> from phaselib import gates
    >>> evolve(gates.CX.on(0, 2), {"0": 0.6, "1": 0.8j})
    {'000': (0.6+0j), '101': 0.8j}
    """
    program = as_program(x, "what is run")
    n, given = program.n_qubits, {state: 1} if isinstance(state, str) else state
    runner = WideRunner(program, np.random.default_rng(seed))
    histories = [History(runner.sparse_start(keyed({k.ljust(n, "0"): a for k, a in given.items()}, n)), 0, 1)]
    for step in program.steps:
        histories = runner.step(step, histories)
    amplitudes = histories[0].state.amplitudes()
    return dict(sorted((format(key | 1 << n, "b")[:0:-1], value) for key, value in amplitudes.items()))
