"""Dynamical decoupling: pulses on waiting qubits, which undo a slow drift of their phases."""

from __future__ import annotations

from typing import TYPE_CHECKING

from phaselib.core.errors import PhaselibError, describe
from phaselib.synthesis.native.cirq_gates import phased_xz
from phaselib.synthesis.native.matrix_gates import euler_angles

if TYPE_CHECKING:
    import cirq

_SCHEMAS = ("DEFAULT", "XX_PAIR", "X_XINV", "YY_PAIR", "Y_YINV")


def schema_of(option: object) -> str | None:
    """Cirq's name for the sequence that the option `decouple` asks for."""
    if isinstance(option, bool):
        return _SCHEMAS[0] if option else None
    if not isinstance(option, str) or option.upper() not in _SCHEMAS:
        raise PhaselibError(
            f"{describe(option)} is no decoupling sequence", f"use true, false or {', '.join(_SCHEMAS)}"
        )
    return option.upper()


def decoupled(moments: list[cirq.Moment], measurement: cirq.Moment, schema: str) -> list[cirq.Moment]:
    """The same unitary up to a phase, in as many moments. A qubit gets no pulse before its first gate."""
    import cirq

    def native(operation: cirq.Operation) -> list[cirq.Operation]:
        if len(operation.qubits) > 1 or isinstance(operation.gate, cirq.PhasedXZGate):
            return [operation]
        gate = phased_xz(euler_angles(cirq.unitary(operation)))
        return [] if gate is None else [gate.on(*operation.qubits)]

    circuit = cirq.add_dynamical_decoupling(cirq.Circuit.from_moments(*moments, measurement), schema=schema)
    # Cirq leaves each moment in the order of a set.
    return [cirq.Moment(map(native, sorted(moment, key=lambda op: op.qubits))) for moment in circuit[:-1]]
