"""All that the optimiser knows of a back end: its device, and Cirq's names for its qubits and gates."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from phaselib.ir.devices import Device

if TYPE_CHECKING:
    import cirq


class Processor:
    def __init__(self, device: Device | None) -> None:
        self._device = device

    @property
    def device(self) -> Device | None:
        """The qubits and gates that circuits are compiled for; None if any gate will do."""
        return self._device

    def _qubit(self, index: int) -> cirq.Qid:
        import cirq

        return cirq.LineQubit(index)

    def _gateset(self) -> cirq.Gateset:
        """All that the device takes, which may be more than the compiler writes."""
        import cirq

        entanglers: dict[str, Any] = {
            "cz": cirq.CZ,
            "sqrt_iswap": cirq.SQRT_ISWAP,
            "rotation": cirq.ZZPowGate,
        }
        assert self.device
        entangler = entanglers[self.device.entangler]
        return cirq.Gateset(entangler, cirq.PhasedXZGate, cirq.ZPowGate, cirq.MeasurementGate)


def qubits_and_gates(processor: Processor, device: Device) -> tuple[list[cirq.Qid], cirq.Gateset]:
    """The Cirq qubit for each of the device's numbers, and the gates that it takes."""
    return [processor._qubit(index) for index in range(device.n_qubits)], processor._gateset()
