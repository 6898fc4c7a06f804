"""The protocol of a back end, and all that back ends have in common."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from phaselib.core.errors import PhaselibError, WidthError, describe, plural
from phaselib.core.limits import check_gates, flag, whole_number
from phaselib.core.programs import Program, outcome_wires, unitary_part, with_readout
from phaselib.core.steps import Branch
from phaselib.core.terms import Id, Term
from phaselib.hardware import overlap
from phaselib.hardware.batches import Task, checked_shots, tasks_of
from phaselib.hardware.calls import seconds
from phaselib.hardware.compiled import KEY, Compiled
from phaselib.hardware.jobs import Job, LocalJob
from phaselib.hardware.results import Counts, Readout, Result, read_out
from phaselib.interop.cirq_export import to_cirq
from phaselib.interop.processors import Processor
from phaselib.ir.counting import depth_of
from phaselib.ir.devices import Device
from phaselib.ir.instructions import read_instructions
from phaselib.ir.states import Array
from phaselib.runtime.siblings import Sibling
from phaselib.runtime.text_files import PathLike
from phaselib.synthesis.native.cirq_gates import native_moments
from phaselib.synthesis.native.matrix_gates import MatrixGate, Routed, bound
from phaselib.synthesis.resources import resources

if TYPE_CHECKING:
    import cirq

    import optimizer
    from optimizer import options
    from optimizer.targets import device as compiler
else:
    optimizer = Sibling("optimizer")
    options, compiler = Sibling("optimizer.options"), Sibling("optimizer.targets.device")

# Each added qubit doubles the work of a virtual processor, so spare ones are taken only past its reach.
_WIDEST_SIMULATED = 31


class Backend(Processor):
    """Somewhere to run programs. Get one from `phaselib.backend`.

    To add one, override `sample`, and give a `device` if circuits must be optimised and routed for it.
    `level`, `epsilon`, `minimize` and `ancillas` are as for `optimize`; by default, a circuit too wide
    to simulate may use all free qubits. `defer` turns feed-forward into controlled gates on more wires.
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
    ) -> None:
        if whole_number(level, "the level", least=None) not in (1, 2, 3):
            raise PhaselibError(f"the level must be 1, 2 or 3, not {describe(level)}")
        if not isinstance(device, Device | None):
            raise PhaselibError(f"`device` must be a `phaselib.hardware.Device`, not {describe(device)}")
        self.name = name
        super().__init__(device)
        self._level, self._epsilon, self._minimize, self._ancillas = level, epsilon, minimize, ancillas
        self._defers = flag(defer, "defer")
        if (epsilon, minimize, ancillas) != (None, None, None):
            self._options_for(Device(n_qubits=1), 1)  # so that bad ones are refused now

    def compile(self, x: Term | Program) -> Compiled:
        """The circuit that `run` would send, its layout, and an estimate of its fidelity."""
        if isinstance(x, list | tuple):
            raise PhaselibError("`compile` takes one term or program", "call it for each")
        compiled, device = self._compiled(tasks_of(x, None)[0])[0], self.device
        is_small = len(compiled.layout) <= overlap.WIDEST and len(compiled.circuit) <= overlap.LONGEST
        if not (device and is_small and device.idle_error(0, device.two_qubit_duration)):
            return compiled
        numbers = {
            q: index for index in range(device.n_qubits) if (q := self._qubit(index)) in compiled.layout
        }
        read = {numbers[compiled.layout[place]] for place in compiled.readout if place is not None}
        kept = overlap.expected_overlap(compiled.circuit[:-1], numbers, device, self._drifts())
        return replace(compiled, fidelity=kept * device.fidelity([], sorted(read)))

    def run(
        self,
        x: Term | Program | Sequence[Term | Program],
        shots: int = 1000,
        seed: int | None = None,
        *,
        sweep: Any = None,
        timeout: float | None = None,
    ) -> Any:
        """Submit, and wait for the `Result`. A list of programs, or a `sweep`, gives a list."""
        limit = None if timeout is None else seconds(timeout, "the timeout")
        if limit is not None or not self._is_direct:
            return self.submit(x, shots, seed, sweep=sweep).result(limit)
        tasks, is_batch = tasks_of(x, sweep)
        results = [Result(counts, self.name) for counts in self._work(tasks, *self._sampling(shots, seed))()]
        return results if is_batch else results[0]

    def submit(
        self,
        x: Term | Program | Sequence[Term | Program],
        shots: int = 1000,
        seed: int | None = None,
        *,
        sweep: Any = None,
        record: PathLike | None = None,
    ) -> Job:
        """Compile and start a job, and do not wait for it. A list or a sweep goes as one batch."""
        tasks, is_batch = tasks_of(x, sweep)
        return self._start(tasks, is_batch, *self._sampling(shots, seed), record)

    def sample(self, circuits: list[cirq.Circuit], shots: int, seed: int) -> list[Counts]:
        """For each circuit, how often its measurement gave each string of bits, first qubit first."""
        raise NotImplementedError(f"{type(self).__name__} must define `sample`")

    def check(self, circuits: list[cirq.Circuit]) -> None:
        """Raise a `PhaselibError` if these compiled circuits cannot run here."""

    def __repr__(self) -> str:
        return f"<Backend {self.name}>"

    def _options_for(self, device: Device, n_wires: int) -> options.Options:
        ancillas = (
            device.n_qubits * (n_wires > _WIDEST_SIMULATED) if self._ancillas is None else self._ancillas
        )
        return options.Options(device, self._level, self._epsilon, ancillas, minimize=self._minimize)

    def _bound(self, task: Task) -> Term | Program:
        """What a back end with no device runs. It is optimised only where an epsilon asks for that."""
        x = task.bound()
        return x if self._epsilon is None else optimizer.optimize(x, level=1, epsilon=self._epsilon)

    def _sampling(self, shots: int, seed: int | None) -> tuple[int, np.random.Generator]:
        count = checked_shots(shots, self.max_shots, self.name)
        return count, np.random.default_rng(None if seed is None else whole_number(seed, "the seed"))

    def _start(
        self, tasks: list[Task], is_batch: bool, shots: int, rng: np.random.Generator, record: PathLike | None
    ) -> Job:
        if record is not None:
            raise PhaselibError(
                f"{self.name} runs inside this process, so no other can pick its job up",
                "leave the record out, and wait for the result",
            )
        return LocalJob(self.name, is_batch, self._work(tasks, shots, rng))

    def _work(self, tasks: list[Task], shots: int, rng: np.random.Generator) -> Callable[[], list[Counts]]:
        batch = self._compiled(tasks)

        def work() -> list[Counts]:
            samples = self.sample([each.circuit for each in batch], shots, short_seed(rng))
            return [read_out(counts, each.readout) for counts, each in zip(samples, batch, strict=True)]

        return work

    def _compiled(self, tasks: list[Task]) -> list[Compiled]:
        """A sweep is routed once, so all its points use the same qubits."""
        device, batch = self.device, []
        routes: dict[Term | Program, tuple[Routed, Readout]] = {}
        for task in tasks:
            if device is None:
                batch.append(self._as_written(*self._static(self._bound(task))))
                continue
            if task.program not in routes:
                term, wires = self._static(task.program)
                self._check_width(term.n_qubits, task.program.n_qubits, device)
                routes[task.program] = (
                    compiler.compile_for(term, self._options_for(device, term.n_qubits)),
                    wires,
                )
            batch.append(self._on_device(*routes[task.program], task.values, device))
        self.check([each.circuit for each in batch])
        return batch

    def _static(self, x: Term | Program) -> tuple[Term, Readout]:
        """The gates before the measurements, and the wire behind each bit of an outcome."""
        if isinstance(x, Program) and x.is_dynamic:
            if self.device and not self._defers and any(isinstance(step, Branch) for step in x.steps):
                raise PhaselibError(
                    f"{self.name} has no feed-forward, and this program has gates that depend on outcomes",
                    "turn them into controlled gates with `defer=True` or `--defer`; that takes more gates",
                )
            x = with_readout(x).deferred()
        term = unitary_part(x, "what is run")
        return term if term.n_qubits else term @ Id(), tuple(outcome_wires(x))

    def _check_width(self, needed: int, written: int, device: Device) -> None:
        if needed > device.n_qubits:
            how = " once its measurements are deferred" * (needed > written)
            raise WidthError(
                f"this needs {plural(needed, 'qubit')}{how}, and {self.name} has {device.n_qubits}",
                "use fewer wires, or a larger device; `phaselib backends` lists them",
            )

    def _as_written(self, term: Term, wires: Readout) -> Compiled:
        import cirq

        check_gates(read_instructions(term).size, f"the circuit for {self.name}", 'use backend="phaselib"')
        cost, qubits = resources(term), tuple(cirq.LineQubit.range(term.n_qubits))
        operations = cirq.decompose(to_cirq(term), keep=lambda op: op.gate is not None)
        circuit = cirq.Circuit(op for op in operations if op.qubits and op.gate != cirq.I)
        return Compiled(
            backend=self.name,
            circuit=circuit + cirq.Moment(cirq.measure(*qubits, key=KEY)),
            layout=qubits,
            final_layout=qubits,
            readout=wires,
            two_qubit_gates=cost.two_qubit,
            two_qubit_depth=cost.two_qubit_depth,
            fidelity=None,
        )

    def _on_device(
        self, routed: Routed, wires: Readout, values: dict[str, float], device: Device
    ) -> Compiled:
        import cirq

        qubits = tuple(self._qubit(index) for index in routed.qubits)
        moments = self._moments(bound(routed.gates, values), qubits, device.entangler)
        index_of = dict(zip(qubits, routed.qubits, strict=True))
        layers = [[tuple([index_of[qubit] for qubit in op.qubits]) for op in moment] for moment in moments]
        pairs = [some for layer in layers for some in layer if len(some) == 2]
        readout = tuple(None if wire is None else routed.ends[wire] for wire in wires)
        measured = sorted({routed.qubits[end] for end in readout if end is not None})
        return Compiled(
            backend=self.name,
            circuit=cirq.Circuit.from_moments(*moments, cirq.Moment(cirq.measure(*qubits, key=KEY))),
            layout=qubits,
            final_layout=tuple(qubits[end] for end in routed.ends),
            readout=readout,
            two_qubit_gates=len(pairs),
            two_qubit_depth=depth_of(pairs),
            fidelity=device.fidelity((some for layer in layers for some in layer), measured)
            * device.idle_fidelity(layers),
        )

    def _drifts(self) -> Mapping[tuple[int, ...], Array]:
        """The unitary error of the gate on each pair, where that is known. It is symmetric."""
        return {}

    def _moments(
        self, gates: list[MatrixGate], qubits: Sequence[cirq.Qid], entangler: str
    ) -> list[cirq.Moment]:
        return native_moments(gates, qubits, entangler)


def short_seed(rng: np.random.Generator) -> int:
    """A seed in the range that every simulator and service takes."""
    return int(rng.integers(1, 2**31 - 1))
