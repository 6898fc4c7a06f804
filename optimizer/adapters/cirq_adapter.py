"""The Cirq transformer. Importing this module imports Cirq."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import cirq

from optimizer.adapters.cirq_devices import Fitter
from optimizer.adapters.cirq_moments import Kept, is_layered, scheduled, wires_touched
from optimizer.adapters.cirq_natives import NativeWriter
from optimizer.adapters.cirq_sorting import Sorter
from optimizer.adapters.cirq_spelling import Speller, Written
from optimizer.adapters.cirq_targets import NativeTarget, native_target
from optimizer.adapters.stretches import Stretch, stretches_of
from optimizer.options import Options
from phaselib.core.angles import Angle, summed
from phaselib.core.errors import PhaselibError, describe
from phaselib.interop.checks import check_depth, excerpt
from phaselib.interop.cirq_phase import absorb_phase, lone_phase
from phaselib.interop.processors import Processor
from phaselib.runtime.progress import interruptible
from phaselib.synthesis.resources import resources

_MOST_SHARES = 10**30  # keeps the division within floats; so small a share is refused anyway


@cirq.transformer
def cirq_transformer(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    target: Any = "cx",
    level: int = 2,
    epsilon: float | None = None,
    keep_pairs: bool = False,
) -> cirq.Circuit:
    """`circuit` with each unitary stretch optimised, where that makes it cheaper.

    Measurements, noise, classical control, subcircuits, waits, operations with a tag that has a meaning
    or is in `context.tags_to_ignore`, and all that is not understood stay, and nothing crosses them on
    their qubits. With `context.deep`, subcircuits are optimised inside.

    The options are those of `optimize`. `target` may also be a `cirq.Gateset` or a `cirq.Device`, and
    then, as for a back end with a device, all gates are written in its own.

    >>> a, b = cirq.LineQubit.range(2)
    >>> print(cirq_transformer(cirq.Circuit(cirq.CX(a, b), cirq.Z(a), cirq.CX(a, b), cirq.measure(b))))
    0: ───Z───────
    <BLANKLINE>
    1: ───────M───
    """
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise PhaselibError(f"the transformer takes a Cirq circuit, not {describe(circuit)}")
    native = native_target(target)
    options = Options(
        "cx" if native or isinstance(target, Processor) else target, level, epsilon, 0, keep_pairs
    )
    with interruptible():
        return _Transformer(context or cirq.TransformerContext(), options, native).whole(circuit)


class _Plan(NamedTuple):
    circuit: cirq.AbstractCircuit
    stretches: list[Stretch]
    last: list[Kept]  # the moments at the end in which everything stays


class _Transformer:
    """Rewrites a circuit, and each distinct body of a subcircuit once."""

    def __init__(
        self, context: cirq.TransformerContext, options: Options, native: NativeTarget | None
    ) -> None:
        self.options = options
        by_price = native is None and options.target != "clifford_t"
        self.sorter = Sorter(context, native.gateset if native else None, by_price)
        self.symbols = self.sorter.prices.reader.symbols
        self.writer = NativeWriter(native.gateset, native.entangler, self.sorter.prices) if native else None
        self.fitter = None
        if native and native.chip and self.writer:
            self.fitter = Fitter(native.chip, self.sorter, self.writer, options)
        # By identity, since Cirq's equality ignores some global phases. Each value holds its key's object.
        self._plans: dict[int, tuple[object, _Plan]] = {}
        self._loops: dict[int, tuple[object, cirq.CircuitOperation]] = {}
        self._shares: dict[int, int] = {}
        self._bodies: dict[tuple[int, float | None], cirq.FrozenCircuit] = {}

    def whole(self, circuit: cirq.AbstractCircuit) -> cirq.Circuit:
        if self.fitter and not self.fitter.layout.holds(
            (circuit := self.sorter.opened(circuit)).all_qubits()
        ):
            if found := self.fitter.routed(circuit):
                (operations, phase), last = found
                first = self._holders(
                    [operations], phase, [qubit for moment in last for qubit in moment.qubits]
                )
                return cirq.Circuit.from_moments(
                    *scheduled(first + operations, True), *last, tags=circuit.tags
                )
            circuit = self.fitter.layout.placed_in_order(circuit)
        epsilon = self.options.epsilon
        return self._rewritten(
            circuit, epsilon and epsilon / min(self._count_shares(circuit) or 1, _MOST_SHARES)
        )

    def _plan(self, given: cirq.AbstractCircuit) -> _Plan:
        if id(given) not in self._plans:
            circuit = self.sorter.opened(given)
            operations = self.sorter.operations(circuit)
            if self.fitter:
                operations = self.fitter.coupled(operations, circuit.all_qubits())
            last: list[Kept] = []
            while operations and isinstance(kept := operations[-1].original, Kept) and kept.were_alone:
                last.append(operations.pop().original)
            self._plans[id(given)] = given, _Plan(circuit, stretches_of(operations), last[::-1])
        return self._plans[id(given)][1]

    def _count_shares(self, circuit: cirq.AbstractCircuit, depth: int = 0) -> int:
        """How many rotations run in all, each of which may be off by the same share of epsilon."""
        check_depth(depth, "Cirq")
        if id(circuit) not in self._shares:
            plan = self._plan(circuit)
            total = sum(map(_shares_of, plan.stretches))
            for loop in self._entered(plan):
                if times := _fixed_count(loop):
                    total += times * self._count_shares(loop.circuit, depth + 1)
            self._shares[id(circuit)] = total
        return self._shares[id(circuit)]

    def _entered(self, plan: _Plan) -> Iterator[cirq.CircuitOperation]:
        for kept in [*(stop for stretch in plan.stretches for stop in stretch.stops), *plan.last]:
            yield from (self._loop(op) for op in kept.operations if not kept.tags and self.sorter.enters(op))

    def _loop(self, operation: cirq.Operation) -> cirq.CircuitOperation:
        """The subcircuit, with all applied to its body that the target must see there."""
        if id(operation) not in self._loops:
            loop = operation.untagged
            assert isinstance(loop, cirq.CircuitOperation)
            if loop.param_resolver and (self.writer or self.options.target == "clifford_t"):
                body = cirq.resolve_parameters(loop.circuit, loop.param_resolver, recursive=False)
                if not cirq.is_parameterized(body):
                    loop = loop.replace(circuit=body)
            if self.writer and _fixed_count(loop) and loop.repetitions < 0:
                loop = loop.replace(circuit=cirq.inverse(loop.circuit), repetitions=-loop.repetitions)
            if self.fitter and loop.qubit_map:
                body = loop.circuit.unfreeze().transform_qubits(dict(loop.qubit_map)).freeze()
                loop = loop.replace(circuit=body, qubit_map={})
            self._loops[id(operation)] = operation, loop
        return self._loops[id(operation)][1]

    def _rewritten(self, given: cirq.AbstractCircuit, share: float | None, depth: int = 0) -> cirq.Circuit:
        check_depth(depth, "Cirq")
        circuit, stretches, last = self._plan(given)
        speller = Speller(circuit, self.sorter.prices)
        found = [self._stretch(stretch, speller, share) for stretch in stretches]
        stops = [self._inside(each.stops, share, depth) for each in stretches]
        last = self._inside(last, share, depth)
        if not self.writer and not any(found):
            return cirq.Circuit.from_moments(
                *(self._moment_inside(moment, share, depth) for moment in circuit), tags=circuit.tags
            )
        rows = [new[0] if new else old.originals for old, new in zip(stretches, found, strict=True)]
        labels = [qubit for old, new in zip(stretches, found, strict=True) if new for qubit in old.labels]
        uses = Counter(qubit for row in rows for operation in row for qubit in operation.qubits)
        steps: list[cirq.Operation | Kept] = []
        steps += self._holders(
            [new[0] for new in found if new],
            summed(new[1] for new in found if new),
            sorted(labels, key=uses.__getitem__)
            or sorted(q for q in circuit.all_qubits() if q.dimension == 2),
        )
        steps += [step for row, kept in zip(rows, stops, strict=True) for step in (*row, *kept)] + last
        operations = (op for step in steps for op in (step.operations if isinstance(step, Kept) else [step]))
        if idle := sorted(circuit.all_qubits().difference(qubit for op in operations for qubit in op.qubits)):
            gates = self.writer.rotations.idle() if self.writer else speller.idle
            steps[:0] = [gate.on(qubit) for qubit in idle for gate in gates]
        in_layers = self.fitter is not None or is_layered(circuit)
        return cirq.Circuit.from_moments(*scheduled(steps, in_layers), tags=circuit.tags)

    def _stretch(self, stretch: Stretch, speller: Speller, share: float | None) -> Written | None:
        options = replace(self.options, epsilon=(share and share * _shares_of(stretch)) or None)
        if self.writer and stretch.originals:
            keep_pairs = self.options.keep_pairs or bool(self.fitter and self.fitter.layout.has_pairs)
            return self.writer.cheapest(stretch, replace(options, keep_pairs=keep_pairs))
        if not stretch.labels:
            return None
        return speller.cheaper(stretch, options)

    def _holders(
        self, rows: list[list[cirq.Operation]], phase: Angle, qubits: list[Any]
    ) -> list[cirq.Operation]:
        """Put `phase` into the gates of `rows`, and give the operations for what they cannot take."""
        if not qubits:
            return [] if phase.is_zero else [lone_phase(phase, self.symbols)]
        gates = absorb_phase(
            rows, phase, self.symbols, self.writer.accepts if self.writer else lambda _: True
        )
        return [gate.on(qubits[0]) for gate in gates]

    def _inside(self, stops: list[Kept], share: float | None, depth: int) -> list[Kept]:
        out = []
        for kept in stops:
            operations = [op if kept.tags else self._entering(op, share, depth) for op in kept.operations]
            if all(
                set(new.qubits) == set(old.qubits)
                for new, old in zip(operations, kept.operations, strict=True)
            ):
                out.append(kept._replace(operations=tuple(operations)))
            else:  # a body has gained the qubits that its swaps pass over, or ancillas
                out += [Kept((operation,), False, wires_touched([operation])) for operation in operations]
        return out

    def _moment_inside(self, moment: cirq.Moment, share: float | None, depth: int) -> cirq.Moment:
        if moment.tags or not any(map(self.sorter.enters, moment)):
            return moment
        return cirq.Moment.from_ops(*(self._entering(operation, share, depth) for operation in moment))

    def _entering(self, operation: cirq.Operation, share: float | None, depth: int) -> cirq.Operation:
        if not self.sorter.enters(operation):
            return operation
        loop = self._loop(operation)
        if (times := _fixed_count(loop)) == 0:
            return operation
        own = share if times else None
        if (key := (id(loop.circuit), own)) not in self._bodies:
            try:
                self._bodies[key] = self._rewritten(loop.circuit, own, depth + 1).freeze()
            except PhaselibError as error:
                if own == share:
                    raise
                raise PhaselibError(
                    f"no epsilon can bound {excerpt(operation)}, which has no fixed length: {error.cause}",
                    "repeat it a fixed number of times",
                ) from None
        return loop.replace(circuit=self._bodies[key]).with_tags(*operation.tags)


def _fixed_count(loop: cirq.CircuitOperation) -> int | None:
    is_open = loop.repeat_until is not None or cirq.is_parameterized(loop.repetitions)
    return None if is_open else abs(int(loop.repetitions))


def _shares_of(stretch: Stretch) -> int:
    return max(1, resources(stretch.term).rotations) if stretch.labels else 0
