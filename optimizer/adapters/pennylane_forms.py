"""An outline compiled to a form, which a call fills with its own angles."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import pennylane as qml

from optimizer.adapters.pennylane_outline import Group, Kind, Leaf, Outline, Stay, footprint
from optimizer.adapters.pennylane_prices import Pricer, width
from optimizer.adapters.pennylane_wires import order_hangs_on, padding
from optimizer.adapters.stretches import Occurrence, Price, Stretch, is_cheaper, stretches_of
from optimizer.optimization import optimize
from optimizer.options import Options
from phaselib.core.angles import Angle, Parameter, Symbol, Unknown, summed
from phaselib.core.errors import PhaselibError
from phaselib.core.limits import check_gates
from phaselib.core.terms import Term
from phaselib.interop import pennylane_contents as contents
from phaselib.interop.pennylane_gates import apart, gates_of
from phaselib.interop.pennylane_operator import PhaselibTerm
from phaselib.interop.pennylane_plan import Plan, plan_of
from phaselib.interop.pennylane_terms import OperatorReader, Reading, in_turn, is_wrapper, wrapped
from phaselib.ir.instructions import Circuit, Instruction, Loop, read_instructions
from phaselib.synthesis.resources import resources

# A device applies a wider matrix in one step, and its circuit grows fourfold with each wire.
_WIDEST_OPENED_MATRIX = 2
_ANY_ANGLE = 0.3
_ANCHORED = (Kind.TENSOR, Kind.TRAINED_TENSOR, Kind.BATCH, Kind.TRAINED_BATCH)


class OpenGate(NamedTuple):
    """A gate whose angle depends on the tape's. Its symbols are named by their slots."""

    instruction: Instruction
    targets: list[Any]
    controls: list[Any]

    @property
    def slots(self) -> list[int]:
        return [int(name) for angle in self.instruction.angles for name in angle.parameters]


class OpenTerm(NamedTuple):
    """A stretch with loops, which `qml.qjit` keeps."""

    plan: Plan
    angles: list[Angle]
    wires: list[Any]


@dataclass
class Form:
    """Each step is the place of an operator that stays, an open gate or term, or a finished gate.

    It holds no tensor. It serves any tape of its outline's key that has the numbers in `built_in`.
    """

    steps: list[Any]
    built_in: dict[int, Any]
    two_qubit: int  # in the stretches
    is_changed: bool

    def fits(self, angles: Sequence[Any]) -> bool:
        return all(angles[slot] == number for slot, number in self.built_in.items())

    def filled(self, outline: Outline) -> list[list[Any]]:
        """The operators of each step."""
        values = {str(slot): value for slot, value in enumerate(outline.angles)}
        return [_operators(step, outline.operations, values) for step in self.steps]


def compile_form(outline: Outline, open_slots: Set[int], options: Options, reads_all_wires: bool) -> Form:
    """`outline` optimised for any values of its `open_slots`, and for the numbers that the others hold."""
    compiler = _Compiler(outline, open_slots, options)
    fences = {place for place, each in enumerate(compiler.operations) if each is None}
    if reads_all_wires:
        read = [each.wires if each and each.term else None for each in compiler.operations]
        fences |= order_hangs_on(outline.operations, read)
    ends = [*sorted(fences), len(outline.operations)]
    spans = [range(start + 1, end) for start, end in zip([-1, *ends], ends, strict=False)]
    parts = [
        stretches_of(cast("list[Occurrence]", compiler.operations[span.start : span.stop])) for span in spans
    ]
    count = sum(bool(stretch.originals) for part in parts for stretch in part)
    steps: list[Any] = []
    met: set[Hashable] = set()
    for span, part in zip(spans, parts, strict=True):
        new = [step for stretch in part for step in (*compiler.cheapest(stretch, count), *stretch.stops)]
        before = [outline.operations[place] for place in span]
        if all(isinstance(step, int) for step in new) and len(new) == len(span):
            steps += span
        else:
            steps += [*padding(before, compiler.sample(new), met, reads_all_wires), *new]
        met.update(wire for op in before for wire in op.wires)
        steps += [span.stop] if span.stop in fences else []
    is_changed = len(steps) != len(outline.operations) or not all(isinstance(step, int) for step in steps)
    return Form(steps, compiler.numbers, compiler.two_qubit, is_changed)


class _Compiler:
    def __init__(self, outline: Outline, open_slots: Set[int], options: Options) -> None:
        self.outline, self.options = outline, options
        self.numbers = {slot: _number(v) for slot, v in enumerate(outline.angles) if slot not in open_slots}
        self.must_lower = options.target == "clifford_t"
        self.reader = OperatorReader(float("inf") if self.must_lower else _WIDEST_OPENED_MATRIX)
        self.any_values = {str(slot): _ANY_ANGLE for slot in open_slots}
        self.pricer = Pricer()
        self.prices: dict[int, int] = {}
        self.two_qubit = 0
        self.operations = [self._operation(*pair) for pair in enumerate(outline.entries)]

    def _operation(self, place: int, entry: Leaf | Group | Stay) -> Occurrence | None:
        """None for a fence, which nothing crosses on any wire."""
        op = self.outline.operations[place]
        if isinstance(entry, Stay):
            return None if entry.wires is None else Occurrence(place, entry.wires, None)
        price = 0 if self.must_lower else self.pricer.two_qubit(op)
        try:
            if price is not None or len(op.wires) <= _WIDEST_OPENED_MATRIX:
                reading = self._reading(entry)
                self.prices[place] = resources(reading.term).two_qubit if price is None else price
                named = [wire for node in _nodes(entry) for wire in contents.named_wires(node.op)]
                # If it is kept, PennyLane may use the work wires that our term leaves idle.
                term, wires = in_turn([reading], [*reading.wires, *named])
                return Occurrence(place, wires, term)
        except PhaselibError:
            pass
        touched = footprint(op)
        return None if touched is None else Occurrence(place, touched, None)

    def _reading(self, node: Leaf | Group) -> Reading:
        if isinstance(node, Group):
            parts = [self._reading(part) for part in node.parts]
            return wrapped(node.op, parts[0]) if is_wrapper(node.op) else in_turn(parts, node.op.wires)
        if not node.slots:
            if (reading := self.reader.read(node.op)).term.is_symbolic:
                raise PhaselibError("it holds a batch outside its data")
            return reading
        angles = [self.numbers[slot] if slot in self.numbers else Parameter(str(slot)) for slot in node.slots]
        return self.reader.read(contents.with_angles(node.op, angles))

    def cheapest(self, stretch: Stretch, count: int) -> list[Any]:
        """Its steps, new or as they were. It is one of `count` that share the epsilon."""
        if not stretch.originals:
            return []
        options = self.options
        term = optimize(
            stretch.term,
            options.target,
            level=options.level,
            epsilon=options.epsilon and options.epsilon / count,
            keep_pairs=options.keep_pairs,
        )
        steps = self._steps(term, stretch)
        gates = self.sample(steps)
        new = Price(sum(self.pricer.two_qubit(gate) or 0 for gate in gates), [*map(width, gates)])
        old_widths = [width(self.outline.operations[place]) for place in stretch.originals]
        old = Price(sum(self.prices[place] for place in stretch.originals), old_widths)
        is_better = self.must_lower or is_cheaper(new, old)
        self.two_qubit += (new if is_better else old).two_qubit
        if is_better and qml.compiler.active() and (planned := plan_of(term, keeps_loops=True))[0].has_loop:
            return [OpenTerm(*planned, stretch.labels)]
        return steps if is_better else stretch.originals

    def sample(self, steps: list[Any]) -> list[Any]:
        """The operators of `steps`, at some angles."""
        return [op for step in steps for op in _operators(step, self.outline.operations, self.any_values)]

    def _steps(self, term: Term, stretch: Stretch) -> list[Any]:
        circuit, labels = read_instructions(term), stretch.labels
        check_gates(circuit.size, "the PennyLane circuit", "use fewer repetitions")
        used = [
            *dict.fromkeys(w for place in stretch.originals for w in self.outline.operations[place].wires)
        ]
        instructions = _with_one_phase(_written_out(circuit, range(circuit.n_qubits)))
        gates = [
            OpenGate(part, [labels[w] for w in part.wires] or used[:1], [labels[w] for w in part.controls])
            for instruction in instructions
            for part in apart(instruction, self._group_of)
        ]
        gates += self._anchors(stretch, {slot for gate in gates for slot in gate.slots}, used[:1])
        return [step for gate in gates for step in ([gate] if gate.slots else gates_of(*gate, {}))]

    def _group_of(self, unknown: Unknown) -> Hashable:
        """Angles may be added up within a group: all single numbers, or batches of one kind."""
        slot = int(cast(Symbol, unknown).name)
        kind = self.outline.kinds[slot]
        return slot if kind is Kind.MARKED else kind if kind in (Kind.BATCH, Kind.TRAINED_BATCH) else None

    def _anchors(self, stretch: Stretch, left: set[int], wire: list[Any]) -> list[OpenGate]:
        """Turns by 0, which keep the axis of a batch that cancelled, and a tensor's place in its graph."""
        lost = [
            (Symbol(str(slot)), 0.0)
            for slot in dict.fromkeys(
                s for place in stretch.originals for s in _slots(self.outline.entries[place])
            )
            if slot not in left and slot not in self.numbers and self.outline.kinds[slot] in _ANCHORED
        ]
        turn = Instruction("rotation" if wire else "gphase", (Angle(unknowns=tuple(lost)),), (), letters="Z")
        return [OpenGate(part, wire, []) for part in apart(turn, self._group_of)] if lost else []


def _number(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value


def _operators(step: Any, originals: Sequence[Any], values: dict[str, Any]) -> list[Any]:
    if type(step) is OpenGate:
        return gates_of(*step, values)
    if type(step) is OpenTerm:
        data = [angle.evaluate(values) for angle in step.angles]
        return [PhaselibTerm(*data, wires=step.wires, plan=step.plan, fused=False)]
    return [originals[step] if type(step) is int else step]


def _nodes(node: Leaf | Group | Stay) -> Iterator[Leaf | Group]:
    if not isinstance(node, Stay):
        yield node
    for part in node.parts if isinstance(node, Group) else ():
        yield from _nodes(part)


def _slots(node: Leaf | Group | Stay) -> list[int]:
    return [slot for each in _nodes(node) if isinstance(each, Leaf) for slot in each.slots]


def _written_out(circuit: Circuit, wires: Sequence[int]) -> list[Instruction]:
    steps: list[Instruction] = []
    for step in circuit.steps:
        here = tuple([wires[wire] for wire in step.wires])
        if isinstance(step, Loop):
            steps += _written_out(step.circuit, here) * step.times
        else:
            steps.append(step._replace(wires=here, controls=tuple([wires[wire] for wire in step.controls])))
    return steps


def _with_one_phase(instructions: list[Instruction]) -> list[Instruction]:
    """The global phases as one, at the end. A Z rotation takes in its own share, and so is a phase gate."""
    total = summed(step.angles[0] for step in instructions if step.name == "gphase")
    owed, constant = dict(total.unknowns), Angle(total.numerator, total.denominator, total.offset)
    steps = []
    for step in instructions:
        unknowns = step.angles[0].unknowns if step.letters == "Z" and not step.controls else ()
        if unknowns and all(owed.get(unknown, 0) / weight >= 0.5 for unknown, weight in unknowns):
            owed.update({unknown: owed[unknown] - weight / 2 for unknown, weight in unknowns})
            constant -= (step.angles[0] - Angle(unknowns=unknowns)) / 2
            step = step._replace(name="z", letters="")
        steps += [] if step.name == "gphase" else [step]
    phase = constant.reduced() + Angle(unknowns=tuple(pair for pair in owed.items() if pair[1]))
    return steps if phase.is_zero else [*steps, Instruction("gphase", (phase,), ())]
