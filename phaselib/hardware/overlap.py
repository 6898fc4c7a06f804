"""How much of a narrow circuit's state survives a device's noise, to first order in each error.

The chance that nothing fails is only a lower bound: a qubit in |0> does not decay, and one in |1> does
not dephase. So the ideal state is followed, and decoherence counts as far as it changes that state.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from phaselib.ir.devices import Device
from phaselib.ir.states import Array

if TYPE_CHECKING:
    import cirq

# Within these, the estimate takes a fraction of the time to compile.
WIDEST, LONGEST = 12, 1000  # qubits and moments


def expected_overlap(
    moments: Iterable[cirq.Moment],
    numbers: Mapping[cirq.Qid, int],
    device: Device,
    drifts: Mapping[tuple[int, ...], Array],
) -> float:
    """`numbers` has the device's number for each qubit. They start in |0>.

    `drifts` has the unitary error of the gate on a pair, lower number first. It adds up, or cancels.
    """
    import cirq

    axis_of = {qubit: axis for axis, qubit in enumerate(numbers)}
    state = np.zeros((2,) * len(numbers), np.complex128)
    state.flat[0] = 1
    drifted = state
    durations, loss, kept = (0.0, device.one_qubit_duration, device.two_qubit_duration), 0.0, 1.0
    for moment in moments:
        for operation in moment:
            axes, qubits = [axis_of[q] for q in operation.qubits], [numbers[q] for q in operation.qubits]
            matrix = cirq.unitary(operation).reshape((2,) * 2 * len(axes))
            state, drifted = (cirq.targeted_left_multiply(matrix, each, axes) for each in (state, drifted))
            known = sum(device.idle_error(qubit, durations[len(axes)]) for qubit in qubits)
            if (drift := drifts.get(tuple(sorted(qubits)))) is not None:
                drifted = cirq.targeted_left_multiply(drift.reshape(2, 2, 2, 2), drifted, axes)
                known += 1 - abs(np.trace(drift) / 4) ** 2
            kept *= 1 - max(0.0, device.error(*qubits) - known)  # the rest depolarises
        seconds = max((durations[len(operation.qubits)] for operation in moment), default=0.0)
        for qubit, number in numbers.items():
            (zero, coherence), (_, one) = abs(_reduced(state, axis_of[qubit])).tolist()
            t1, t2 = device.coherence_times(number)
            loss += seconds * ((one - coherence**2) / t1 + (2 / t2 - 1 / t1) * zero * one)
    return min(1.0, kept * math.exp(-loss) * float(abs(np.vdot(state, drifted))) ** 2)


def _reduced(state: Array, axis: int) -> Array:
    rows = np.moveaxis(state, axis, 0).reshape(2, -1)
    density: Array = rows @ rows.conj().T
    return density
