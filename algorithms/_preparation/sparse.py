"""A state with few amplitudes, on any number of wires. Gates are found that undo it, and are inverted."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms._preparation.dense import general_state, vector_of
from algorithms._preparation.plans import plan
from algorithms._preparation.walks import Walk, walk
from phaselib import Id, Ph, Term, gates, seq

_MOST_WALKED_CONTROLS = 5  # past 31 gates, the linear constructions of a controlled gate catch up
_MOST_WALK_WORK = 2**33  # rows³ times wires, which is some seconds


def by_clearing(rows: NDArray[np.bool_], amplitudes: NDArray[Any]) -> Term | None:
    """Clear one wire after another, until a dense state on the rest is cheaper."""
    packed = np.packbits(rows.T, axis=1, bitorder="little")
    moves = plan(
        {w: int.from_bytes(column.tobytes(), "little") for w, column in enumerate(packed)}, len(rows)
    )
    if not moves and (moves is None or (rows != rows[0]).any(axis=0).all()):
        return None
    if sum(move.controls is None for move in moves) * len(rows) ** 3 > _MOST_WALK_WORK:
        return None
    undoing = _Undoing(rows, amplitudes)
    for move in moves:
        for control, target in move.gates:
            undoing.cx(control, target)
        if move.controls != ():
            undoing.clear(move.wire, move.controls)
    return undoing.inverse()


def by_merging(rows: NDArray[np.bool_], amplitudes: NDArray[Any]) -> Term:
    """Merge two rows at a time, under the few controls that single them out (Gleinig and Hoefler 2021)."""
    undoing = _Undoing(rows, amplitudes)
    while len(rows := undoing.rows) > 1:
        one, (*controls, wire), others = _singled_out(rows, np.arange(len(rows)))
        zero, more, _ = _singled_out(rows, others)
        if not rows[one, wire]:
            undoing.x(wire)
        for target in np.flatnonzero(rows[one] != rows[zero]).tolist():
            if target != wire:
                undoing.cx(wire, target)
        undoing.merge(zero, one, wire, controls + more)
    return undoing.inverse()


def _singled_out(rows: NDArray[np.bool_], some: NDArray[Any]) -> tuple[int, list[int], NDArray[Any]]:
    """One of `some`, the wires that tell it from the rest, and the rows that only the last tells it from."""
    wires, others = [], some[:0]
    while len(some) > 1:
        ones = rows[some].sum(axis=0)
        fewer = np.minimum(ones, len(some) - ones)
        wires.append(wire := int(np.where(fewer, fewer, len(some)).argmin()))
        is_kept = rows[some, wire] == (ones[wire] == fewer[wire])
        some, others = some[is_kept], some[~is_kept]
    return int(some[0]), wires, others


class _Undoing:
    """A state, and the gates that have been applied to it."""

    def __init__(self, rows: NDArray[np.bool_], amplitudes: NDArray[Any]) -> None:
        self.rows, self.amplitudes = rows.copy(), amplitudes.astype(np.complex128)
        self.steps: list[Term] = []

    def _add(self, gate: Term, *wires: int) -> None:
        self.steps.append(gate.on(*wires, n_qubits=self.rows.shape[1]))

    def _varying(self) -> list[int]:
        return [int(wire) for wire in np.flatnonzero((self.rows != self.rows[0]).any(axis=0))]

    def x(self, wire: int) -> None:
        self._add(gates.X, wire)
        self.rows[:, wire] ^= True

    def cx(self, control: int, target: int) -> None:
        self._add(gates.CX, control, target)
        self.rows[:, target] ^= self.rows[:, control]

    def _phase(self, wire: int, angle: float) -> None:
        if abs(angle) > 1e-15:
            self._add(gates.phase(angle), wire)
            self.amplitudes[self.rows[:, wire]] *= cmath.exp(1j * angle)

    def _add_walk(self, found: Walk, wire: int, controls: Sequence[int]) -> None:
        for some, angle in zip(found.controls, found.angles, strict=True):
            for index in some:
                self._add(gates.CZ, controls[index], wire)
            if angle:
                self._add(gates.ry(angle), wire)

    def _halves(self, wire: int) -> tuple[NDArray[np.bool_], NDArray[Any]]:
        """The distinct rows with a 0 on `wire`, and for each its amplitudes with a 0 and with a 1 there."""
        rest = self.rows.copy()
        rest[:, wire] = False
        _, first, same = np.unique(np.packbits(rest, axis=1), axis=0, return_index=True, return_inverse=True)
        halves = np.zeros((2, len(first)), dtype=np.complex128)
        halves[self.rows[:, wire].astype(int), same.ravel()] = self.amplitudes
        return rest[first], halves

    def clear(self, wire: int, controls: Sequence[int] | None) -> None:
        """Bring `wire` to 0 in every row."""
        controls = [w for w in self._varying() if w != wire] if controls is None else controls
        rest, (zero, one) = self._halves(wire)
        if (is_pair := (zero != 0) & (one != 0)).any():
            found = walk(rest[is_pair][:, controls], -_twist(zero[is_pair], one[is_pair]))
            for some, angle in zip(found.controls, found.angles, strict=True):
                for index in some:
                    self.cx(controls[index], wire)
                self._phase(wire, angle)
            rest, (zero, one) = self._halves(wire)
        found = walk(rest[:, controls], -_tilt(zero, one))
        self._add_walk(found, wire, controls)
        self.rows, self.amplitudes = rest, np.cos(found.totals / 2) * zero - np.sin(found.totals / 2) * one

    def merge(self, zero: int, one: int, wire: int, controls: list[int]) -> None:
        """Join two rows that differ only on `wire`, and are the only ones with their bits on `controls`."""
        self._phase(wire, -float(_twist(self.amplitudes[zero], self.amplitudes[one])))
        low, high = self.amplitudes[[zero, one]]
        angle, bits = -float(_tilt(low, high)), self.rows[:, controls]
        if len(controls) > _MOST_WALKED_CONTROLS:
            states = "".join("01"[bit] for bit in bits[zero].tolist())
            self._add(gates.ry(angle).controlled(states), *controls, wire)
        else:
            found = walk(bits, angle * (bits == bits[zero]).all(axis=1))
            self._add_walk(found, wire, controls)
            self.amplitudes[found.is_turned & self.rows[:, wire]] *= -1
        self.amplitudes[zero] = math.cos(angle / 2) * low - math.sin(angle / 2) * high
        self.rows, self.amplitudes = np.delete(self.rows, one, axis=0), np.delete(self.amplitudes, one)

    def inverse(self) -> Term:
        """A term that prepares the first state: what is left as a dense one, then the gates backwards."""
        n, core = self.rows.shape[1], self._varying()
        for wire in sorted(set(np.flatnonzero(self.rows[0]).tolist()).difference(core)):
            self.x(wire)
        if core:
            start = general_state(vector_of(self.rows[:, core], self.amplitudes)).on(*core, n_qubits=n)
        else:
            start = Ph(phase) @ Id(n) if (phase := cmath.phase(self.amplitudes[0])) else Id(n)
        return seq(start, *(step.inverse() for step in reversed(self.steps)))


def _twist(zero: Any, one: Any) -> Any:
    """The phase of `one` against `zero`, up to a sign."""
    turn = np.angle(one) - np.angle(zero)
    return turn - math.pi * np.round(turn / math.pi)


def _tilt(zero: Any, one: Any) -> Any:
    """The angle of the `ry` that makes these two amplitudes, of one phase but for a sign, from the first."""
    is_opposed = (np.cos(np.angle(one) - np.angle(zero)) < 0) & (zero != 0)
    return 2 * np.arctan2(abs(one), abs(zero)) * np.where(is_opposed, -1, 1)
