"""A circuit as it will be sent."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from phaselib.hardware.results import Readout

if TYPE_CHECKING:
    import cirq

KEY = "m"
_LONGEST_DRAWING = 60  # moments


@dataclass(frozen=True, kw_only=True, repr=False)
class Compiled:
    """`circuit` ends by measuring all its qubits under the key "m", and `readout` picks the outcome's bits.

    Wire w starts on `layout[w]` and ends on `final_layout[w]`. Spare qubits that the circuit uses
    follow the wires in both. `fidelity` is the chance that no gate, wait or readout fails, or None for a
    back end without error rates. For a small circuit on a device with coherence times, decoherence
    counts only as far as it changes the state.
    """

    backend: str
    circuit: cirq.Circuit
    layout: tuple[cirq.Qid, ...]
    final_layout: tuple[cirq.Qid, ...]
    readout: Readout
    two_qubit_gates: int
    fidelity: float | None
    two_qubit_depth: int = 0

    def __str__(self) -> str:
        # The drawing of IonQ's MS gate leaves its angle out.
        has_ms = any(type(op.gate).__name__ == "MSGate" for op in self.circuit.all_operations())
        if len(self.circuit) <= _LONGEST_DRAWING and not has_ms:
            lines = [str(self.circuit)]
        else:
            lines = [", ".join(map(operation_text, moment)) for moment in self.circuit]
        lines += ["", f"back end: {self.backend}", f"layout: {_listed(self.layout)}"]
        if self.final_layout != self.layout:
            lines.append(f"final layout: {_listed(self.final_layout)}")
        lines.append(f"two-qubit gates: {self.two_qubit_gates}")
        if self.fidelity is not None:
            lines.append(f"estimated fidelity: {self.fidelity:.3g}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Compiled for {self.backend}: {len(self.layout)} qubits, {self.two_qubit_gates} entanglers>"


def operation_text(operation: cirq.Operation) -> str:
    import cirq

    gate = operation.gate
    name = "measure" if cirq.is_measurement(operation) else str(gate)
    if type(gate).__module__.startswith("cirq_ionq"):  # their `str` and `repr` leave angles out
        angles = [
            f"{key}={getattr(gate, key):g}" for key in ("phi", "phi0", "phi1", "theta") if hasattr(gate, key)
        ]
        name += f"({', '.join(angles)})"
    return f"{name} {' '.join(map(str, operation.qubits))}"


def _listed(qubits: Iterable[cirq.Qid]) -> str:
    return ", ".join(f"{wire} -> {qubit}" for wire, qubit in enumerate(qubits))
