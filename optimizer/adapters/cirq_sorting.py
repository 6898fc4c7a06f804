"""The one rule: an operation is rewritten only if we know all that it touches, and all that it means."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator

import cirq
from cirq.devices.noise_utils import PHYSICAL_GATE_TAG

from optimizer.adapters.cirq_moments import Kept, wires_touched
from optimizer.adapters.cirq_prices import Prices, holds_subcircuit
from optimizer.adapters.cirq_targets import takes
from optimizer.adapters.stretches import Occurrence
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import Term
from phaselib.interop.checks import check_depth
from phaselib.interop.cirq_reader import CirqReader, decomposed_once, has_own_meaning
from phaselib.synthesis.native.matrix_gates import check_size

_LONGEST_OPENED = 100_000  # operations; a longer loop is compiled inside, if the target takes loops
_WIDEST_WITHOUT_ANCILLAS = 3  # from its matrix, such a gate takes at most 19 two-qubit gates


class Sorter:
    """Tells what is rewritten from what stays.

    With a `gateset`, an operation has a reason to stay only if that takes it. With `by_price`, a wide gate
    that Cirq itself does not decompose stays too.
    """

    def __init__(
        self, context: cirq.TransformerContext, gateset: cirq.Gateset | None, by_price: bool
    ) -> None:
        self._ignored = set(context.tags_to_ignore)
        self._is_deep = context.deep
        self._gateset = gateset
        self._by_price = by_price
        self._sizes: dict[int, tuple[object, int]] = {}
        self.prices = Prices(CirqReader(self._has_reason_to_stay))

    def is_ignored(self, tagged: cirq.Operation | cirq.Moment) -> bool:
        return not self._ignored.isdisjoint(tagged.tags)

    def enters(self, operation: cirq.Operation) -> bool:
        """Whether this is a subcircuit that is optimised inside."""
        is_wanted = self._is_deep or self._gateset is not None
        is_subcircuit = type(operation.untagged) is cirq.CircuitOperation
        return is_wanted and is_subcircuit and not self.is_ignored(operation)

    def term(self, operation: cirq.Operation) -> Term | None:
        """None if `operation` stays."""
        if type(operation.untagged) is cirq.CircuitOperation:
            return None
        if self._by_price and len(operation.qubits) > 2 and self.prices.two_qubit(operation) is None:
            return None
        try:
            return self.prices.reader.operation(operation)
        except PhaselibError:
            return None

    def operations(self, circuit: cirq.AbstractCircuit) -> list[Occurrence]:
        """The gates with their terms, and for each moment one `Kept` with all that stays of it."""
        everything = wires_touched(circuit.all_operations())
        found: list[Occurrence] = []
        for moment in circuit:
            is_whole = bool(moment.tags) and (
                self._gateset is None
                or self.is_ignored(moment)
                or all(takes(self._gateset, op) for op in moment)
            )
            terms = [None if is_whole else self.term(operation) for operation in moment]
            staying = tuple(op for op, term in zip(moment, terms, strict=True) if term is None)
            found += [
                Occurrence(op, op.qubits, t) for op, t in zip(moment, terms, strict=True) if t is not None
            ]
            if staying or is_whole:
                # An operation on no qubits is an annotation, and may be about any of them.
                is_barrier = is_whole or not all(operation.qubits for operation in staying)
                wires = everything if is_barrier else wires_touched(staying)
                kept = Kept(staying, len(staying) == len(terms), wires, moment.tags if is_whole else ())
                found.append(Occurrence(kept, wires, None))
        return found

    def opened(self, circuit: cirq.AbstractCircuit) -> cirq.AbstractCircuit:
        """`circuit` with what the gateset would refuse, and we cannot read whole, replaced by its parts."""
        if self._gateset is None:
            return circuit
        ancillas = cirq.ops.SimpleQubitManager(f"beside_{len(circuit.all_qubits())}")
        moments = self._opened(circuit, cirq.DecompositionContext(ancillas), 0)
        return cirq.Circuit.from_moments(*moments, tags=circuit.tags)

    def _opened(
        self, moments: Iterable[cirq.Moment], context: cirq.DecompositionContext, depth: int
    ) -> Iterator[cirq.Moment]:
        check_depth(depth, "Cirq")
        for moment in moments:
            parts = [None if self.is_ignored(moment) else self._parts(op, context) for op in moment]
            if all(each is None for each in parts):
                yield moment
                continue
            # One by one, since an operation may read a key that an earlier one of its moment measures.
            for operation, own in zip(moment, parts, strict=True):
                if own is None:
                    yield cirq.Moment(operation)
                else:
                    yield from self._opened(own, context, depth + 1)

    def _parts(self, operation: cirq.Operation, context: cirq.DecompositionContext) -> cirq.Circuit | None:
        assert self._gateset is not None
        inner = operation.untagged
        if self.is_ignored(operation) or operation.classical_controls:
            return None
        if type(inner) is cirq.CircuitOperation:
            return inner.mapped_circuit() if self._opens(operation, inner) else None
        if holds_subcircuit(inner) or has_own_meaning(inner):
            return None
        if len(inner.qubits) > _WIDEST_WITHOUT_ANCILLAS:
            parts = decomposed_once(inner, context)
            if parts and not all(set(part.qubits) <= set(inner.qubits) for part in parts):
                return cirq.Circuit(parts)
        if self.term(operation) is not None or takes(self._gateset, operation):
            return None
        parts = decomposed_once(inner, context)
        return None if parts is None else cirq.Circuit(parts)

    def _opens(self, operation: cirq.Operation, loop: cirq.CircuitOperation) -> bool:
        assert self._gateset is not None
        if loop.repeat_until is not None or cirq.is_parameterized(loop.repetitions):
            return False
        if self._gateset.validate(cirq.CircuitOperation(cirq.FrozenCircuit())):
            return (
                not self._is_deep
                and all(map(_is_label, operation.tags))
                and self._size(loop) <= _LONGEST_OPENED
            )
        check_size(self._size(loop))
        return True

    def _size(self, operation: cirq.Operation, depth: int = 0) -> int:
        check_depth(depth, "Cirq")
        if not isinstance(loop := operation.untagged, cirq.CircuitOperation):
            return 1
        if id(body := loop.circuit) not in self._sizes:
            self._sizes[id(body)] = body, 1 + sum(self._size(op, depth + 1) for op in body.all_operations())
        times = 1 if cirq.is_parameterized(loop.repetitions) else abs(int(loop.repetitions))
        return times * self._sizes[id(body)][1]

    def _has_reason_to_stay(self, operation: cirq.Operation) -> bool:
        if self.is_ignored(operation):
            return True
        has_meaning = isinstance(operation.gate, cirq.WaitGate) or not all(map(_is_label, operation.tags))
        if self._gateset is None:
            return has_meaning or isinstance(operation.untagged, cirq.CircuitOperation)
        return has_meaning and takes(self._gateset, operation)


def _is_label(tag: Hashable) -> bool:
    """Whether a tag only names its operation. Any other tells a device or a noise model something."""
    return type(tag) in (str, int, cirq.RoutingSwapTag) and tag != PHYSICAL_GATE_TAG
