"""Stretches for the targets "cx", "clifford_t" and None, in gates that go wherever the input's went."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import cirq

from optimizer.adapters.cirq_prices import Prices
from optimizer.adapters.entanglers import with_entangler
from optimizer.adapters.stretches import Occurrence, Price, Stretch, is_cheaper, stretches_of
from optimizer.optimization import optimize
from optimizer.options import Options
from phaselib.core.angles import Angle, summed
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import Term
from phaselib.interop.cirq_export import CirqWriter
from phaselib.synthesis.resources import resources

Written = tuple[list[cirq.Operation], Angle]  # operations, and the global phase that they leave out

_GOOGLES = (cirq.CZPowGate, cirq.ISwapPowGate, cirq.FSimGate)
_IONQS = (
    *(cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.HPowGate, cirq.MeasurementGate),
    *(cirq.CXPowGate, cirq.SwapPowGate, cirq.XXPowGate, cirq.YYPowGate, cirq.ZZPowGate),
    cirq.PauliStringPhasorGate,
)


class Speller:
    """Google's serialiser takes no CX, and IonQ's no CZ, `PhasedXZGate` or `cirq.I`.

    So if `circuit` keeps to the gates of one of them, its stretches are written in those.
    """

    def __init__(self, circuit: cirq.AbstractCircuit, prices: Prices) -> None:
        self._prices = prices
        operations = list(circuit.all_operations())
        is_ionqs = circuit.has_measurements() and all(
            isinstance(op.gate, _IONQS) and all(isinstance(qubit, cirq.LineQubit) for qubit in op.qubits)
            for op in operations
        )
        is_googles = all(
            isinstance(op.gate, _GOOGLES)
            for op in operations
            if len(op.qubits) > 1 and prices.two_qubit(op) and not op.classical_controls
        )
        self._entangler = "cx" if is_ionqs else "cz" if is_googles else None
        self._writer = CirqWriter(prices.reader.symbols, splits_u3=is_ionqs)
        self.idle: list[cirq.Gate] = [cirq.Z**0 if is_ionqs else cirq.I]

    def cheaper(self, stretch: Stretch, options: Options) -> Written | None:
        """The stretch optimised. None if that is no gain, though "clifford_t" always gives its gates."""
        if whole := self._cheaper_whole(stretch, options):
            return whole
        # A gate such as `FSimGate` is several CX, which may outweigh all that is saved around it.
        read, price = self._prices.reader.operation, self._prices.two_qubit
        operations = [
            Occurrence(op, op.qubits, None if len(op.qubits) == 2 and (price(op) or 0) > 1 else read(op))
            for op in stretch.originals
        ]
        if all(operation.term is not None for operation in operations):
            return None
        parts = stretches_of(operations)
        found = [self._cheaper_whole(part, options) if part.labels else None for part in parts]
        rows = [(new[0] if new else old.originals) + old.stops for old, new in zip(parts, found, strict=True)]
        return (
            ([op for row in rows for op in row], summed(new[1] for new in found if new))
            if any(found)
            else None
        )

    def _cheaper_whole(self, stretch: Stretch, options: Options) -> Written | None:
        if len(stretch.originals) == 1 and len(stretch.labels) < 2 and options.target != "clifford_t":
            return None
        term = self._optimised(stretch, options)
        written = self._written(term, stretch.labels)
        if options.target == "clifford_t":
            return written
        if _is_clifford(stretch.originals) and not _is_clifford(written[0]):
            try:  # a block that is made anew from its matrix turns by any angles
                term = self._optimised(stretch, replace(options, target="clifford_t"))
            except PhaselibError:
                return None
            written = self._written(term, stretch.labels)
        new = Price(resources(term).two_qubit, [len(operation.qubits) for operation in written[0]])
        return written if is_cheaper(new, self._prices.price(stretch.originals)) else None

    def _optimised(self, stretch: Stretch, options: Options) -> Term:
        term = optimize(
            stretch.term,
            options.target,
            level=options.level,
            epsilon=options.epsilon,
            keep_pairs=options.keep_pairs,
        )
        if self._entangler is None or options.target is None:
            return term
        return with_entangler(term, self._entangler, keeps_names=options.target == "clifford_t")

    def _written(self, term: Term, qubits: Sequence[cirq.Qid]) -> Written:
        layers, phase, _ = self._writer.write(term, qubits)
        return [operation for layer in layers for operation in layer], phase


def _is_clifford(operations: Sequence[cirq.Operation]) -> bool:
    return all(not cirq.is_parameterized(op) and cirq.has_stabilizer_effect(op) for op in operations)
