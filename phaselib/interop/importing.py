"""What reading Cirq's and PennyLane's circuits have in common."""

from __future__ import annotations

import cmath
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from phaselib.core import gates
from phaselib.core.angles import Angle
from phaselib.core.errors import LimitError, PhaselibError
from phaselib.core.limits import check_memory
from phaselib.core.programs import Program, assemble
from phaselib.core.steps import (
    Condition,
    Local,
    Measurement,
    ProgramStep,
    Reset,
    Test,
    branched,
    measurements_last,
)
from phaselib.core.terms import Id, Ph, Term, if_let, ket, seq, tensor
from phaselib.interop.checks import excerpt
from phaselib.ir.clauses import read_clauses
from phaselib.semantics.simulation.simulator import apply_block
from phaselib.syntax.wiring import packed
from phaselib.synthesis.diagonals import diagonal_term
from phaselib.synthesis.matrices import from_matrix
from phaselib.synthesis.one_qubit import snapped

# A decomposition is held against its operation's matrix up to this many wires.
WIDEST_CHECKED = 6
_MOST_CONDITION_BITS = 12
Bits = list[tuple[str, int]]


class Builder:
    """Collects gates, measurements, resets and conditions on labelled wires."""

    def __init__(self, positions: dict[Any, int]) -> None:
        self.positions = positions
        self.steps: list[ProgramStep] = []
        self.registers: dict[str, int] = {}
        self.flipped: set[int] = set()  # for an inverted measurement; undone if the wire is used again

    def wires(self, labels: Iterable[Any]) -> tuple[int, ...]:
        wires = tuple([self.positions[label] for label in labels])
        if self.flipped:
            self.steps += [Local(gates.X, (wire,)) for wire in wires if wire in self.flipped]
            self.flipped.difference_update(wires)
        return wires

    def add(self, term: Term, labels: Iterable[Any], conditions: Sequence[Sequence[Condition]] = ()) -> None:
        """`term`, if for each list of disjoint `conditions` one holds."""
        if term != Id(term.n_qubits):
            self.guard(Local(term, self.wires(labels)), conditions)

    def reset(self, label: Any, conditions: Sequence[Sequence[Condition]] = ()) -> None:
        self.guard(Reset(*self.wires([label])), conditions)

    def guard(self, step: ProgramStep, conditions: Sequence[Sequence[Condition]]) -> None:
        steps = [step]
        for choices in conditions:
            steps = [inner for condition in choices for inner in branched(condition, steps)]
        self.steps += steps

    def measure(self, labels: Iterable[Any], key: str, inverted: Sequence[bool] = ()) -> Bits:
        """Measure into a new register. A key that is taken gets a number."""
        keys = itertools.chain([key], (f"{key}_{number}" for number in itertools.count(len(self.registers))))
        key = next(name for name in keys if name not in self.registers)
        wires = self.wires(labels)
        flipped = [wire for wire, is_inverted in zip(wires, inverted, strict=False) if is_inverted]
        self.steps += [Local(gates.X, (wire,)) for wire in flipped]
        self.flipped.update(flipped)
        self.steps += [Measurement(wire, key, bit) for bit, wire in enumerate(wires)]
        self.registers[key] = len(wires)
        return [(key, bit) for bit in range(len(wires))]

    def term(self) -> Term:
        return packed(self.steps, range(len(self.positions)))

    def result(self) -> Term | Program:
        if not self.registers and all(isinstance(step, Local) for step in self.steps):
            return self.term()
        steps = measurements_last(self.steps)
        program = assemble(steps, len(self.positions), self.registers.items())
        if not program.is_dynamic or not self.flipped:
            return program
        undoing = [Local(gates.X, (wire,)) for wire in sorted(self.flipped)]
        return assemble([*steps, *undoing], len(self.positions), self.registers.items())


def cases(bits: Bits, holds: Callable[..., object]) -> list[Condition]:
    """Disjoint conditions that cover the values of `bits` for which `holds` is true."""
    if len(bits) > _MOST_CONDITION_BITS:
        raise LimitError(
            f"a condition that is a formula may read {_MOST_CONDITION_BITS} bits, not {len(bits)}",
            "split it into conditions on fewer measurements",
        )

    def cubes(table: list[bool], rest: Bits) -> list[list[Test]]:
        if all(table) or not any(table):
            return [[]] if table[0] else []
        halves = table[: len(table) // 2], table[len(table) // 2 :]
        if halves[0] == halves[1]:
            return cubes(halves[0], rest[1:])
        return [[(*rest[0], value), *cube] for value in (0, 1) for cube in cubes(halves[value], rest[1:])]

    return list(cubes([bool(holds(*values)) for values in itertools.product((0, 1), repeat=len(bits))], bits))


def shifted(term: Term, angle: Angle) -> Term:
    return term if angle.is_zero else Ph(angle) @ term


def hop(angle: Angle) -> Term:
    """exp(−i·angle·(XX + YY)/2)."""
    return gates.rxx(angle) >> gates.ryy(angle)


def pauli_product(word: str) -> Term:
    factors: list[Term] = [Id() if letter == "I" else getattr(gates, letter) for letter in word]
    return tensor(*factors)


def diagonal(phases: Sequence[Angle]) -> Term:
    """diag(e^(i·phases)), for phases that may be parameters."""
    if not any(phase.unknowns for phase in phases):
        return diagonal_term(np.array([phase.constant for phase in phases]))
    n = len(phases).bit_length() - 1
    return seq(
        *(if_let(ket(format(i, f"0{n}b")), Ph(phase)) for i, phase in enumerate(phases) if not phase.is_zero)
    )


def phase_of(coefficient: complex, operation: object) -> Angle:
    if not abs(abs(coefficient) - 1) < 1e-7:
        raise PhaselibError(f"{excerpt(operation)} is not unitary: it scales by {abs(coefficient):.6g}")
    return snapped(cmath.phase(coefficient), 1e-15)


def missing_phase(term: Term, matrix: Any) -> Angle | None:
    """The global phase that `term` lacks to be `matrix`, or None if they differ by more than that."""
    ours = np.eye(len(matrix), dtype=np.complex128)
    apply_block(read_clauses(term), ours)
    radians = cmath.phase(np.vdot(ours, matrix))
    return snapped(radians) if abs(ours * cmath.exp(1j * radians) - matrix).max() < 1e-10 else None


def synthesised(matrix: Callable[[], Any], n_qubits: int, operation: object) -> Term:
    check_memory(2 * n_qubits, 6, f"the matrix of {type(operation).__name__}", "give it a decomposition")
    try:
        return from_matrix(matrix())
    except PhaselibError as error:
        raise type(error)(f"{excerpt(operation)} cannot be read: {error.cause}", error.fix) from None
