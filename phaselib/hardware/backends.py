"""The protocol of a back end, and the ways to run on one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from phaselib.core.errors import LimitError, PhaselibError, describe
from phaselib.core.limits import flag, whole_number
from phaselib.core.programs import Program
from phaselib.core.terms import Term
from phaselib.hardware.batches import Task, check_length, checked_shots, tasks_of
from phaselib.hardware.calls import seconds
from phaselib.hardware.circuit_maker import CircuitMaker
from phaselib.hardware.compiled import Compiled
from phaselib.hardware.estimates import Plan
from phaselib.hardware.jobs import Job, LocalJob
from phaselib.hardware.results import Counts, Price, Result, read_out
from phaselib.ir.devices import Device
from phaselib.runtime.text_files import PathLike

if TYPE_CHECKING:
    import cirq

T = TypeVar("T")
Runnable: TypeAlias = Term | Program | Compiled
Work: TypeAlias = Callable[[], list[Result]]


class Backend(CircuitMaker):
    """Somewhere to run programs. Get one from `phaselib.backend`.

    To add one, override `sample`, and give a `device` if circuits must be optimised and routed for it.
    `level`, `epsilon`, `minimize` and `ancillas` are as for `optimize`; by default, a circuit too wide
    to simulate may use all free qubits. `defer` turns feed-forward into controlled gates on more wires.
    Only the device's `qubits` are used, and none in `exclude`. `decouple` adds dynamical decoupling.
    """

    max_shots = 10**8
    _is_direct = False  # whether `run` works in the caller's thread, where Ctrl-C stops the work itself

    def __init__(
        self,
        name: str,
        *,
        device: Device | None = None,
        level: int = 2,
        defer: bool = False,
        epsilon: float | None = None,
        minimize: str | None = None,
        ancillas: int | None = None,
        qubits: Any = None,
        exclude: Any = None,
        decouple: bool | str = False,
    ) -> None:
        super().__init__(name, device, level, defer, epsilon, minimize, ancillas, qubits, exclude, decouple)

    def compile(self, x: Term | Program) -> Compiled:
        """The circuit that `run` would send, its layout, and an estimate of its fidelity."""
        if isinstance(x, list | tuple):
            raise PhaselibError("`compile` takes one term or program", "call it for each")
        [compiled] = self._compiled(tasks_of(x, None)[0])
        return x if isinstance(x, Compiled) else self._with_overlap(compiled)

    def run(
        self,
        x: Runnable | Sequence[Runnable],
        shots: int = 1000,
        seed: int | None = None,
        *,
        sweep: Any = None,
        timeout: float | None = None,
    ) -> Any:
        """Submit, and wait for the `Result`. A list of programs, or a `sweep`, gives a list."""
        limit = time_limit(timeout)
        if limit is not None or not self._is_direct:
            return self.submit(x, shots, seed, sweep=sweep).result(limit)
        tasks, is_batch = tasks_of(x, sweep)
        results = self._work(tasks, self._allowed([shots] * len(tasks)), generator(seed))()
        return results if is_batch else results[0]

    def submit(
        self,
        x: Runnable | Sequence[Runnable],
        shots: int = 1000,
        seed: int | None = None,
        *,
        sweep: Any = None,
        record: PathLike | None = None,
    ) -> Job:
        """Compile and start a job, and do not wait for it. A list or a sweep goes as one batch."""
        tasks, is_batch = tasks_of(x, sweep)
        return self._start(tasks, is_batch, self._allowed([shots] * len(tasks)), generator(seed), record)

    def expectation(
        self,
        x: Term | Program | Sequence[Term | Program],
        observable: Any,
        shots: int = 1000,
        seed: int | None = None,
        *,
        sweep: Any = None,
        mitigate_readout: bool = False,
        timeout: float | None = None,
    ) -> Any:
        """The `Estimate` of a Pauli sum in the state that `x` makes. A list, or a `sweep`, gives a list.

        `observable` has any form that `algorithms.trotter` takes. `shots` is the total for each state,
        and all go as one job. `mitigate_readout` takes as many again, to measure and undo readout errors.

        >>> from phaselib import Id, backend, gates
        >>> bell = gates.H @ Id() >> gates.CX
        >>> print(backend("phaselib").expectation(bell, [(0.5, "XX"), (2, "YY")]))
        -1.5 ± 0
        """
        states, is_batch = tasks_of(x, sweep)
        plan, rng, limit = (
            _plan(states, observable, shots, mitigate_readout),
            generator(seed),
            time_limit(timeout),
        )
        sources, counts = self._in_one_job(plan.shots) if plan.tasks else ([], [])
        results: dict[int, Result] = {}
        found = self._results([plan.tasks[source] for source in sources], counts, rng, limit)
        for source, result in zip(sources, found, strict=True):
            earlier = Counter(results[source].counts if source in results else {})
            results[source] = replace(result, counts=dict(earlier + Counter(result.counts)))
        estimates = plan.estimates(list(results.values()))
        return estimates if is_batch else estimates[0]

    def price(
        self,
        x: Runnable | Sequence[Runnable],
        shots: int = 1000,
        *,
        sweep: Any = None,
        observable: Any = None,
        mitigate_readout: bool = False,
    ) -> Price:
        """Ask the service what `run` would cost or, with an `observable`, `expectation`. No job is made."""
        tasks, _ = tasks_of(x, sweep)
        counts = [shots] * len(tasks)
        if observable is not None:
            if not (plan := _plan(tasks, observable, shots, mitigate_readout)).tasks:
                return Price(0.0, "")
            sources, counts = self._in_one_job(plan.shots)
            tasks = [plan.tasks[source] for source in sources]
        each = self._allowed(counts)[0]
        return self._price([compiled.circuit for compiled in self._compiled(tasks)], each)

    def sampler(self, seed: int | None = None, *, timeout: float | None = None) -> cirq.Sampler:
        """This back end as a `cirq.Sampler`. A sweep is routed once, and a batch goes as one job."""
        from phaselib.hardware.cirq_sampler import BackendSampler

        return BackendSampler(self, generator(seed), time_limit(timeout))

    def sample(self, circuits: list[cirq.Circuit], shots: int, seed: int) -> list[Counts]:
        """For each circuit, how often its measurement gave each string of bits, first qubit first."""
        raise NotImplementedError(f"{type(self).__name__} must define `sample`")

    def check(self, circuits: list[cirq.Circuit]) -> None:
        """Raise a `PhaselibError` if these compiled circuits cannot run here."""

    def __repr__(self) -> str:
        return f"<Backend {self.name}>"

    def _allowed(self, shots: list[int]) -> list[int]:
        """The shots of each circuit of a job, checked before anything is compiled."""
        return [checked_shots(count, self.max_shots, self.name) for count in shots]

    def _price(self, circuits: list[cirq.Circuit], shots: int) -> Price:
        return Price(0.0, "")

    def _in_one_job(self, shots: list[int]) -> tuple[list[int], list[int]]:
        """Circuits that want these shots, as one job can have them: the index and the shots of each copy."""
        return list(range(len(shots))), shots

    def _results(
        self, tasks: list[Task], shots: list[int], rng: np.random.Generator, timeout: float | None
    ) -> list[Result]:
        if not tasks:
            return []
        check_length(len(tasks))
        if timeout is None and self._is_direct:
            return self._work(tasks, self._allowed(shots), rng)()
        results: list[Result] = self._start(tasks, True, self._allowed(shots), rng, None).result(timeout)
        return results

    def _exactly(
        self, tasks: list[Task], shots: list[int], rng: np.random.Generator, timeout: float | None
    ) -> list[Result]:
        """Each task with just its shots: one job for each different number."""
        return _by_shots(
            tasks, shots, lambda some, count: self._results(some, [count] * len(some), rng, timeout)
        )

    def _start(
        self,
        tasks: list[Task],
        is_batch: bool,
        shots: list[int],
        rng: np.random.Generator,
        record: PathLike | None,
    ) -> Job:
        if record is not None:
            raise PhaselibError(
                f"{self.name} runs inside this process, so no other can pick its job up",
                "leave the record out, and wait for the result",
            )
        return LocalJob(self.name, is_batch, self._work(tasks, shots, rng))

    def _work(self, tasks: list[Task], shots: list[int], rng: np.random.Generator) -> Work:
        batch = self._compiled(tasks)

        def sampled(some: list[Compiled], count: int) -> list[Result]:
            samples = self.sample([each.circuit for each in some], count, short_seed(rng))
            return [
                Result(
                    read_out(counts, each.readout),
                    self.name,
                    None,
                    *((each.layout, each.final_layout) if self.device else (None, None)),
                )
                for counts, each in zip(samples, some, strict=True)
            ]

        return lambda: _by_shots(batch, shots, sampled)

    def _compiled(self, tasks: list[Task]) -> list[Compiled]:
        batch = super()._compiled(tasks)
        self.check([each.circuit for each in batch])
        return batch


def _plan(states: list[Task], observable: Any, shots: int, mitigate_readout: bool) -> Plan:
    total = whole_number(shots, "the number of shots", least=1)
    if total > 10**18:
        raise LimitError(f"an estimate may have 10^18 shots, not {describe(total)}", "use fewer")
    return Plan(states, observable, total, flag(mitigate_readout, "mitigate_readout"))


def _by_shots(items: list[T], shots: list[int], run: Callable[[list[T], int], list[Result]]) -> list[Result]:
    """`run` once for all items with the same shots. The results are in the order of the items."""
    places: dict[int, list[int]] = {}
    for place, count in enumerate(shots):
        places.setdefault(count, []).append(place)
    results: dict[int, Result] = {}
    for count, some in places.items():
        results.update(zip(some, run([items[place] for place in some], count), strict=True))
    return [results[place] for place in range(len(items))]


def generator(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else whole_number(seed, "the seed"))


def time_limit(timeout: float | None) -> float | None:
    return None if timeout is None else seconds(timeout, "the timeout")


def short_seed(rng: np.random.Generator) -> int:
    """A seed in the range that every simulator and service takes."""
    return int(rng.integers(1, 2**31 - 1))
