"""Circuits of matrices in IonQ's standard gates, and in its native ones."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from phaselib.ir.states import Array
from phaselib.synthesis.native.matrix_gates import (
    HADAMARD,
    IDENTITY,
    TOLERANCE,
    MatrixGate,
    entangling,
    euler_angles,
    merged,
    zz_angle,
)

if TYPE_CHECKING:
    import cirq

_X: Array = IDENTITY[::-1]


def standard_operations(gates: list[MatrixGate], qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
    """The same unitary up to a global phase, from rz, ry and zz."""
    import cirq

    for wires, matrix, _ in merged(entangling(gates, "rotation")):
        on = [qubits[wire] for wire in wires]
        if len(wires) == 2:
            yield cirq.ZZ.on(*on) ** (zz_angle(matrix) / math.pi)
            continue
        for axis, angle in zip((cirq.Z, cirq.Y, cirq.Z), euler_angles(matrix), strict=True):
            if abs(turn := math.remainder(angle / math.pi, 2)) > TOLERANCE:
                yield (axis**turn).on(*on)


def native_operations(
    gates: list[MatrixGate], qubits: Sequence[cirq.Qid], entangler: str
) -> Iterator[cirq.Operation]:
    """GPi, GPi2, and "ms" or "zz" by 0 to a quarter turn.

    A rotation about Z is never a pulse: it shifts the phases of those that follow. The last one on
    each qubit is left out, since a measurement cannot see it.
    """
    from cirq_ionq import GPI2Gate, GPIGate, MSGate, ZZGate

    waiting = [IDENTITY] * len(qubits)

    def pulses(wire: int) -> tuple[list[cirq.Operation], float]:
        """Pulses, and the angle of a rotation about Z after them, that make what waits on `wire`."""
        first, tilt, last = euler_angles(waiting[wire])
        shift, axis = first + last, _turns(math.pi / 2 - first)
        chosen: list[cirq.Gate] = []
        if abs(tilt - math.pi / 2) <= TOLERANCE:
            chosen = [GPI2Gate(phi=axis)]
        elif abs(tilt - math.pi) <= TOLERANCE:
            chosen = [GPIGate(phi=axis)]
        elif tilt:
            chosen = [GPI2Gate(phi=_turns(-first)), GPI2Gate(phi=_turns(math.pi - tilt - first))]
            shift += tilt
        waiting[wire] = np.diag([1, np.exp(1j * shift)])
        return [gate.on(qubits[wire]) for gate in chosen], shift

    def turn(wires: Sequence[int], matrix: Array) -> None:
        for wire in wires:
            waiting[wire] = matrix @ waiting[wire]

    for wires, matrix, _ in entangling(gates, "rotation"):
        if len(wires) == 1:
            turn(wires, matrix)
            continue
        angle = zz_angle(matrix)
        # H turns ZZ into MS's XX. X reverses the angle, and costs least where a pulse is due anyway.
        busier = max(wires, key=lambda wire: abs(waiting[wire][0, 1]))
        changed, change = (wires, HADAMARD) if entangler == "ms" else ([busier] * (angle < 0), _X)
        turn(changed, change)
        (before0, shift0), (before1, shift1) = map(pulses, wires)
        size = min(abs(angle) / math.tau, 0.25)
        gate: cirq.Gate = ZZGate(theta=size)
        if entangler == "ms":
            gate = MSGate(phi0=_turns(math.pi * (angle < 0) - shift0), phi1=_turns(-shift1), theta=size)
        yield from (*before0, *before1, gate.on(*[qubits[wire] for wire in wires]))
        turn(changed, change)
    for wire in range(len(qubits)):
        yield from pulses(wire)[0]


def _turns(radians: float) -> float:
    return round(math.remainder(radians / math.tau, 1), 14) + 0.0
