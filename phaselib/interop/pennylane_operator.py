"""The PennyLane operator behind `to_pennylane`. Importing this module imports PennyLane."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pennylane as qml

from phaselib.core.angles import PI, Angle
from phaselib.core.collection import no_collection
from phaselib.core.limits import check_gates
from phaselib.interop.pennylane_plan import Part, Plan, Stages
from phaselib.semantics.instructions import Instruction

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


class PhaselibTerm(qml.operation.Operation):  # type: ignore[misc]
    """A template that decomposes into PennyLane's own gates. Its data are the term's unknowns.

    With `fused`, it also offers its matrix where that is cheap, which simulators then prefer.
    `safe` says that the two faults named in `has_matrix` cannot reach it.
    """

    grad_method = None  # so that the shift rule and the adjoint method decompose it

    def __init__(self, *values: Any, wires: Any, plan: Plan, fused: bool = True, safe: bool = False) -> None:
        self._hyperparameters = {"plan": plan, "fused": fused, "safe": safe}
        super().__init__(*values, wires=wires)

    @property
    def ndim_params(self) -> tuple[int, ...]:
        return (0,) * len(self.data)

    @property
    def has_matrix(self) -> bool:
        # qml.ctrl takes a one-wire matrix apart into Euler angles, whose gradients can be singular.
        is_at_risk = bool(self.data) and (len(self.wires) == 1 or _upsets_adjoint(self.data))
        return self._is_fused() and (bool(self.hyperparameters["safe"]) or not is_at_risk)

    def _is_fused(self) -> bool:
        plan: Plan = self.hyperparameters["plan"]
        return bool(self.hyperparameters["fused"]) and plan.has_matrix(self.batch_size or 1)

    def matrix(self, wire_order: Any = None) -> Any:
        if not self._is_fused():
            raise qml.exceptions.MatrixUndefinedError("use qml.matrix, which multiplies out the gates")
        stages: Stages = self.hyperparameters["plan"].stages
        matrix = _varying_matrix(stages, self.data, self.batch_size) if self.data else stages.last.copy()
        return qml.math.expand_matrix(matrix, wires=self.wires, wire_order=wire_order)

    def label(self, decimals: int | None = None, base_label: str | None = None, cache: Any = None) -> str:
        return base_label or "Term"

    def __repr__(self) -> str:
        return f"PhaselibTerm(wires={self.wires.tolist()})"

    @staticmethod
    @no_collection()
    def compute_decomposition(*data: Any, wires: Any, plan: Plan, fused: bool, safe: bool) -> list[Any]:
        is_trained = any(map(qml.math.requires_grad, data))
        if fused and not safe and is_trained and plan.n_qubits == 1 and plan.has_matrix():
            # qml.ctrl leaves a matrix whole unless its determinant is 1.
            inner = PhaselibTerm(*data, wires=wires, plan=plan.turned_by_one, safe=True)
            return [inner, qml.GlobalPhase(1.0, wires)]
        values, labels = dict(zip(plan.names, data, strict=True)), list(wires)
        with qml.QueuingManager.stop_recording():
            operations = [qml.Identity(labels[wire]) for wire in plan.idle_wires]
            for step in plan.pieces:
                targets = [labels[wire] for wire in step.wires]
                if isinstance(step, Part):
                    check_gates(step.times, "the PennyLane circuit", "use fewer repetitions")
                    own = [values[name] for name in step.plan.names]
                    for _ in range(step.times):
                        inner = PhaselibTerm(*own, wires=targets, plan=step.plan)
                        operations += inner.decomposition() if _upsets_adjoint(own) else [inner]
                else:
                    operations += _gates(step, targets, [labels[wire] for wire in step.controls], values)
            if not plan.phase.is_zero:
                operations += _global_phase(plan.phase.evaluate(values), labels[:1])
        if qml.QueuingManager.recording():
            for operation in operations:
                operation.queue()
        return operations


def _upsets_adjoint(data: Sequence[Any]) -> bool:
    """default.qubit's adjoint method loses count at an untrained operator with several parameters."""
    return len(data) > 1 and not any(map(qml.math.requires_grad, data))


def _gates(step: Instruction, targets: list[Any], controls: list[Any], values: dict[str, Any]) -> list[Any]:
    """PennyLane's gates for one instruction. None has two angles, which the adjoint methods get wrong."""

    def controlled(gate: Any) -> Any:
        return qml.ctrl(gate, controls, control_values=step.values) if controls else gate

    def power_of_z(angle: Angle) -> Any:
        return controlled(qml.PhaseShift(angle.evaluate(values), targets))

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


def _varying_matrix(stages: Stages, data: Sequence[Any], batch_size: int | None) -> Any:
    """All diagonals come from one product, and the stages are multiplied pairwise, a level at a time."""
    interface = qml.math.get_interface(*data)
    if interface == "torch":
        model = next(value for value in data if qml.math.get_interface(value) == "torch")
        data = [qml.math.cast(qml.math.convert_like(_array(value), model), "float64") for value in data]
    if batch_size is not None:
        ones = (
            qml.math.convert_like(np.ones(batch_size), data[0])
            if interface == "torch"
            else np.ones(batch_size)
        )
        data = [value * ones for value in data]
    values = qml.math.transpose(qml.math.stack(data, like=interface))
    fixed, slopes, last = (
        qml.math.convert_like(array, values) if interface == "torch" else array for array in stages
    )
    exponents = values @ slopes.reshape(len(data), -1)
    product = (
        qml.math.reshape(qml.math.exp(1j * exponents), (*values.shape[:-1], *slopes.shape[1:], 1)) * fixed
    )
    while (count := product.shape[-3]) > 1:
        if count % 2:
            last = qml.math.matmul(last, product[..., -1, :, :], like=interface)
        product = product[..., 1::2, :, :] @ product[..., : count - 1 : 2, :, :]
    return qml.math.matmul(last, product[..., 0, :, :], like=interface)


def _array(value: Any) -> Any:
    return np.float64(value) if isinstance(value, int | float) else value
