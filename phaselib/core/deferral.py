"""Programs made simpler for back ends: with conditions on gates alone, or with no feed-forward at all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from phaselib.core import gates
from phaselib.core.errors import LimitError
from phaselib.core.limits import MAX_EXPANSION
from phaselib.core.programs import Program, assemble
from phaselib.core.steps import Branch, Local, Measurement, ProgramStep, Reset, Test, narrowed, touched_wires
from phaselib.core.terms import Id, Term, place

Cube: TypeAlias = dict[int, int]  # the value that each of some records must have


class Guarded(NamedTuple):
    """Apply `term` if the earlier records agree with `cube`."""

    term: Term
    cube: Cube


class Straight(NamedTuple):
    """A program with no nesting, in which only gates are conditional.

    The k-th measurement makes record k, which never changes. `records` has the last one of each bit.
    A measurement or reset that was conditional goes through one more wire, which ends in |0>.
    """

    steps: list[Guarded | Measurement | Reset]
    n_qubits: int
    records: dict[tuple[str, int], int]


def straightened(program: Program) -> Straight:
    branches = [step for step in program.steps if isinstance(step, Branch)]
    needs_wire = any(map(_measures, branches))
    writer = _Straightener(program.n_qubits + needs_wire)
    writer.write(program.steps, [{}])
    return Straight(writer.steps, writer.n_qubits, writer.records)


def _measures(step: ProgramStep) -> bool:
    if isinstance(step, Branch):
        return any(map(_measures, step.then + step.otherwise))
    return not isinstance(step, Term)


class _Straightener:
    def __init__(self, n_qubits: int) -> None:
        self.n_qubits = n_qubits
        self.steps: list[Guarded | Measurement | Reset] = []
        self.records: dict[tuple[str, int], int] = {}
        self.n_records = 0

    def write(self, steps: Sequence[ProgramStep], cubes: list[Cube]) -> None:
        """Append `steps`, to happen where one of the disjoint `cubes` holds."""
        spare = self.n_qubits - 1
        if len(self.steps) + len(cubes) * len(steps) > MAX_EXPANSION:
            raise LimitError(
                f"these conditions spell out to over {MAX_EXPANSION:,} cases", "nest fewer of them"
            )
        for step in steps if cubes else ():
            if isinstance(step, Term):
                self.guard(step @ Id(self.n_qubits - step.n_qubits), cubes)
            elif isinstance(step, Branch):
                holding, failing = self.divided(cubes, step.tests)
                self.write(step.then, holding)
                self.write(step.otherwise, failing)
            elif isinstance(step, Reset) and cubes == [{}]:
                self.steps.append(step)
            elif isinstance(step, Reset):
                self.guard(place(gates.SWAP, (step.wire, spare), self.n_qubits), cubes)
                self.steps.append(Reset(spare))
            elif isinstance(step, Measurement):
                self.measure(step, cubes)

    def measure(self, step: Measurement, cubes: list[Cube]) -> None:
        spare = self.n_qubits - 1
        if cubes == [{}]:
            self.steps.append(step)
        else:
            if (old := self.records.get(step[1:])) is not None:  # it stands where the condition fails
                both = [cube | {old: 1} for cube in cubes if cube.get(old, 1)]
                self.guard(place(gates.X, (spare,), self.n_qubits), [{old: 1}, *both])
            self.guard(place(gates.CX, (step.wire, spare), self.n_qubits), cubes)
            self.steps += [step._replace(wire=spare), Reset(spare)]
        self.records[step[1:]] = self.n_records
        self.n_records += 1

    def guard(self, term: Term, cubes: list[Cube]) -> None:
        self.steps += [Guarded(term, cube) for cube in cubes]

    def divided(self, cubes: list[Cube], tests: Sequence[Test]) -> tuple[list[Cube], list[Cube]]:
        failing: list[Cube] = []
        for key, bit, value in tests:
            if (record := self.records.get((key, bit))) is None:  # never written, so 0
                failing, cubes = (failing + cubes, []) if value else (failing, cubes)
                continue
            failing += [cube | {record: 1 - value} for cube in cubes if cube.get(record) != value]
            cubes = [cube | {record: value} for cube in cubes if cube.get(record, value) == value]
        return cubes, failing


def deferred(program: Program) -> Program:
    """The same channel, with every measurement at the end. See `Program.deferred`."""
    if not program.is_dynamic:
        return program
    straight = straightened(program)
    acts_on = [
        touched_wires(step.term)
        if isinstance(step, Guarded)
        else {step.wire}
        if isinstance(step, Reset)
        else ()
        for step in straight.steps
    ]
    last_use = {wire: index for index, wires in enumerate(acts_on) for wire in wires}
    width = straight.n_qubits
    acting: list[ProgramStep] = []
    reads: list[Measurement] = []
    copies: dict[int, int] = {}  # a wire that holds the same bit as each of these, for now
    zeros = set(range(program.n_inputs, width))
    for index, step in enumerate(straight.steps):
        if isinstance(step, Guarded):
            acting += _controlled(step, reads, sorted(acts_on[index]))
            zeros.difference_update(acts_on[index])
            for wire in acts_on[index]:
                copies.pop(wire, None)
            continue
        wire = step.wire
        if isinstance(step, Reset) and wire in zeros:
            continue
        if wire not in copies and last_use.get(wire, -1) >= index:
            acting.append(Local(gates.CX, (wire, width)))
            copies[wire] = width
            width += 1
        if isinstance(step, Reset):
            acting.append(Local(gates.CX, (copies.pop(wire), wire)))
            zeros.add(wire)
        else:
            reads.append(step._replace(wire=copies.get(wire, wire)))
    discarded = (*program.discarded, *range(program.n_qubits, width))
    return assemble(
        [*acting, *reads], width, program.all_registers, program.n_inputs, discarded, program.hidden
    )


def _controlled(step: Guarded, reads: list[Measurement], touched: list[int]) -> list[ProgramStep]:
    if not step.cube:
        return [Local(step.term, tuple(range(step.term.n_qubits)))]
    controls: dict[int, int] = {}
    for record, value in step.cube.items():
        if controls.setdefault(reads[record].wire, value) != value:
            return []
    states = "".join(map(str, controls.values()))
    return [Local(narrowed(step.term, touched).controlled(states), (*controls, *touched))]
