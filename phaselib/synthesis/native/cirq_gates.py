"""Circuits of matrices as Cirq's `PhasedXZGate` and one entangler."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from phaselib.synthesis.native.matrix_gates import (
    TOLERANCE,
    MatrixGate,
    entangling,
    euler_angles,
    merged,
    zz_angle,
)
from phaselib.synthesis.native.root_iswaps import with_root_iswaps

if TYPE_CHECKING:
    import cirq


def native_moments(gates: list[MatrixGate], qubits: Sequence[cirq.Qid], entangler: str) -> list[cirq.Moment]:
    """The same unitary, up to a global phase."""
    import cirq

    operations = []
    parts = with_root_iswaps(gates) if entangler == "sqrt_iswap" else entangling(gates, entangler)
    for wires, matrix, _ in merged(parts):
        gate: cirq.Gate | None
        if len(wires) == 1:
            gate = phased_xz(euler_angles(matrix))
        elif entangler == "rotation":
            gate = cirq.ZZ ** (zz_angle(matrix) / math.pi)
        else:
            gate = cirq.CZ if entangler == "cz" else cirq.SQRT_ISWAP
        operations += [gate.on(*[qubits[wire] for wire in wires])] if gate else []
    return _layered(operations)


def _layered(operations: Iterable[cirq.Operation]) -> list[cirq.Moment]:
    """Each operation as early as it can be, with one- and two-qubit gates in separate moments."""
    import cirq

    layers: dict[int, list[cirq.Operation]] = {}
    free: dict[cirq.Qid, int] = {}
    for operation in operations:
        depth = max([free.get(qubit, 0) for qubit in operation.qubits])
        depth += (depth + len(operation.qubits) + 1) % 2
        layers.setdefault(depth, []).append(operation)
        free.update(dict.fromkeys(operation.qubits, depth + 1))
    return [cirq.Moment.from_ops(*layers[depth]) for depth in sorted(layers)]


def phased_xz(angles: tuple[float, float, float]) -> cirq.PhasedXZGate | None:
    """The gate with these Euler angles, or None for the identity."""
    import cirq

    first, tilt, last = (angle / math.pi for angle in angles)
    turn = math.remainder(first + last, 2)
    if not tilt and abs(turn) <= TOLERANCE:
        return None
    return cirq.PhasedXZGate(x_exponent=tilt, z_exponent=turn, axis_phase_exponent=0.5 - first if tilt else 0)
