"""Fitting a Cirq circuit to a device: its qubits, its pairs, and what it cannot run."""

from __future__ import annotations

from dataclasses import replace

import cirq

from optimizer.adapters.cirq_layout import Layout
from optimizer.adapters.cirq_moments import Kept
from optimizer.adapters.cirq_natives import NativeWriter
from optimizer.adapters.cirq_sorting import Sorter
from optimizer.adapters.cirq_spelling import Written
from optimizer.adapters.cirq_targets import Chip, takes
from optimizer.adapters.stretches import Occurrence, stretches_of
from optimizer.optimization import optimize
from optimizer.options import Options
from optimizer.targets.device import compile_for
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import Id
from phaselib.interop.checks import excerpt
from phaselib.interop.cirq_export import CirqWriter
from phaselib.interop.cirq_phase import lone_phase

_ON_ANY_QUBITS = (cirq.MeasurementGate, cirq.WaitGate)


class Fitter:
    def __init__(self, chip: Chip, sorter: Sorter, writer: NativeWriter, options: Options) -> None:
        self.layout = Layout(chip)
        self._chip = chip
        self._sorter = sorter
        self._writer = writer
        self._options = options

    def routed(self, circuit: cirq.AbstractCircuit) -> tuple[Written, list[cirq.Moment]] | None:
        """The gates on any qubits, and the measurements that follow them there.

        None unless the circuit is gates and then measurements, so that its records are all that it gives.
        """
        if self._options.keep_pairs or self._chip.device.pairs is None or not circuit.has_measurements():
            return None
        reads = [op for op in circuit.all_operations() if isinstance(op.gate, cirq.MeasurementGate)]
        gates = [
            Occurrence(op, op.qubits, self._sorter.term(op))
            for op in circuit.all_operations()
            if not isinstance(op.gate, cirq.MeasurementGate)
        ]
        if any(gate.term is None for gate in gates) or any(moment.tags for moment in circuit):
            return None
        if not circuit.are_all_measurements_terminal():
            return None
        qubits = tuple(sorted(circuit.all_qubits()))
        [stretch] = stretches_of([Occurrence(None, qubits, Id(len(qubits))), *gates])
        device = replace(self._chip.device, entangler=self._writer.entanglers.kind)
        found = compile_for(stretch.term, replace(self._options, target=device))
        places = [self._chip.qubits[index] for index in found.qubits]
        ends = {qubit: places[found.ends[wire]] for wire, qubit in enumerate(qubits)}
        last = cirq.Circuit(read.transform_qubits(ends) for read in reads)
        return self._writer.written(found.gates, found.phase, places), list(last)

    def coupled(self, operations: list[Occurrence], own: frozenset[cirq.Qid]) -> list[Occurrence]:
        """The same unitary with each gate on a pair of the device. Raises for what stays and cannot run."""
        if not all(each.term is None or self.layout.couples(each.original.qubits) for each in operations):
            operations = _with_final_measurements_last(operations)
        out: list[Occurrence] = []
        for each in operations:
            if each.term is None:
                self._check(each.original)
                out.append(each)
            else:
                parts = self._on_pairs(each.original, own)
                out += [Occurrence(part, part.qubits, self._sorter.term(part)) for part in parts]
        return out

    def _on_pairs(self, operation: cirq.Operation, own: frozenset[cirq.Qid]) -> list[cirq.Operation]:
        if self.layout.couples(operation.qubits):
            return [operation]
        if self._options.keep_pairs:
            raise PhaselibError(
                f"the device does not couple the qubits of {excerpt(operation)}",
                "route the circuit first, or leave `keep_pairs` out",
            )
        if len(operation.qubits) == 2:
            return self.layout.bridged(operation, own)
        prices = self._sorter.prices
        symbols = prices.reader.symbols
        term = optimize(prices.reader.operation(operation), "cx", level=self._options.level)
        layers, phase, _ = CirqWriter(symbols).write(term, operation.qubits)
        flat = cirq.decompose(layers, keep=lambda part: part.gate is not None)
        ways = [[*flat, lone_phase(phase, symbols)]]
        if found := prices.decomposition(operation):  # Cirq's Toffoli is made for a line
            ways.append([*found.parts, lone_phase(found.phase, symbols)])
        bridged = ([op for part in way for op in self._on_pairs(part, own)] for way in ways)
        return min(bridged, key=lambda way: prices.price(way).two_qubit)

    def _check(self, kept: Kept) -> None:
        for operation in kept.operations:
            if self._sorter.is_ignored(operation) or self._sorter.enters(operation):
                continue
            if not takes(self._writer.gateset, operation):
                raise PhaselibError(
                    f"the device does not take {excerpt(operation)}, and that cannot be made of its gates",
                    "remove it, or give it a tag that is in `tags_to_ignore`",
                )
            is_free = len(operation.qubits) != 2 or isinstance(operation.gate, _ON_ANY_QUBITS)
            if not is_free and not self.layout.couples(operation.qubits):
                raise PhaselibError(
                    f"{excerpt(operation)} must stay as it is, and the device does not couple its qubits",
                    "move it to a pair of the device",
                )


def _with_final_measurements_last(operations: list[Occurrence]) -> list[Occurrence]:
    """A swap may pass over a qubit that was done with, and its measurement must still be the last thing."""
    rest: list[Occurrence] = []
    final: list[Occurrence] = []
    later: set[object] = set()
    for each in reversed(operations):
        if isinstance(kept := each.original, Kept):
            is_final = all(map(cirq.is_measurement, kept.operations)) and later.isdisjoint(each.wires)
            if is_final:
                final.append(each._replace(original=kept._replace(were_alone=True)))
                continue
        later.update(each.wires)
        rest.append(each)
    return rest[::-1] + final[::-1]
