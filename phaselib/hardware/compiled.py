"""A circuit as it will be sent."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from phaselib.core.errors import PhaselibError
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
    counts only as far as it changes the state. `notes` are remarks, such as why there is no fidelity.

    `run` and `submit` take it in place of a term, and send exactly this circuit.
    """

    backend: str
    circuit: cirq.Circuit
    layout: tuple[cirq.Qid, ...]
    final_layout: tuple[cirq.Qid, ...]
    readout: Readout
    two_qubit_gates: int
    fidelity: float | None
    two_qubit_depth: int = 0
    notes: tuple[str, ...] = ()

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
        return "\n".join([*lines, *(f"note: {note}" for note in self.notes)])

    def __repr__(self) -> str:
        return f"<Compiled for {self.backend}: {len(self.layout)} qubits, {self.two_qubit_gates} entanglers>"


def check_sendable(compiled: Compiled, backend: str) -> None:
    """It is a plain value, which its owner may have changed."""
    import cirq

    if compiled.backend != backend:
        raise PhaselibError(
            f"this circuit was compiled for {compiled.backend}, not for {backend}",
            "run it there, or compile its term again",
        )
    circuit, layout = compiled.circuit, compiled.layout
    if not (
        isinstance(circuit, cirq.Circuit)
        and circuit[-1:] == cirq.Circuit(cirq.measure(*layout, key=KEY))
        and circuit.all_qubits() == set(layout)
        and not circuit[:-1].has_measurements()
        and not cirq.is_parameterized(circuit)
        and all(place is None or 0 <= place < len(layout) for place in compiled.readout)
    ):
        raise PhaselibError(
            f"a compiled circuit keeps to its layout, has no symbols, and ends by measuring it under {KEY!r}",
            "change only its gates, or compile again",
        )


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
