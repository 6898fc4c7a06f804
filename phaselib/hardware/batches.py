"""What is to be run: one program, a list of them, or a sweep over parameters."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from phaselib.core.angles import as_angle
from phaselib.core.bindings import named_values
from phaselib.core.errors import LimitError, PhaselibError, describe
from phaselib.core.limits import whole_number
from phaselib.core.programs import Program, all_gates
from phaselib.core.terms import Term

MAX_BATCH = 100_000


class Task(NamedTuple):
    program: Term | Program
    values: dict[str, float]

    def bound(self) -> Term | Program:
        return self.program.bind(self.values) if self.values else self.program


def tasks_of(x: Any, sweep: Any) -> tuple[list[Task], bool]:
    """Each program at each point of the sweep, and whether the caller expects a list."""
    is_list = isinstance(x, list | tuple)
    programs = list(x) if is_list else [x]
    needs = [all_gates(program, "what is run").parameters for program in programs]
    points = [{}] if sweep is None else _points(sweep, frozenset().union(*needs))
    if not programs or not points:
        raise PhaselibError("the batch is empty", "give at least one program, and one point of a sweep")
    _check_length(len(programs) * len(points))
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
        _check_length(len(sweep))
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


def _check_length(count: int) -> None:
    if count > MAX_BATCH:
        raise LimitError(f"a batch may hold {MAX_BATCH:,} circuits, not {count:,}", "split it")


def checked_shots(shots: object, most: int, backend: str) -> int:
    if (count := whole_number(shots, "the number of shots", least=1)) > most:
        raise LimitError(f"a run on {backend} may have {most:,} shots, not {describe(count)}", "use fewer")
    return count
