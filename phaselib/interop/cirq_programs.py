"""Dynamic programs as Cirq's measurements, resets and classical controls, and those controls read back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from phaselib.core.deferral import Guarded, Straight
from phaselib.core.errors import PhaselibError
from phaselib.core.programs import Program
from phaselib.core.steps import Condition, Measurement, Reset, Test, holds_number, negation
from phaselib.core.terms import Term
from phaselib.interop.checks import excerpt
from phaselib.interop.cirq_keys import cirq_key, with_repeated_keys
from phaselib.interop.importing import Bits, cases

if TYPE_CHECKING:
    import cirq


class Slot(NamedTuple):
    """Where Cirq keeps one record."""

    key: str
    position: int
    size: int


def slots_of(program: Program, straight: Straight) -> list[Slot]:
    """A register that is measured once and in one go keeps its key. Else bit i goes under `key_i`."""
    reads = [(index, step) for index, step in enumerate(straight.steps) if isinstance(step, Measurement)]
    by_key: dict[str, list[tuple[int, Measurement]]] = {}
    for read in reads:
        by_key.setdefault(read[1].key, []).append(read)
    whole = {
        key: size
        for key, size in program.all_registers
        if [(index - by_key[key][0][0], step.bit) for index, step in by_key.get(key, [])]
        == [*enumerate(range(size))]
        and len({step.wire for _, step in by_key.get(key, [])}) == size
    }
    taken, slots = set(dict(program.all_registers)), []
    for record, (_, (_, key, bit)) in enumerate(reads):
        if key in whole:
            slots.append(Slot(key, bit, whole[key]))
            continue
        name = f"{key}_{bit}" + ("" if straight.records[key, bit] == record else f"_{record}")
        while name in taken:
            name += "_"
        taken.add(name)
        slots.append(Slot(name, 0, 1))
    return slots


def dynamic_circuit(
    program: Program,
    straight: Straight,
    qubits: Sequence[cirq.Qid],
    gates: Callable[[Term], Iterable[cirq.Operation]],
) -> cirq.Circuit:
    import cirq

    slots = slots_of(program, straight)
    operations: list[cirq.Operation] = []
    unread = iter(slots)
    group: list[cirq.Qid] = []
    for step in straight.steps:
        if isinstance(step, Guarded):
            controls = _controls([(slots[record], value) for record, value in step.cube.items()])
            operations += [operation.with_classical_controls(*controls) for operation in gates(step.term)]
        elif isinstance(step, Reset):
            operations.append(cirq.reset(qubits[step.wire]))
        else:
            group.append(qubits[step.wire])
            if (slot := next(unread)).size == len(group):
                operations.append(cirq.measure(*group, key=cirq_key(slot.key)))
                group = []
    used = {qubit for operation in operations for qubit in operation.qubits}
    circuit = cirq.Circuit(
        [cirq.I.on(qubit) for qubit in qubits if qubit not in used], with_repeated_keys(operations)
    )
    scratch = {qubits[wire] for wire in program.discarded if wire >= program.n_inputs}
    return _prepared_late(circuit, scratch) if scratch else circuit


def _prepared_late(circuit: cirq.Circuit, scratch: set[cirq.Qid]) -> cirq.Circuit:
    """A scratch qubit rests in |0> until its first two partners are ready. Cirq would start all at once."""
    import cirq

    partners: Counter[cirq.Qid] = Counter()  # since each was last measured
    placed: list[tuple[int, cirq.Operation, bool]] = []
    for index, moment in enumerate(circuit):
        for operation in moment:
            own = scratch.intersection(operation.qubits)
            if is_reading := isinstance(operation.gate, cirq.MeasurementGate | cirq.ResetChannel):
                partners.subtract({qubit: partners[qubit] for qubit in own})
            partners.update(own if len(operation.qubits) > 1 else ())
            is_early = any(partners[qubit] < 2 for qubit in own)
            placed.append((index, operation, is_early and not is_reading and operation.gate is not None))
    layers: list[list[cirq.Operation]] = [[] for _ in circuit]
    following: dict[cirq.Qid, int] = {}
    for index, operation, may_wait in reversed(placed):
        if may_wait:
            index = min([following[q] - 1 for q in operation.qubits if q in following], default=index)
        layers[index].append(operation)
        following.update(dict.fromkeys(operation.qubits, index))
    return cirq.Circuit.from_moments(*(cirq.Moment.from_ops(*layer[::-1]) for layer in layers if layer))


def _controls(tests: list[tuple[Slot, int]]) -> list[Any]:
    import cirq

    masks, targets, sizes = Counter[str](), Counter[str](), {}
    for (key, position, size), value in tests:
        masks[key] += 1 << size - 1 - position
        targets[key] += value << size - 1 - position
        sizes[key] = size
    return [
        cirq_key(key)
        if sizes[key] == targets[key] == 1
        else cirq.BitMaskKeyCondition(cirq_key(key), -1, targets[key], True, mask)
        for key, mask in masks.items()
    ]


def conditions_of(control: cirq.Condition, records: dict[str, list[Bits]]) -> list[Condition]:
    """Disjoint conditions, one of which holds just when `control` does. `records` are those of each key."""
    import cirq

    index = getattr(control, "index", -1)
    found = [records.get(str(key), []) for key in control.keys]
    if not all(-len(history) <= index < len(history) for history in found):
        raise PhaselibError(f"the condition {excerpt(control)} comes before its measurement", "measure first")
    registers = [history[index] for history in found]
    if type(control) is cirq.KeyCondition:
        return [negation(holds_number(registers[0], 0))]
    if type(control) is cirq.BitMaskKeyCondition:
        mask = (1 << len(registers[0])) - 1 & (-1 if control.bitmask is None else control.bitmask)
        target = control.target_value
        tests: list[Test] = [
            (*bit, target >> k & 1) for k, bit in enumerate(registers[0][::-1]) if mask >> k & 1
        ]
        if target & ~mask:
            return [] if control.equal_target else [[]]
        return [tests if control.equal_target else negation(tests)]

    # Cirq's formulas read the last record of each key. Any other kind of condition may read them all.
    is_formula = type(control) is cirq.SympyCondition
    read = [
        (key, bits)
        for key, history in zip(control.keys, found, strict=True)
        for bits in (history[-1:] if is_formula else history)
    ]

    def holds(*values: int) -> bool:
        store, rest = cirq.ClassicalDataDictionaryStore(), iter(values)
        for key, bits in read:
            store.record_measurement(key, [next(rest) for _ in bits], cirq.LineQubit.range(len(bits)))
        return bool(control.resolve(store))

    return cases([bit for _, bits in read for bit in bits], holds)
