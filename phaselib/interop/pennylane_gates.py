"""Instructions as PennyLane's own gates. Importing this module imports PennyLane."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable
from typing import Any

import pennylane as qml

from phaselib.core.angles import PI, Angle, Unknown
from phaselib.ir.instructions import Instruction

_NAMED = {
    ("x", (), PI): qml.X,
    ("x", (), PI / 2): qml.SX,
    ("x", (1,), PI): qml.CNOT,
    ("x", (1, 1), PI): qml.Toffoli,
    ("y", (), PI): qml.Y,
    ("y", (1,), PI): qml.CY,
    ("z", (), PI): qml.Z,
    ("z", (), PI / 2): qml.S,
    ("z", (), PI / 4): qml.T,
    ("z", (1,), PI): qml.CZ,
    ("z", (1, 1), PI): qml.CCZ,
    ("h", (), PI): qml.H,
    ("h", (1,), PI): qml.CH,
}
_ROTATIONS = {"X": qml.RX, "Y": qml.RY, "Z": qml.RZ, "XX": qml.IsingXX, "YY": qml.IsingYY, "ZZ": qml.IsingZZ}
# The rotation that turns Z into each of the other involutions.
_FROM_Z = {"x": (qml.RY, math.pi / 2), "y": (qml.RX, -math.pi / 2), "h": (qml.RY, math.pi / 4)}


def apart(step: Instruction, group_of: Callable[[Unknown], Hashable]) -> list[Instruction]:
    """`step` as several, so that no angle mixes groups of unknowns. Constants belong to the group None.

    The shift rule cannot move a batch, so a weight must not be added to one.
    """
    groups: dict[Hashable, list[tuple[Unknown, float]]] = {}
    for angle in step.angles:
        groups.update({None: groups.get(None, [])} if angle.constant else {})
        for pair in angle.unknowns:
            groups.setdefault(group_of(pair[0]), []).append(pair)
    if len(groups) < 2:
        return [step]
    if step.name == "u3":
        return [each for rotation in step.euler_rotations() for each in apart(rotation, group_of)]
    constant = Angle(angle.numerator, angle.denominator, angle.offset)
    shares = (
        Angle(unknowns=tuple(pairs)) + (constant if key is None else 0) for key, pairs in groups.items()
    )
    return [step._replace(angles=(share,)) for share in shares]


def gates_of(step: Instruction, targets: list[Any], controls: list[Any], values: dict[str, Any]) -> list[Any]:
    """PennyLane's gates for one instruction. None has two angles, which the adjoint methods get wrong.

    A global phase is put on its one target, if it is given one.
    """

    def controlled(gate: Any) -> Any:
        return qml.ctrl(gate, controls, control_values=step.values) if controls else gate

    def power_of_z(angle: Angle) -> Any:
        return controlled(qml.PhaseShift(angle.evaluate(values), targets))

    if step.name == "gphase":
        return _global_phase(step.angles[0].evaluate(values), targets)
    if step.name == "barrier":
        return [qml.Barrier(targets)]
    if step.name == "swap":
        return [controlled(qml.SWAP(targets))]
    if step.name == "u3":
        theta, phi, lam = step.angles
        before, after = ([] if angle.is_zero else [power_of_z(angle)] for angle in (lam, phi))
        return [*before, controlled(qml.RY(theta.evaluate(values), targets)), *after]
    (angle,) = step.angles
    if step.name == "rotation":
        if rotation := _ROTATIONS.get(step.letters):
            return [controlled(rotation(angle.evaluate(values), targets))]
        if controls and angle.unknowns:  # the shift rule fails on a controlled qml.PauliRot
            before, after = (_onto_last_wire(step.letters, targets, sign) for sign in (1, -1))
            return [*before, controlled(qml.RZ(angle.evaluate(values), targets[-1:])), *reversed(after)]
        if not step.letters.strip("Z"):
            return [controlled(qml.MultiRZ(angle.evaluate(values), targets))]
        return [controlled(qml.PauliRot(angle.evaluate(values), step.letters, targets))]
    if named := _NAMED.get((step.name, step.values, angle)):
        return [named(controls + targets)]
    if angle == PI:
        return [controlled(_NAMED[step.name, (), PI](targets))]
    if not controls and (named := _NAMED.get((step.name, (), -angle))):
        return [qml.adjoint(named(targets))]
    if step.name == "z":
        return [power_of_z(angle)]
    turn, radians = _FROM_Z[step.name]
    return [turn(-radians, targets), power_of_z(angle), turn(radians, targets)]


def _global_phase(radians: Any, wire: list[Any]) -> list[Any]:
    if wire and qml.math.requires_grad(radians):  # the shift rule can fail on a trained qml.GlobalPhase
        return [qml.RZ(-2 * radians, wire), qml.PhaseShift(2 * radians, wire)]
    return [qml.GlobalPhase(-radians, wire)]


def _onto_last_wire(letters: str, wires: list[Any], sign: int) -> list[Any]:
    """Gates that turn a Pauli product into Z on the last wire; with `sign` −1, their inverses."""
    turns = [
        _FROM_Z[letter][0](-sign * _FROM_Z[letter][1], [wire])
        for letter, wire in zip(letters.lower(), wires, strict=True)
        if letter != "z"
    ]
    return [*turns, *(qml.CNOT(pair) for pair in itertools.pairwise(wires))]
