"""Expectation values: the circuits that measure an observable, and the estimate from their counts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from phaselib.core.errors import PhaselibError
from phaselib.core.programs import Program
from phaselib.core.terms import Term
from phaselib.hardware.batches import Task, check_length
from phaselib.hardware.compiled import Compiled
from phaselib.hardware.mitigation import Confusion, calibration_tasks
from phaselib.hardware.observables import LEAST_SHOTS, Group, grouped, shares, words_of
from phaselib.hardware.results import Counts, Result, tally

if TYPE_CHECKING:
    import cirq


@dataclass(frozen=True)
class Estimate:
    """An expectation value and its standard error. It unpacks into those two.

    The error is that of sampling alone, not the bias from a device's noise. `shots` leaves out those
    that calibrate the readout. `job_id` and `layout` are as in a `Result`.
    """

    value: float
    standard_error: float
    shots: int
    job_id: str | None = field(default=None, compare=False, repr=False)
    layout: tuple[cirq.Qid, ...] | None = field(default=None, compare=False, repr=False)

    def __iter__(self) -> Iterator[float]:
        return iter((self.value, self.standard_error))

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        if not self.standard_error:
            return f"{self.value:.10g} ± 0"
        digits = max(0, 1 - math.floor(math.log10(self.standard_error)))
        return f"{self.value:.{digits}f} ± {self.standard_error:.{digits}f}"


class Plan:
    """One batch that measures an observable in each of some states: its `tasks`, and the `shots` of each."""

    def __init__(self, states: list[Task], observable: Any, shots: int, mitigates: bool) -> None:
        widths = [_width(state.program) for state in states]
        if len(set(widths)) > 1:
            raise PhaselibError("the states of one batch must be of one width", "estimate each by itself")
        words = words_of(observable, widths[0])
        self._constant, self._groups = words.get("I" * widths[0], 0.0), grouped(words)
        self._states = states
        check_length(len(states) * len(self._groups))
        self.tasks = [state._replace(basis=group.basis) for state in states for group in self._groups]
        self.shots = shares(self._groups, shots) * len(states) if self._groups else []
        self._calibrated_at: dict[object, int] = {}
        for state in states if mitigates and self._groups else ():
            if self._calibrated_at.setdefault(state.program, len(self.tasks)) == len(self.tasks):
                self.tasks += calibration_tasks(state)
                self.shots += [max(LEAST_SHOTS, shots // 2)] * 2

    def estimates(self, results: Sequence[Result]) -> list[Estimate]:
        confusions = {
            program: Confusion(results[at].counts, results[at + 1].counts)
            for program, at in self._calibrated_at.items()
        }
        found, size = [], len(self._groups)
        for number, state in enumerate(self._states):
            own = results[number * size : (number + 1) * size]
            value, variance = summed(
                self._groups, [each.counts for each in own], confusions.get(state.program)
            )
            origin = (own[0].job_id, own[0].layout) if own else (None, None)
            shots = sum(each.shots for each in own)
            found.append(Estimate(self._constant + value, math.sqrt(variance), shots, *origin))
        return found


def _width(x: Term | Program | Compiled) -> int:
    if isinstance(x, Compiled):
        raise PhaselibError(
            "a compiled circuit has its measurement already", "pass the term that it came from"
        )
    if isinstance(x, Program) and x.registers:
        raise PhaselibError(
            "an observable is measured on a state, and this program has outcomes of its own",
            "leave its measurements out, or drop their registers with `discard`",
        )
    return len(x.outputs) if isinstance(x, Program) else x.n_qubits


def summed(
    groups: Sequence[Group], counts: Sequence[Counts], confusion: Confusion | None
) -> tuple[float, float]:
    """The estimate and its variance. A group's words share their shots, so they are added shot by shot."""
    value = variance = 0.0
    with_wire, without_wire = np.zeros((2, len(groups[0].basis) if groups else 0))
    for group, each in zip(groups, map(tally, counts), strict=True):
        signs = confusion.signs(each.bits) if confusion else 1.0 - 2.0 * each.bits
        totals = np.zeros(len(signs))
        for word, coefficient in group.words.items():
            wires = [wire for wire, letter in enumerate(word) if letter != "I"]
            values = coefficient * signs[:, wires].prod(axis=1)
            totals += values
            if confusion:
                with_wire[wires] += each.chances @ values
                without_wire[wires] += (each.chances * values) @ (1 / signs[:, wires])
        value += float(each.chances @ totals)
        variance += each.variance_of_mean(totals)
    return value, variance + (confusion.variance(with_wire, without_wire) if confusion else 0.0)
