"""Circuits of matrices as Cirq's `PhasedXZGate` and one entangler."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Sequence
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

    parts = with_root_iswaps(gates) if entangler == "sqrt_iswap" else entangling(gates, entangler)
    known: dict[bytes, cirq.Gate | None] = {}
    placed = []
    for wires, matrix, _ in merged(parts):
        if len(wires) == 1:
            if (key := matrix.tobytes()) not in known:
                known[key] = phased_xz(euler_angles(matrix))
            gate = known[key]
        elif entangler == "rotation":
            gate = cirq.ZZ ** (zz_angle(matrix) / math.pi)
        else:
            gate = cirq.CZ if entangler == "cz" else cirq.SQRT_ISWAP
        if gate is not None:
            placed.append((gate, wires))
    operation = functools.cache(lambda at, wires: cirq.GateOperation(by_id[at], [qubits[w] for w in wires]))
    by_id = {id(gate): gate for gate, _ in placed}
    return [
        cirq.Moment.from_ops(*[operation(id(gate), wires) for gate, wires in layer])
        for layer in _layered(placed)
    ]


def _layered(
    placed: list[tuple[cirq.Gate, tuple[int, ...]]],
) -> list[list[tuple[cirq.Gate, tuple[int, ...]]]]:
    """Each gate as late as it can be, since a qubit is safe in |0>. One- and two-qubit layers alternate."""
    layers: defaultdict[int, list[tuple[cirq.Gate, tuple[int, ...]]]] = defaultdict(list)
    taken: defaultdict[int, int] = defaultdict(int)  # layers, counted from the end
    for gate, wires in reversed(placed):
        depth = max(taken[wires[0]], taken[wires[-1]])
        depth += (depth + len(wires) + 1) % 2
        layers[depth].append((gate, wires))
        taken[wires[0]] = taken[wires[-1]] = depth + 1
    return [layers[depth][::-1] for depth in sorted(layers, reverse=True)]


def phased_xz(angles: tuple[float, float, float]) -> cirq.PhasedXZGate | None:
    """The gate with these Euler angles, or None for the identity."""
    import cirq

    first, tilt, last = (angle / math.pi for angle in angles)
    turn = math.remainder(first + last, 2)
    if not tilt and abs(turn) <= TOLERANCE:
        return None
    return cirq.PhasedXZGate(x_exponent=tilt, z_exponent=turn, axis_phase_exponent=0.5 - first if tilt else 0)
