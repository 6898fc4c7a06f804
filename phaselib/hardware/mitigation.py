"""Readout mitigation: each qubit's confusion matrix is measured in the same job, and inverted."""

from __future__ import annotations

import numpy as np

from phaselib.core.errors import PhaselibError
from phaselib.hardware.batches import Task
from phaselib.hardware.results import Counts, Floats, Tally, tally

_LEAST_CONTRAST = 0.1  # below it, the inverse magnifies noise more than tenfold for each qubit


def calibration_tasks(task: Task) -> list[Task]:
    """All zeros and all ones, on the qubits where `task` is read."""
    return [task._replace(basis="", prepared=bit) for bit in "01"]


class Confusion:
    """How each wire is misread, from the counts of `calibration_tasks`. Wires err independently."""

    def __init__(self, zeros: Counts, ones: Counts) -> None:
        import cirq

        self._tallies: tuple[Tally, Tally] = tally(zeros), tally(ones)
        self._ones = [each.chances @ each.bits for each in self._tallies]  # how often each wire reads 1
        self._contrast = self._ones[1] - self._ones[0]
        if self._contrast[wire := int(self._contrast.argmin())] < _LEAST_CONTRAST:
            raise PhaselibError(
                f"wire {wire} reads nearly the same for 0 as for 1, so that cannot be mitigated",
                "use more shots, or leave its qubit out with `exclude`",
            )
        qubits = cirq.LineQubit.range(len(self._contrast))
        matrices = cirq.TensoredConfusionMatrices(
            [np.array([[1 - p, p], [1 - q, q]]) for p, q in zip(*self._ones, strict=True)],
            [[qubit] for qubit in qubits],
            repetitions=self._tallies[0].shots,
            timestamp=0,
        )
        # By wire, the bit that is read, and the true bit.
        self.corrections: Floats = np.array([matrices.correction_matrix([qubit]) for qubit in qubits])

    def signs(self, bits: Floats) -> Floats:
        """For each bit that was read, a number whose mean is the true ⟨Z⟩."""
        values: Floats = (self.corrections @ [1.0, -1.0])[np.arange(bits.shape[1]), bits.astype(np.intp)]
        return values

    def variance(self, with_wire: Floats, without_wire: Floats) -> float:
        """What the calibration's own shot noise adds to an estimate, to first order.

        For each wire, `with_wire` is the sum of the estimate's terms that act on it, and `without_wire`
        the same with that wire's letter taken out.
        """
        slopes = [(with_wire + without_wire) / self._contrast, (without_wire - with_wire) / self._contrast]
        return sum(
            each.variance_of_mean(each.bits @ s) for each, s in zip(self._tallies, slopes, strict=True)
        )
