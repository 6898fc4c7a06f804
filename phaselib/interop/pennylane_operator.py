"""The PennyLane operator behind `to_pennylane`. Importing this module imports PennyLane."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pennylane as qml

from phaselib.core.angles import Symbol, Unknown
from phaselib.core.limits import check_gates
from phaselib.interop.pennylane_gates import apart, gates_of
from phaselib.interop.pennylane_plan import Part, Plan, Stages
from phaselib.ir.instructions import Instruction
from phaselib.runtime.collection import no_collection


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
        batches: set[Unknown] = {
            Symbol(name) for name, value in values.items() if is_trained and qml.math.ndim(value)
        }

        def written(step: Instruction, targets: list[Any]) -> list[Any]:
            parts = apart(step, lambda unknown: unknown in batches or None) if batches else [step]
            controls = [labels[wire] for wire in step.controls]
            return [gate for part in parts for gate in gates_of(part, targets, controls, values)]

        with qml.QueuingManager.stop_recording():
            operations = [qml.Identity(labels[wire]) for wire in plan.idle_wires]
            for step in plan.pieces:
                targets = [labels[wire] for wire in step.wires]
                if isinstance(step, Part):
                    operations += _repeated(step, [values[name] for name in step.plan.names], targets)
                else:
                    operations += written(step, targets)
            if not plan.phase.is_zero:
                operations += written(Instruction("gphase", (plan.phase,), ()), labels[:1])
        if qml.QueuingManager.recording():
            for operation in operations:
                operation.queue()
        return operations


class CompiledLoop(qml.ops.ControlledOp):  # type: ignore[misc]
    """A whole power that becomes Catalyst's loop.

    `qml.ctrl` cannot control such a loop. So this is a control on no wires, which it replaces by its base.
    """

    has_decomposition = has_adjoint = True

    def __init__(self, power: Any) -> None:
        super().__init__(power, control_wires=())

    def adjoint(self) -> CompiledLoop:
        return CompiledLoop(qml.ops.Pow(qml.ops.Adjoint(self.base.base), self.base.z))

    def decomposition(self) -> list[Any]:
        def body(_: Any) -> None:
            qml.apply(self.base.base)

        with qml.queuing.AnnotatedQueue() as queue:
            qml.for_loop(self.base.z)(body)()
        return list(queue.queue)


def _repeated(part: Part, data: list[Any], wires: list[Any]) -> list[Any]:
    """PennyLane has no loops, except under `qml.qjit`."""
    if part.times > 1 and qml.compiler.active():
        body = PhaselibTerm(*data, wires=wires, plan=part.plan, fused=False)
        return [CompiledLoop(qml.ops.Pow(body, part.times))]
    check_gates(part.times, "the PennyLane circuit", "use fewer repetitions")
    rounds = [PhaselibTerm(*data, wires=wires, plan=part.plan) for _ in range(part.times)]
    return [gate for each in rounds for gate in each.decomposition()] if _upsets_adjoint(data) else rounds


def _upsets_adjoint(data: Sequence[Any]) -> bool:
    """default.qubit's adjoint method loses count at an untrained operator with several parameters."""
    return len(data) > 1 and not any(map(qml.math.requires_grad, data))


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
