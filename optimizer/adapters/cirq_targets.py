"""The gates and qubits behind a Cirq gateset, a Cirq device or a back end."""

from __future__ import annotations

from typing import Any, NamedTuple

import cirq

from phaselib.core.errors import PhaselibError, describe
from phaselib.interop.processors import Processor, qubits_and_gates
from phaselib.ir.devices import Device


class Chip(NamedTuple):
    """`qubits[i]` is the qubit that `device` numbers i."""

    qubits: list[cirq.Qid]
    device: Device


class NativeTarget(NamedTuple):
    gateset: cirq.Gateset
    chip: Chip | None = None
    entangler: str | None = None  # the only kind of two-qubit gate to write; None for any in the gateset


def takes(gateset: cirq.Gateset, operation: cirq.Operation) -> bool:
    try:
        return operation in gateset
    except AttributeError:  # Cirq raises this where it compares a symbol with a fixed gate's angle
        if not cirq.is_parameterized(operation):
            raise
        return False


def native_target(target: Any) -> NativeTarget | None:
    """None for the targets that take any qubits and are not named by Cirq's gates."""
    if target is None or (isinstance(target, str) and target in ("cx", "clifford_t")):
        return None
    if isinstance(target, cirq.Gateset):
        return NativeTarget(target)
    if isinstance(target, Processor):
        if not (device := target.device):
            return None
        qubits, gateset = qubits_and_gates(target, device)
        return NativeTarget(gateset, Chip(qubits, device), device.entangler)
    if not isinstance(target, cirq.Device):
        raise PhaselibError(
            f"{describe(target)} is no target",
            'use "cx", "clifford_t", a Cirq gateset or device, or `phaselib.backend(...)`',
        )
    metadata = target.metadata
    listed = getattr(metadata, "gateset", None) or getattr(target, "gateset", None)
    if metadata is None or not metadata.qubit_set or not isinstance(listed, cirq.Gateset):
        raise PhaselibError(
            f"the device {type(target).__name__} does not list its qubits and gates",
            "use one with `cirq.GridDeviceMetadata`, or pass a gateset",
        )
    qubits = sorted(metadata.qubit_set)
    index = {qubit: number for number, qubit in enumerate(qubits)}
    edges = getattr(metadata.nx_graph, "edges", metadata.nx_graph)  # IonQ's device has a list for a graph
    pairs = {(min(index[a], index[b]), max(index[a], index[b])) for a, b in edges}
    is_complete = 2 * len(pairs) == len(qubits) * (len(qubits) - 1)
    device = Device(n_qubits=len(qubits), pairs=None if is_complete else tuple(pairs))
    return NativeTarget(listed, Chip(qubits, device))
