"""The half of a back end that turns tasks into the circuits that are sent."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from phaselib.core.errors import PhaselibError, WidthError, describe, plural
from phaselib.core.limits import check_gates, flag, whole_number
from phaselib.core.programs import Program, outcome_wires, unitary_part, with_readout
from phaselib.core.steps import Branch
from phaselib.core.terms import Id, Term
from phaselib.hardware import overlap
from phaselib.hardware.batches import Task
from phaselib.hardware.compiled import KEY, Compiled, check_sendable
from phaselib.hardware.decoupling import decoupled, schema_of
from phaselib.hardware.results import Readout
from phaselib.hardware.selection import kept_numbers, qubits_named, restricted
from phaselib.interop.cirq_export import to_cirq
from phaselib.interop.processors import Processor
from phaselib.ir.counting import depth_of
from phaselib.ir.devices import Device
from phaselib.ir.instructions import read_instructions
from phaselib.ir.states import Array
from phaselib.runtime.siblings import Sibling
from phaselib.semantics.matrix import unitary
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
_KEPT_ROUTES = 16  # of programs with parameters, which training sends again and again

_matrix_of = functools.cache(unitary)


class CircuitMaker(Processor):
    def __init__(
        self,
        name: str,
        device: Device | None,
        level: int,
        defer: bool,
        epsilon: float | None,
        minimize: str | None,
        ancillas: int | None,
        qubits: Any,
        exclude: Any,
        decouple: bool | str,
    ) -> None:
        if whole_number(level, "the level", least=None) not in (1, 2, 3):
            raise PhaselibError(f"the level must be 1, 2 or 3, not {describe(level)}")
        if not isinstance(device, Device | None):
            raise PhaselibError(f"`device` must be a `phaselib.hardware.Device`, not {describe(device)}")
        self.name = name
        super().__init__(device)
        self._level, self._epsilon, self._minimize, self._ancillas = level, epsilon, minimize, ancillas
        self._defers = flag(defer, "defer")
        self._chosen = None if qubits is None else qubits_named(qubits, "qubits")
        self._excluded = [] if exclude is None else qubits_named(exclude, "exclude")
        self._schema = schema_of(decouple)
        self._routes: dict[Term | Program, tuple[Routed, Readout]] = {}
        if (epsilon, minimize, ancillas) != (None, None, None):
            self._options_for(Device(n_qubits=1), 1)  # so that bad ones are refused now

    @property
    def device(self) -> Device | None:
        """The qubits and gates that circuits are compiled for; None if any gate will do."""
        return self._selection[0]

    def _options_for(self, device: Device, n_wires: int) -> options.Options:
        ancillas = (
            device.n_qubits * (n_wires > _WIDEST_SIMULATED) if self._ancillas is None else self._ancillas
        )
        return options.Options(device, self._level, self._epsilon, ancillas, minimize=self._minimize)

    def _bound(self, task: Task) -> Term | Program:
        """What a back end with no device runs. It is optimised only where an epsilon asks for that."""
        if isinstance(task.program, Compiled):
            check_sendable(task.program, self.name)
            return task.bound()
        x = task.bound()
        return x if self._epsilon is None else optimizer.optimize(x, level=1, epsilon=self._epsilon)

    def _with_overlap(self, compiled: Compiled) -> Compiled:
        """The same, with the closer estimate of its fidelity that a small circuit allows."""
        device = None if compiled.fidelity is None else self.device
        is_small = len(compiled.layout) <= overlap.WIDEST and len(compiled.circuit) <= overlap.LONGEST
        if not (device and is_small and device.idle_error(0, device.two_qubit_duration)):
            return compiled
        numbers = {
            q: index for index in range(device.n_qubits) if (q := self._qubit(index)) in compiled.layout
        }
        read = {numbers[compiled.layout[place]] for place in compiled.readout if place is not None}
        kept = overlap.expected_overlap(compiled.circuit[:-1], numbers, device, self._kept_drifts())
        return replace(compiled, fidelity=kept * device.fidelity([], sorted(read)))

    def _compiled(self, tasks: list[Task]) -> list[Compiled]:
        """A program is routed once, so all its tasks use the same qubits."""
        device, batch, routes = self.device, [], dict(self._routes)
        for task in tasks:
            if isinstance(x := task.program, Compiled):
                check_sendable(x, self.name)
                self._check_qubits(x, device)
                batch.append(x)
            elif device is None:
                batch.append(self._as_written(*self._static(self._bound(task))))
            else:
                routes[x] = routes.pop(x) if x in routes else self._routed(x, device)
                batch.append(self._on_device(*routes[x], task, device))
        self._routes = dict([(x, route) for x, route in routes.items() if x.parameters][-_KEPT_ROUTES:])
        return batch

    def _routed(self, x: Term | Program, device: Device) -> tuple[Routed, Readout]:
        term, wires = self._static(x)
        self._check_width(term.n_qubits, x.n_qubits, device)
        return compiler.compile_for(term, self._options_for(device, term.n_qubits)), wires

    def _check_qubits(self, compiled: Compiled, device: Device | None) -> None:
        """Another back end of this name may have compiled it, with other qubits or another calibration."""
        if device is None:
            return
        number = {self._qubit(index): index for index in range(device.n_qubits)}
        pairs = None if device.pairs is None else set(device.pairs)
        for qubits in sorted(
            {op.qubits for op in compiled.circuit[:-1].all_operations()} | set(zip(compiled.layout))
        ):
            is_coupled = (
                len(qubits) < 2 or pairs is None or tuple(sorted(number.get(q, -1) for q in qubits)) in pairs
            )
            if not is_coupled or not number.keys() >= set(qubits):
                raise PhaselibError(
                    f"{self.name} does not offer {' with '.join(map(str, qubits))} to this circuit",
                    "compile its term again",
                )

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
                f"this needs {plural(needed, 'qubit')}{how}, and {self.name} has {device.n_qubits}"
                + " that may be used" * (self._selection[1] is not None),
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

    def _on_device(self, routed: Routed, wires: Readout, task: Task, device: Device) -> Compiled:
        import cirq

        qubits = tuple(self._qubit(index) for index in routed.qubits)
        readout = tuple(None if wire is None else routed.ends[wire] for wire in wires)
        gates = [] if task.prepared else bound(routed.gates, task.values)
        for place, gate in zip(readout, task.last_gates(len(readout)), strict=False):
            gates += [] if place is None or gate == Id() else [MatrixGate((place,), _matrix_of(gate))]
        moments = self._moments(gates, qubits, device.entangler)
        measurement = cirq.Moment(cirq.measure(*qubits, key=KEY))
        if self._schema:
            moments = decoupled(moments, measurement, self._schema)
        index_of = dict(zip(qubits, routed.qubits, strict=True))
        layers = [[tuple([index_of[qubit] for qubit in op.qubits]) for op in moment] for moment in moments]
        pairs = [some for layer in layers for some in layer if len(some) == 2]
        measured = sorted({routed.qubits[end] for end in readout if end is not None})
        fidelity = device.fidelity((some for layer in layers for some in layer), measured)
        gaps = self._calibration_gaps()
        return Compiled(
            backend=self.name,
            circuit=cirq.Circuit.from_moments(*moments, measurement),
            layout=qubits,
            final_layout=tuple(qubits[end] for end in routed.ends),
            readout=readout,
            two_qubit_gates=len(pairs),
            two_qubit_depth=depth_of(pairs),
            fidelity=None if gaps else fidelity * device.idle_fidelity(layers),
            notes=gaps,
        )

    @functools.cached_property
    def _selection(self) -> tuple[Device | None, list[int] | None]:
        """What is left of the whole device, and unless that is all of it, each qubit's number there."""
        whole = self._whole_device()
        if whole is None and self._schema:
            raise PhaselibError(f"{self.name} has no device, so no qubit waits", "leave `decouple` out")
        if self._chosen is None and not self._excluded:
            return whole, None
        if whole is None:
            raise PhaselibError(
                f"{self.name} has no qubits to choose from", "leave `qubits` and `exclude` out"
            )
        own = [self._whole_qubit(index) for index in range(whole.n_qubits)]
        kept = kept_numbers(own, self._chosen, self._excluded, self.name)
        return restricted(whole, kept), kept

    def _whole_device(self) -> Device | None:
        return self._device

    def _whole_qubit(self, index: int) -> cirq.Qid:
        return super()._qubit(index)

    def _qubit(self, index: int) -> cirq.Qid:
        kept = self._selection[1]
        return self._whole_qubit(index if kept is None else kept[index])

    def _calibration_gaps(self) -> tuple[str, ...]:
        """Why the device's error rates give no fidelity."""
        return ()

    def _kept_drifts(self) -> Mapping[tuple[int, ...], Array]:
        if (kept := self._selection[1]) is None:
            return self._drifts()
        new = {old: index for index, old in enumerate(kept)}
        return {(new[a], new[b]): drift for (a, b), drift in self._drifts().items() if a in new and b in new}

    def _drifts(self) -> Mapping[tuple[int, ...], Array]:
        """The symmetric, unitary error of the gate on each pair of the whole device, where that is known."""
        return {}

    def _moments(
        self, gates: list[MatrixGate], qubits: Sequence[cirq.Qid], entangler: str
    ) -> list[cirq.Moment]:
        return native_moments(gates, qubits, entangler)
