"""A circuit run on all basis states at once, where it is reversible logic and phases but for local detours.

A wire holds a Boolean value, in the eigenbasis of X, Y or Z. A gate that would put it in a
superposition *opens* it: its amplitudes are then tabulated, for all cases of the few values that they
depend on, until it holds a value again. That reads any construction of a Toffoli gate as a flip and
stray phases, and the phases of a pair cancel however far apart they stand.
"""

from __future__ import annotations

import cmath
import contextlib
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from phaselib.ir.states import STATE_VECTORS, Array
from phaselib.semantics.equivalence.boolean_values import TooHardError, Value, Values
from phaselib.semantics.equivalence.cliffords import bits
from phaselib.semantics.equivalence.findings import Bounds, NumericClause

METHOD = "symbolic simulation"
# A basis is named by its two states. Its matrix has them as columns.
BASES = {
    name: np.array([STATE_VECTORS[s] for s in name], dtype=np.complex128).T for name in ("01", "+-", "rl")
}
BASIS_OF = {state: name for name in BASES for state in name}
_MOST_AXES = 14  # of one table
_MOST_WORK = 30_000_000  # entries of tables
_NOISE = 1e-11
_PLAIN_DIFFERENCE = 1e-2  # of phases on random inputs; a smaller one is worked out, as it may be tolerated


def by_symbolic_simulation(
    clauses: Sequence[NumericClause], bases: Sequence[str], first_clean: int
) -> Bounds:
    """Bounds for a circuit whose wires start in these bases."""
    values = Values()
    inputs = _inputs(values, clauses, bases, first_clean)
    state = _State(values, inputs, bases)
    try:
        for clause in clauses:
            state.apply(*clause)
        if state.tables or state.bases != list(bases):
            return Bounds(METHOD)
        if not all(values.is_zero(a ^ b) for a, b in zip(inputs, state.held, strict=True)):
            return Bounds(METHOD, lower=1 - values.error)
        turns = np.exp(1j * values.sampled_phases())
        if (spread := float(np.abs(turns - turns[0]).max()) / 2) > _PLAIN_DIFFERENCE:
            return Bounds(METHOD, lower=spread - values.error)
        terms = values.total_phase()
    except TooHardError:
        return Bounds(METHOD)
    phase = terms.pop(0, 0.0)
    # The basis state that sets just the inputs of a term of least degree gains that angle alone.
    lower = abs(math.sin(terms[min(terms, key=int.bit_count)] / 2)) if terms else 0.0
    return Bounds(METHOD, lower - values.error, values.error + sum(map(abs, terms.values())), phase)


def meeting_points(
    first: Sequence[NumericClause], second: Sequence[NumericClause], bases: Sequence[str], first_clean: int
) -> list[tuple[int, int]]:
    """The lengths of beginnings that seem equal, the longest first. That of `first` opens no wire."""
    values = Values()
    inputs = _inputs(values, first, bases, first_clean)

    def marks(clauses: Sequence[NumericClause], may_open: bool) -> dict[object, int]:
        state, phases = _State(values, inputs, bases), np.zeros(1)
        found: dict[object, int] = {}
        values.phases.clear()
        with contextlib.suppress(TooHardError):
            for length, clause in enumerate(clauses, 1):
                state.apply(*clause)
                if not state.tables:
                    phases = phases + values.sampled_phases()
                    values.phases.clear()
                    turn = abs(np.exp(1j * phases) @ np.sqrt(np.arange(len(phases))))
                    found[round(turn, 6), *state.held, *state.bases] = length
                elif not may_open:
                    break
        return found

    own, others = marks(first, may_open=False), marks(second, may_open=True)
    return sorted([(length, others[mark]) for mark, length in own.items() if mark in others], reverse=True)


def _inputs(
    values: Values, clauses: Sequence[NumericClause], bases: Sequence[str], first_clean: int
) -> list[Value]:
    """The wires' first values, negated so that the widest clauses ask for plain products."""
    wanted: dict[int, str] = {}
    for _, wires, states in sorted([c for c in clauses if len(c[1]) > 3], key=lambda c: len(c[1])):
        wanted.update((w, s) for w, s in zip(wires, states, strict=True) if s in bases[w])
    return [
        values.new_input() ^ (wanted.get(wire) == basis[0]) if wire < first_clean else 0
        for wire, basis in enumerate(bases)
    ]


@dataclass(eq=False)
class _Table:
    """Bit k of a row's number is `controls[k]`, and bit k of a column's is the open `wires[k]`."""

    controls: list[Value]  # linearly independent, and none negated
    wires: list[int]
    amplitudes: Array

    def cases(self, value: Value) -> Any:
        """The value in each row. It becomes a control unless it is an XOR of those."""
        sums = [0]
        for control in self.controls:
            sums += [total ^ control for total in sums]
        if value & ~1 not in sums:
            self._check_size(1)
            self.controls.append(value & ~1)
            self.amplitudes = np.concatenate([self.amplitudes] * 2)
            return _parities(len(self.controls), len(sums)) ^ value & 1
        return _parities(len(self.controls), sums.index(value & ~1)) ^ value & 1

    def _check_size(self, more: int) -> None:
        if len(self.controls) + len(self.wires) + more > _MOST_AXES:
            raise TooHardError

    def join(self, controls: list[Value], wires: list[int], amplitudes: Array) -> None:
        """Take in the wires of another table."""
        for control in controls:
            self.cases(control)
        self._check_size(len(wires))
        rows = np.zeros(len(self.amplitudes), dtype=np.int64)
        for k, control in enumerate(controls):
            rows += self.cases(control) << k
        self.wires += wires
        self.amplitudes = (amplitudes[rows][:, :, None] * self.amplitudes[:, None, :]).reshape(len(rows), -1)

    def along(self, wire: int, amplitudes: Array) -> Array:
        """A view with four axes: the row, the higher wires, this wire, and the lower ones."""
        return amplitudes.reshape(len(amplitudes), -1, 2, 1 << self.wires.index(wire))


@functools.lru_cache(maxsize=1024)
def _parities(n_bits: int, mask: int) -> Any:
    rows = np.arange(1 << n_bits)
    return sum((rows >> k for k in bits(mask)), 0 * rows) & 1


@functools.cache
def _projector(state: str) -> Array:
    vector = np.array(STATE_VECTORS[state], dtype=np.complex128)
    projector: Array = np.outer(vector, vector.conj())
    return projector


@functools.cache
def _flip_phases(state: str, basis: str) -> tuple[float, float]:
    """The phase −1 on `state` exchanges the states of another basis. Each gains one of these angles."""
    matrix = (BASES[basis].conj().T @ (np.eye(2) - 2 * _projector(state)) @ BASES[basis]).round()
    return cmath.phase(matrix[1, 0]), cmath.phase(matrix[0, 1])


def _coefficients(table: Any) -> Any:
    """Those of the multilinear polynomial that has these values (the Möbius transform)."""
    table = table.copy()
    for k in range(len(table).bit_length() - 1):
        halves = table.reshape(-1, 2, 1 << k)
        halves[:, 1] -= halves[:, 0]
    return table


class _State:
    def __init__(self, values: Values, inputs: Sequence[Value], bases: Sequence[str]) -> None:
        self.values = values
        self.bases = list(bases)
        self.held = list(inputs)  # an open wire keeps here what it held before
        self.tables: dict[int, _Table] = {}  # by open wire
        self._work = 0

    def apply(self, angle: float, wires: tuple[int, ...], states: str) -> None:
        controls, others = [], []
        for wire, state in zip(wires, states, strict=True):
            if wire in self.tables or state not in self.bases[wire]:
                others.append((wire, state))
            else:
                controls.append(self.held[wire] ^ (state == self.bases[wire][0]))
        if not others:
            self.values.add_phase(angle, controls)
        elif (
            len(others) == 1
            and abs(angle) == math.pi
            and "h" not in states
            and others[0][0] not in self.tables
        ):
            self._flip(*others[0], controls)
        elif 0 not in controls:
            self._apply_to_table(angle, others, controls)

    def _flip(self, wire: int, state: str, controls: list[Value]) -> None:
        on_zero, on_one = _flip_phases(state, self.bases[wire])
        if on_zero or on_one:
            self.values.add_phase(on_zero, controls)
            self.values.add_phase(on_one - on_zero, [*controls, self.held[wire]])
        self.held[wire] = self.values.simplest(self.held[wire] ^ self.values.product(controls))

    def _apply_to_table(self, angle: float, others: list[tuple[int, str]], controls: list[Value]) -> None:
        table = self._table_for([wire for wire, _ in others])
        if len(controls) > 3:
            controls = [self.values.product(controls)]
        for control in controls:
            table.cases(control)
        selected = table.amplitudes
        for control in controls:
            selected = selected * table.cases(control)[:, None]
        for wire, state in others:
            selected = (_projector(state) @ table.along(wire, selected)).reshape(selected.shape)
        table.amplitudes = table.amplitudes + (cmath.exp(1j * angle) - 1) * selected
        self._work += selected.size
        if self._work > _MOST_WORK:
            raise TooHardError
        for wire, _ in others:
            self._try_to_close(table, wire)
        if not table.wires:
            angles = _coefficients(np.angle(table.amplitudes[:, 0])).tolist()
            for cube, coefficient in enumerate(angles):
                if abs(rest := math.remainder(coefficient, math.tau)) > _NOISE:
                    self.values.add_phase(rest, [table.controls[k] for k in bits(cube)])
                else:
                    self.values.error += abs(rest)

    def _table_for(self, wires: list[int]) -> _Table:
        table = next((self.tables[wire] for wire in wires if wire in self.tables), None)
        table = table or _Table([], [], np.ones((1, 1), dtype=np.complex128))
        for wire in wires:
            if (other := self.tables.get(wire)) is None:
                other = _Table([self.held[wire]], [wire], BASES[self.bases[wire]].T)
            if other is not table:
                table.join(other.controls, other.wires, other.amplitudes)
                self.tables.update(dict.fromkeys(other.wires, table))
        return table

    def _try_to_close(self, table: _Table, wire: int) -> None:
        view = table.along(wire, table.amplitudes)
        # The first row tells which basis it would have to be.
        zero, one = view[0, :, 0], view[0, :, 1]
        overlap, weight = complex(np.vdot(zero, one)), float(np.vdot(one, one).real)
        bloch = {"01": 1 - 2 * weight, "+-": 2 * overlap.real, "rl": 2 * overlap.imag}
        basis = next((name for name, length in bloch.items() if abs(length) > 1 - 1e-9), None)
        if basis is None:
            return
        view = BASES[basis].conj().T @ view
        weights = (view.real**2 + view.imag**2).sum(axis=(1, 3))
        if (residue := math.sqrt(weights.min(axis=1).sum())) > _NOISE:
            return
        self.values.error += residue
        outcomes, rows = weights.argmax(axis=1), np.arange(len(view))
        table.amplitudes = view[rows, :, outcomes].reshape(len(view), -1)
        table.wires.remove(wire)
        del self.tables[wire]
        value = 0
        for cube in np.flatnonzero(_coefficients(outcomes) & 1).tolist():
            value ^= self.values.product([table.controls[k] for k in bits(cube)])
        before, value = self.held[wire] & ~1, self.values.simplest(value)
        self.held[wire], self.bases[wire] = value, basis
        # A gate and its inverse should write their phases alike, so both use the simpler of the two values.
        if not table.wires and value | 1 < before and before in table.controls:
            bit = 1 << (k := table.controls.index(before))
            if (outcomes != outcomes[rows ^ bit]).all():
                table.amplitudes = table.amplitudes[(rows & ~bit | outcomes << k).argsort()]
                table.controls[k] = value
