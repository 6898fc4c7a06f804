"""Dynamic programs as PennyLane's `measure` and `cond`."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

from phaselib.core.deferral import Guarded, Straight
from phaselib.core.steps import Measurement, Reset, narrowed, touched_wires
from phaselib.core.terms import Term


class Script:
    """The steps of a program, ready to be queued. `parts` has each distinct term on just its own wires."""

    def __init__(self, straight: Straight) -> None:
        self.straight = straight
        self.parts: dict[Term, tuple[Term, list[int]]] = {}
        for step in straight.steps:
            if isinstance(step, Guarded) and step.term not in self.parts:
                wires = sorted(touched_wires(step.term))
                self.parts[step.term] = narrowed(step.term, wires), wires

    def queue(
        self, labels: Sequence[Any], gates: Callable[[Term, tuple[Any, ...]], object]
    ) -> dict[tuple[str, int], Any]:
        """Queue every step, with `gates` for a term on some labels. Gives the outcome of each written bit."""
        import pennylane as qml

        steps, records = self.straight.steps, []
        for index, step in enumerate(steps):
            if isinstance(step, Measurement):
                records.append(qml.measure(labels[step.wire], reset=self.is_then_reset(index)))
            elif isinstance(step, Reset):
                if not index or not self.is_then_reset(index - 1):
                    qml.measure(labels[step.wire], reset=True)
            elif (part := self.parts[step.term])[1]:
                run = functools.partial(gates, part[0], tuple(labels[wire] for wire in part[1]))
                tests = [
                    records[record] if value else ~records[record] for record, value in step.cube.items()
                ]
                (qml.cond(functools.reduce(operator.and_, tests), run) if tests else run)()
        return {bit: records[record] for bit, record in self.straight.records.items()}

    def is_then_reset(self, index: int) -> bool:
        step, *following = self.straight.steps[index : index + 2]
        return isinstance(step, Measurement) and following == [Reset(step.wire)]
