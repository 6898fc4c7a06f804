"""The classical state of an OpenQASM program while it is read.

A program's bits are written only by measurements. So an assignment is not a step: we note the value, in
terms of measurements, and put it into every condition that reads it. At the end each register is given
what it should hold.
"""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from phaselib.core import gates
from phaselib.core.errors import ParseError
from phaselib.core.steps import Branch, Local, Measurement, ProgramStep, Reset, branched
from phaselib.interop.qasm.decisions import FALSE, TRUE, Cell, Reading, Truth
from phaselib.interop.qasm.words import WIDTH_OF_INT, Logic, Value, Word
from phaselib.syntax.budget import Budget
from phaselib.syntax.messages import quote

# The discarded registers: one for outcomes that nothing reads, and one for those that only conditions do.
_UNREAD, _LOCAL = "unread outcome", "local bits"
_UNPLACED = ""  # the key of a cell that is given its register at the end


@dataclass(eq=False)
class Variable:
    """A number that may be assigned to. It is no part of the outcome."""

    kind: str
    size: int | None
    is_changed: bool = False
    is_in_a_gate: bool = False

    @property
    def width(self) -> int:
        return self.size or (1 if self.kind in ("bool", "bit") else WIDTH_OF_INT)

    def check_use(self, name: str) -> None:
        if self.is_changed and self.is_in_a_gate:  # a gate is built once for each set of angles
            raise ParseError(f"a gate reads {quote(name)}, whose value changes", "make it an argument")


# A variable's value, or None if it has none yet. A bit's truth, or None if it is what its cell holds.
Values: TypeAlias = dict[Variable | int, Any]


class Memory:
    def __init__(self, budget: Budget) -> None:
        self.logic = Logic(budget)
        self.registers: dict[str, int] = {}
        self.cells: list[Cell | None] = []  # of each bit; a local one has none
        self.values: ChainMap[Variable | int, Any] = ChainMap()  # a layer for each open arm of a branch
        self.n_reads = 0
        self.is_in_use = False  # whether anything measures, resets or reads a register
        self._writes: dict[Cell, list[tuple[Measurement, bool]]] = defaultdict(list)  # and if each is sure
        self._copies: dict[int, list[Cell]] = defaultdict(list)  # the further cells of a measurement, by id
        self._latest: dict[int, Truth] = {}  # what the cell of each bit holds
        self._kept: dict[Reading, Cell] = {}
        self._tested: set[Cell] = set()
        self._n_unplaced = 0

    def add_bits(self, size: int, key: str | None) -> range:
        """New bits that hold 0: a register of the outcome if they have a key."""
        numbers = range(len(self.cells), len(self.cells) + size)
        if key is None:
            self.logic.budget.spend(size)
            self.cells += [None] * size
            self.values.update(dict.fromkeys(numbers, FALSE))
        elif key in self.registers:
            raise ParseError(f"two registers have the key {quote(key)}", "rename one of them")
        else:
            self.registers[key] = size
            self.cells += [(key, bit) for bit in range(size)]
        return numbers

    def word(self, numbers: Sequence[int]) -> Word:
        self.logic.budget.spend(len(numbers) // 2)
        self.n_reads += 1
        values = self.values if len(self.values.maps) > 1 else self.values.maps[0]  # which is much faster
        bits = tuple([values.get(number) or self._stored(number) for number in numbers])
        self.is_in_use = self.is_in_use or any(abs(bit) != TRUE for bit in bits)
        return Word(bits)

    def value(self, variable: Variable) -> Value | None:
        self.n_reads += 1
        value: Value | None = self.values[variable]
        return value

    def measure(self, wire: int, number: int) -> Measurement:
        cell = self.cells[number]
        step = Measurement(wire, *(cell or self._new_cell()))
        self._writes[step[1:]].append((step, len(self.values.maps) == 1))
        self._latest.pop(number, None)
        if cell is None:
            self.values[number] = self.logic.node(Reading(step.bit, step.key, 1))
        elif number in self.values:
            self.values[number] = None
        return step

    def cells_of(self, truth: Truth) -> dict[Reading, Cell]:
        """Where a test that is made now finds each reading."""
        cells = {reading: self._holder(reading) for reading in self.logic.readings(truth)}
        self._tested.update(cells.values())
        return cells

    def enter_arm(self) -> None:
        self.values.maps.insert(0, {})

    def leave_arm(self) -> Values:
        return dict(self.values.maps.pop(0))

    def merge(self, arms: Sequence[tuple[Truth, Values]]) -> None:
        """Take over what the arms of a branch assigned. Exactly one of their conditions holds."""
        for name in dict.fromkeys(name for _, values in arms for name in values):
            if name not in self.values and (isinstance(name, Variable) or self.cells[name] is None):
                continue  # it was declared inside the arm
            self.logic.budget.spend(len(arms))
            cases = [(test, values.get(name, self.values.get(name))) for test, values in arms]
            merged = cases[-1][1]
            for test, value in cases[:-1]:
                if value == merged:
                    continue
                if isinstance(name, int):
                    merged = self.logic.choice(
                        test, value or self._stored(name), merged or self._stored(name)
                    )
                elif value is None or merged is None:
                    merged = merged if value is None else value
                elif name.kind in ("float", "angle"):
                    raise ParseError(
                        f"the value of this `{name.kind}` would depend on a measurement",
                        "apply the gates that use it inside each arm",
                    )
                else:
                    merged = self.logic.selected(test, value, merged)
            self.values[name] = merged

    def finished(self, steps: list[ProgramStep], spare: int) -> tuple[list[ProgramStep], bool, list[str]]:
        """`steps`, after which each register holds its value; whether they use the wire `spare` for that;
        and the keys of the discarded registers that were added."""
        assigned = {
            cell: truth
            for number, truth in self.values.items()
            if truth and isinstance(number, int) and (cell := self.cells[number])
            if truth != self._stored(number)
        }
        if not assigned and not self._n_unplaced:
            return steps, False, []
        places: dict[Cell, Cell | None] = dict.fromkeys(assigned)  # what was measured there makes way
        computed: dict[Truth, list[Cell]] = defaultdict(list)
        for cell, truth in assigned.items():
            reading, low, high = self.logic.parts(truth)
            if (low, high) == (FALSE, TRUE):
                holder = self._holder(reading)
                is_free = (holder[0] == _UNPLACED or holder in assigned) and not places.get(holder)
                places[holder if is_free else self._copy(reading)] = cell
            elif truth != FALSE:
                computed[truth].append(holder := self._new_cell())
                places[holder] = cell
        writing: list[ProgramStep] = []
        for truth, holders in computed.items():
            writing += self.logic.branches(truth, self.cells_of(truth), [Local(gates.X, (spare,))], [])
            writing += [*(Measurement(spare, *holder) for holder in holders), Reset(spare)]
        before = dict(self.registers)
        for cell in sorted(self._tested):
            if places.get(cell, cell[0]) in (None, _UNPLACED):
                places[cell] = _LOCAL, self.registers.get(_LOCAL, 0)
                self.registers[_LOCAL] = self.registers.get(_LOCAL, 0) + 1
        placed = self._placed([*steps, *writing[:-1]], places)
        return placed, bool(writing), [key for key in self.registers if key not in before]

    def _placed(self, steps: Iterable[ProgramStep], places: dict[Cell, Cell | None]) -> list[ProgramStep]:
        result: list[ProgramStep] = []
        for step in steps:
            if isinstance(step, Branch):
                tests = [(*(places.get((key, bit)) or (key, bit)), value) for key, bit, value in step.tests]
                result += branched(
                    tests, self._placed(step.then, places), self._placed(step.otherwise, places)
                )
            elif isinstance(step, Measurement):
                cells = (places.get(cell, cell) for cell in (step[1:], *self._copies.get(id(step), ())))
                wanted = [cell for cell in cells if cell and cell[0] != _UNPLACED]
                if not wanted:
                    self.registers.setdefault(_UNREAD, 1)
                result += [Measurement(step.wire, *cell) for cell in wanted or [(_UNREAD, 0)]]
            else:
                result.append(step)
        return result

    def _stored(self, number: int) -> Truth:
        if number not in self._latest:
            cell = self.cells[number]
            assert cell
            self._latest[number] = self.logic.node(Reading(cell[1], cell[0], len(self._writes.get(cell, ()))))
        return self._latest[number]

    def _holder(self, reading: Reading) -> Cell:
        if reading.n_writes == len(self._writes.get(reading.cell, ())):
            return reading.cell
        if reading not in self._kept:
            self._kept[reading] = self._copy(reading)
        return self._kept[reading]

    def _copy(self, reading: Reading) -> Cell:
        """A new cell for a reading. The measurements that made it are done twice, which changes nothing."""
        cell = self._new_cell()
        for index in reversed(range(reading.n_writes)):
            self.logic.budget.spend(1)
            step, is_sure = self._writes[reading.cell][index]
            self._copies[id(step)].append(cell)
            if is_sure:
                break
        return cell

    def _new_cell(self) -> Cell:
        self._n_unplaced += 1
        return _UNPLACED, self._n_unplaced
