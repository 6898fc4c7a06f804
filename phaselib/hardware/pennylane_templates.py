"""PennyLane circuits that differ only in their angles, as one term with parameters, which is routed once."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml

from phaselib.core.angles import Parameter, as_angle
from phaselib.core.terms import Term
from phaselib.hardware.batches import Task
from phaselib.interop.pennylane_terms import OperatorReader, Reading, in_turn

_MOST_KEPT = 64


class Template(NamedTuple):
    """`term` has a parameter for each angle of a circuit, and its wire i has the label `wires[i]`."""

    term: Term
    wires: tuple[Hashable, ...]
    values: dict[str, float]


def template_of(operations: Iterable[Any], wires: Iterable[Hashable]) -> Template:
    reader, values = OperatorReader(), dict[str, float]()

    def read(op: Any) -> Reading:
        if op.data and all(np.ndim(value) == 0 and np.isrealobj(value) for value in op.data):
            own = {f"p{len(values) + index}": float(as_angle(value)) for index, value in enumerate(op.data)}
            with contextlib.suppress(Exception):  # it needs its numbers, and real faults show again below
                reading = reader.read(qml.ops.functions.bind_new_parameters(op, list(map(Parameter, own))))
                values.update(own)
                return reading
        return reader.read(op)

    with qml.QueuingManager.stop_recording():
        term, labels = in_turn([read(op) for op in operations], wires)
    return Template(term, labels, {name: values[name] for name in sorted(term.parameters)})


class Templates:
    """Remembers, for each shape of circuit, the multiples of π/4 that have not changed so far.

    Those are compiled as numbers, since they are the Clifford and T gates that the optimiser cancels.
    """

    def __init__(self) -> None:
        self._fixed: dict[Term, dict[str, float]] = {}

    def tasks(self, templates: Sequence[Template]) -> list[Task]:
        for term, _, values in templates:
            fixed = self._fixed.pop(term, None)
            fixed = {n: v for n, v in values.items() if _is_special(v)} if fixed is None else fixed
            self._fixed[term] = {name: value for name, value in fixed.items() if values[name] == value}
        terms = {term: term.bind(self._fixed[term]) for term in {each.term for each in templates}}
        self._fixed = dict(list(self._fixed.items())[-_MOST_KEPT:])
        return [
            Task(terms[term], {name: values[name] for name in sorted(terms[term].parameters)})
            for term, _, values in templates
        ]


def _is_special(angle: float) -> bool:
    """Zero is not: it is where training often starts."""
    return math.isfinite(angle) and bool(angle) and abs(math.remainder(angle, math.pi / 4)) < 1e-12
