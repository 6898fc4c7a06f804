"""What a search minimises: two-qubit gates, their layers, or the error that they cause on a device."""

from __future__ import annotations

import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from phaselib.ir.counting import layers_reached
from phaselib.ir.devices import Device


class Objective(NamedTuple):
    """The price of a two-qubit gate, of a layer of them, and of a layer for which one wire waits.

    Gates run as late as they can, and a wire waits from its first gate on.
    """

    gate: float = 1.0
    layer: float = 0.0
    wait: float = 0.0

    @property
    def is_timed(self) -> bool:
        return bool(self.layer or self.wait)

    def __call__(self, pairs: Sequence[Sequence[int]]) -> float:
        """The cost of two-qubit gates on these pairs of wires, in this order."""
        if not self.is_timed:
            return self.gate * len(pairs)
        reached = layers_reached(reversed(pairs))
        depth, waiting = max(reached.values(), default=0), sum(reached.values()) - 2 * len(pairs)
        return self.gate * len(pairs) + self.layer * depth + self.wait * waiting


COUNT = Objective()
DEPTH = Objective(gate=1e-4, layer=1.0)  # gates only break ties


def layer_duration(device: Device) -> float:
    """A layer of two-qubit gates comes with one of one-qubit gates."""
    return device.one_qubit_duration + device.two_qubit_duration


def median_gate_error(device: Device) -> float:
    errors = device.two_qubit_error
    return statistics.median(errors.values() or [0.0]) if isinstance(errors, Mapping) else errors


def objective_for(minimize: str | None, device: Device | None) -> Objective:
    """A device's default is its expected error, in units of its median two-qubit gate."""
    if minimize == "depth":
        return DEPTH
    if minimize == "count" or device is None:
        return COUNT
    wait = statistics.median(device.idle_error(q, layer_duration(device)) for q in range(device.n_qubits))
    gate = median_gate_error(device)
    if not wait:
        return COUNT
    return Objective(wait=round(wait / gate, 3)) if gate else Objective(gate=DEPTH.gate, wait=1.0)
