"""What reading Cirq's and PennyLane's circuits have in common."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from phaselib.core import gates
from phaselib.core.angles import Angle
from phaselib.core.errors import PhaselibError
from phaselib.core.limits import check_memory
from phaselib.core.programs import Measurement, Program
from phaselib.core.terms import Id, Ph, Term, if_let, ket, place, seq, tensor
from phaselib.interop.checks import excerpt
from phaselib.semantics.clauses import read_clauses
from phaselib.semantics.simulator import apply_block
from phaselib.synthesis.matrices import diagonal_term, from_matrix
from phaselib.synthesis.one_qubit import snapped

# A decomposition is held against its operation's matrix up to this many wires.
WIDEST_CHECKED = 6


class Builder:
    """Collects gates and final measurements on labelled wires."""

    def __init__(self, positions: dict[Any, int]) -> None:
        self.positions = positions
        self.steps: list[Term] = []
        self.registers: dict[str, tuple[int, ...]] = {}
        self.measured: set[int] = set()

    def add(self, term: Term, labels: Iterable[Any], operation: object) -> None:
        wires = tuple([self.positions[label] for label in labels])
        if term == Id(term.n_qubits):
            return
        if not self.measured.isdisjoint(wires) and term != gates.barrier(term.n_qubits):
            raise PhaselibError(
                f"{excerpt(operation)} acts on a wire that has been measured",
                "move measurements to the end of the circuit",
            )
        self.steps.append(place(term, wires, len(self.positions)))

    def measure(self, labels: Iterable[Any], key: str) -> None:
        if key in self.registers:
            raise PhaselibError(f"two measurements have the key {key!r}", "give each a key of its own")
        self.registers[key] = tuple(self.positions[label] for label in labels)
        self.measured.update(self.registers[key])

    def term(self) -> Term:
        return seq(*self.steps) if self.steps else Id(len(self.positions))

    def result(self) -> Term | Program:
        if not self.registers:
            return self.term()
        registers = self.registers.items()
        measurements = (Measurement(w, key, bit) for key, wires in registers for bit, w in enumerate(wires))
        return Program(self.term(), tuple(measurements), tuple((key, len(wires)) for key, wires in registers))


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
