"""What is to be run: one program, a list of them, or a sweep over parameters."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from phaselib.core import gates
from phaselib.core.angles import as_angle
from phaselib.core.bindings import named_values
from phaselib.core.errors import LimitError, PhaselibError, describe
from phaselib.core.limits import whole_number
from phaselib.core.programs import Program, all_gates, assemble, unitary_part
from phaselib.core.steps import Measurement
from phaselib.core.terms import Id, Term, tensor
from phaselib.hardware.compiled import KEY, Compiled
from phaselib.interop.cirq_import import from_cirq

MAX_BATCH = 100_000


_ONTO_Z = {"X": gates.H, "Y": gates.V, "Z": Id(), "I": Id()}


class Task(NamedTuple):
    """One circuit. Those with the same `program` share its route, and so their qubits."""

    program: Term | Program | Compiled
    values: dict[str, float]
    basis: str = ""  # the Pauli letter that each output is measured in; by default Z
    prepared: str = ""  # to calibrate the readout: this bit on each output, and none of the program's gates

    def last_gates(self, n_outputs: int) -> list[Term]:
        if self.prepared:
            return [gates.X if self.prepared == "1" else Id()] * n_outputs
        return [_ONTO_Z[letter] for letter in self.basis]

    def bound(self) -> Term | Program:
        x = self.program
        if isinstance(x, Compiled):
            reads = [Measurement(wire, KEY, bit) for bit, wire in enumerate(x.readout) if wire is not None]
            term = unitary_part(from_cirq(x.circuit[:-1], x.layout), "a compiled circuit")
            return assemble([term, *reads], len(x.layout), [(KEY, len(x.readout))])
        if last := self.last_gates(len(x.outputs) if isinstance(x, Program) else x.n_qubits):
            if self.prepared:
                return tensor(*last)
            x = x >> tensor(*last)
        return x.bind(self.values) if self.values else x


def tasks_of(x: Any, sweep: Any) -> tuple[list[Task], bool]:
    """Each program at each point of the sweep, and whether the caller expects a list."""
    is_list = isinstance(x, list | tuple)
    programs = list(x) if is_list else [x]
    if sweep is not None and any(isinstance(program, Compiled) for program in programs):
        raise PhaselibError(
            "a compiled circuit has no parameters to sweep", "pass the term that it came from"
        )
    needs = [
        frozenset() if isinstance(program, Compiled) else all_gates(program, "what is run").parameters
        for program in programs
    ]
    points = [{}] if sweep is None else _points(sweep, frozenset().union(*needs))
    if not programs or not points:
        raise PhaselibError("the batch is empty", "give at least one program, and one point of a sweep")
    check_length(len(programs) * len(points))
    tasks = []
    for program, names in zip(programs, needs, strict=True):
        for point in points:
            if name := min(names - point.keys(), default=None):
                fix = (
                    f"give it one with `.bind({{{name!r}: 0.5}})`" if sweep is None else "add it to the sweep"
                )
                raise PhaselibError(f"the parameter {name!r} has no value", fix)
            tasks.append(Task(program, {name: point[name] for name in sorted(names)}))
    return tasks, is_list or sweep is not None


def _points(sweep: Any, names: frozenset[str]) -> list[dict[str, float]]:
    if "cirq" in sys.modules and isinstance(sweep, sys.modules["cirq"].Sweep):
        check_length(len(sweep))
        sweep = [resolver.param_dict for resolver in sweep]
    elif isinstance(sweep, Mapping) and all(_is_series(series) for series in sweep.values()):
        columns = [list(series) for series in sweep.values()]
        if len(lengths := set(map(len, columns))) > 1:
            raise PhaselibError(f"the lists of a sweep must have one length, not {sorted(lengths)}")
        sweep = [dict(zip(sweep, row, strict=True)) for row in zip(*columns, strict=True)]
    if not isinstance(sweep, list | tuple) or not all(isinstance(point, Mapping) for point in sweep):
        raise PhaselibError(
            f"{describe(sweep)} is no sweep", 'write {"theta": [0.1, 0.2]}, a list of dicts, or a cirq.Sweep'
        )
    return [{name: float(as_angle(v)) for name, v in named_values(point, names).items()} for point in sweep]


def _is_series(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def check_length(count: int) -> None:
    if count > MAX_BATCH:
        raise LimitError(f"a batch may hold {MAX_BATCH:,} circuits, not {count:,}", "split it")


def checked_shots(shots: object, most: int, backend: str) -> int:
    if (count := whole_number(shots, "the number of shots", least=1)) > most:
        raise LimitError(f"a run on {backend} may have {most:,} shots, not {describe(count)}", "use fewer")
    return count
