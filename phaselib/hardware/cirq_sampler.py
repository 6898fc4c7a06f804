"""Any back end as a `cirq.Sampler`. Importing this module imports Cirq."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import cirq
import numpy as np

from phaselib.core.errors import PhaselibError
from phaselib.core.limits import whole_number
from phaselib.core.programs import Program
from phaselib.hardware.batches import Task, check_length, tasks_of
from phaselib.hardware.results import shuffled_rows
from phaselib.interop.cirq_import import from_cirq
from phaselib.interop.cirq_keys import record_of

if TYPE_CHECKING:
    from phaselib.hardware.backends import Backend


class BackendSampler(cirq.Sampler):
    """A circuit's qubits are only names: the back end places and routes it, once for a whole sweep."""

    def __init__(self, backend: Backend, rng: np.random.Generator, timeout: float | None) -> None:
        self._backend, self._rng, self._timeout = backend, rng, timeout

    def run_sweep(self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1) -> Any:
        return self.run_batch([program], [params], repetitions)[0]

    async def run_batch_async(self, programs: Any, params_list: Any = None, repetitions: Any = 1) -> Any:
        return self.run_batch(programs, params_list, repetitions)

    def run_batch(
        self,
        programs: Sequence[cirq.AbstractCircuit],
        params_list: Sequence[cirq.Sweepable] | None = None,
        repetitions: int | Sequence[int] = 1,
    ) -> list[list[cirq.Result]]:
        """All circuits with the same repetitions go as one job."""
        sweeps = [None] * len(programs) if params_list is None else params_list
        counts: Any = repetitions if np.ndim(repetitions) else [repetitions] * len(programs)
        if not len(programs) == len(sweeps) == len(counts):
            raise PhaselibError("a batch needs as many sweeps and repetitions as circuits")
        runs: list[tuple[int, Program, cirq.ParamResolver, int]] = []
        for number, (circuit, sweep, count) in enumerate(zip(programs, sweeps, counts, strict=True)):
            if not isinstance(program := from_cirq(circuit), Program) or not program.registers:
                raise PhaselibError("the circuit has no measurement to sample", "add a `cirq.measure`")
            shots, parts = whole_number(count, "the repetitions"), cirq.to_sweeps(sweep)
            check_length(len(runs) + sum(map(len, parts)))
            runs += [(number, program, resolver, shots) for part in parts for resolver in part]
        tasks = [_task(program, resolver) for _, program, resolver, shots in runs if shots]
        wanted = [shots for *_, shots in runs if shots]
        found = iter(self._backend._exactly(tasks, wanted, self._rng, self._timeout))
        results: list[list[cirq.Result]] = [[] for _ in programs]
        for number, program, resolver, shots in runs:
            width = sum(size for _, size in program.registers)
            rows = shuffled_rows(next(found).counts, self._rng) if shots else np.zeros((0, width), np.int8)
            results[number].append(cirq.ResultDict(params=resolver, records=_records(program, rows)))
        return results

    def __repr__(self) -> str:
        return f"<Sampler on {self._backend.name}>"


def _task(program: Program, resolver: cirq.ParamResolver) -> Task:
    values = {name: resolver.value_of(name) for name in program.parameters}
    point = {name: value for name, value in values.items() if not cirq.is_parameterized(value)}
    return tasks_of(program, [point])[0][0]


def _records(program: Program, rows: Any) -> dict[str, Any]:
    """For each key, Cirq's array by repetition, record and qubit."""
    found: dict[str, dict[int, Any]] = {}
    start = 0
    for register, size in program.registers:
        key, index = record_of(register)
        found.setdefault(key, {})[index] = rows[:, start : start + size]
        start += size
    for key, parts in found.items():
        if len({part.shape for part in parts.values()}) > 1:
            raise PhaselibError(f"the key {key!r} is measured on different numbers of qubits", "use two keys")
    return {key: np.stack([parts[i] for i in sorted(parts)], axis=1) for key, parts in found.items()}
