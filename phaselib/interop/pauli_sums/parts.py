"""A Hamiltonian in any form, as weighted parts."""

from __future__ import annotations

import numbers
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from phaselib.core.angles import Angle
from phaselib.core.arguments import angle
from phaselib.core.errors import PhaselibError, WidthError, describe, plural
from phaselib.core.terms import Pattern
from phaselib.interop.pauli_sums.data import read_data
from phaselib.interop.pauli_sums.operators import ROUNDING, packages_of, read_operator
from phaselib.interop.pauli_sums.summands import FORMS, Summands, spelled
from phaselib.interop.pauli_sums.texts import read_file_or_text, read_source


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


def parts_of(
    hamiltonian: Any,
    wires: Sequence[Any] | None = None,
    qiskit_order: bool | None = None,
    least_wires: int = 0,
) -> list[Part]:
    """The parts of a Hermitian operator: at least one, and all of one width.

    One that numbers its qubits is widened to `least_wires`.
    """
    pairs = spelled(_summands(hamiltonian), wires, qiskit_order, least_wires)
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
