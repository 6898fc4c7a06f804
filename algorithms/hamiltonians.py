"""Hamiltonians from lists, text files and other libraries' operators, as weighted parts."""

from __future__ import annotations

import numbers
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from algorithms._arguments import angle, describe, plural
from algorithms._pauli_forms.data import read_data
from algorithms._pauli_forms.operators import ROUNDING, packages_of, read_operator
from algorithms._pauli_forms.summands import FORMS, Summands, spelled
from algorithms._pauli_forms.texts import read_file_or_text, read_source
from phaselib import Angle, Id, Pattern, PhaselibError, WidthError, gates, ket


class Part(NamedTuple):
    """`weight` times a Pauli word, or times the projector onto a pattern."""

    weight: Angle
    operator: str | Pattern

    @property
    def n_qubits(self) -> int:
        return len(self.operator) if isinstance(self.operator, str) else self.operator.n_qubits

    @property
    def is_constant(self) -> bool:
        return isinstance(self.operator, str) and not self.operator.strip("I")


def pauli_sum(
    hamiltonian: Any, *, wires: Sequence[Any] | None = None, qiskit_order: bool | None = None
) -> list[tuple[Any, Any]]:
    """A Hamiltonian as a list of (coefficient, word), in its own order of terms.

    Integer labels and `cirq.LineQubit`s are wire numbers. Other Cirq qubits are sorted, and other
    PennyLane labels keep the operator's order. `wires` lists the labels in another order, or adds some.
    `qiskit_order` says whether wire 0 is the last letter of a word, where the form does not tell.

    >>> import cirq
    >>> a, b, c = cirq.LineQubit.range(3)
    >>> pauli_sum(0.5 * cirq.X(a) * cirq.Z(c) - cirq.Y(b))
    [(0.5, 'XIZ'), (-1.0, 'IYI')]
    >>> pauli_sum("0.5 [X0 Z2] + -1.0 [Y1]")
    [(0.5, 'XIZ'), (-1.0, 'IYI')]
    """
    if qiskit_order not in (None, True, False):
        raise PhaselibError(f"`qiskit_order` is True or False, not {describe(qiskit_order)}")
    parts = parts_of(hamiltonian, wires, qiskit_order)
    return [(w if w.unknowns else float(w), operator) for w, operator in parts]


def dipole_hamiltonian(omega1: Any, omega2: Any, coupling: Any) -> list[tuple[Any, Pattern]]:
    """Two spins in a field, ω₁·ZI + ω₂·IZ + J·(XX + YY − 2·ZZ), as weighted projectors."""
    x, z = [(1, ket("+")), (-1, ket("-"))], [(1, ket("0")), (-1, ket("1"))]
    y, idle = [(sign, gates.S * state) for sign, state in x], [(1, Id())]
    first, second, j = angle(omega1, "omega1"), angle(omega2, "omega2"), angle(coupling, "the coupling")
    products: list[tuple[Angle, Any, Any]] = [
        (first, z, idle),
        (second, idle, z),
        (j, x, x),
        (j, y, y),
        (-2 * j, z, z),
    ]
    return [(weight * (s * t), p @ q) for weight, left, right in products for s, p in left for t, q in right]


def parts_of(
    hamiltonian: Any, wires: Sequence[Any] | None = None, qiskit_order: bool | None = None
) -> list[Part]:
    """The parts of a Hermitian operator: at least one, and all of one width."""
    pairs = spelled(_summands(hamiltonian), wires, qiskit_order)
    if not pairs:
        raise PhaselibError("the Hamiltonian has no terms", FORMS)
    parts = _real_parts(pairs)
    for number, part in enumerate(parts, 1):
        if part.n_qubits != parts[0].n_qubits:
            raise WidthError(
                f"term {number} of the Hamiltonian, {_name(part.operator)}, "
                f"is on {plural(part.n_qubits, 'qubit')}, but the first is on {parts[0].n_qubits}",
                "give all words the same length, with I on the wires that they leave alone",
            )
    return parts


def _summands(hamiltonian: Any) -> Summands:
    if isinstance(hamiltonian, str | os.PathLike):
        return read_file_or_text(hamiltonian)
    if "pandas" in packages_of(hamiltonian) and hasattr(hamiltonian, "to_csv"):
        return read_source(hamiltonian.to_csv())
    if summands := read_operator(hamiltonian):
        return summands
    if isinstance(hamiltonian, Iterable):
        return read_data(hamiltonian)
    raise PhaselibError(f"{describe(hamiltonian)} is no Hamiltonian", FORMS)


def _name(operator: str | Pattern) -> str:
    return describe(operator) if isinstance(operator, str) else "a pattern"


def _real_parts(pairs: list[tuple[Any, str | Pattern]]) -> list[Part]:
    """Imaginary parts must cancel between terms with the same operator."""
    imaginary: dict[str | Pattern, float] = defaultdict(float)
    parts, largest = [], 0.0
    for number, (weight, operator) in enumerate(pairs, 1):
        is_number = isinstance(weight, numbers.Complex)
        real = angle(weight.real if is_number else weight, f"coefficient {number} of the Hamiltonian")
        parts.append(Part(real, operator))
        if is_number:
            imaginary[operator] += float(weight.imag)
            largest = max(largest, abs(real.constant), abs(float(weight.imag)))
    for operator, rest in imaginary.items():
        if not abs(rest) <= ROUNDING * largest:
            raise PhaselibError(
                f"the Hamiltonian is not Hermitian: the coefficient of {_name(operator)} "
                f"has the imaginary part {rest:g}",
                "use real coefficients",
            )
    return parts
