"""Hamiltonians as lists of weighted Pauli words or patterns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from algorithms._arguments import Part, angle, describe, parts_of
from phaselib import Angle, Id, Pattern, PhaselibError, gates, ket

__all__ = ["Part", "dipole_hamiltonian", "parts_of", "pauli_sum"]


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
