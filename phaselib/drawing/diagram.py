"""A term, pattern or program as the gates and nested boxes to show, cut short at a limit."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from phaselib.core.errors import plural
from phaselib.core.limits import MAX_QUBITS
from phaselib.core.programs import Program
from phaselib.core.recognition import as_rotation, as_u3
from phaselib.core.steps import Branch, Measurement, ProgramStep, Reset
from phaselib.core.terms import (
    Compose,
    Identity,
    IfLet,
    Ket,
    Pattern,
    PatternTensor,
    Phase,
    Placed,
    Repeat,
    Seq,
    Tensor,
    Term,
    is_idle,
)
from phaselib.core.traversal import Recursion, recurse
from phaselib.drawing.lettering import ELLIPSIS, count_text
from phaselib.drawing.symbols import Symbol, gate_symbols, phase_name

MOST_WIRES = 40
DEEPEST = 8  # boxes within boxes
REST = MAX_QUBITS  # the row that stands for all the wires that are not shown

_WORK_PER_GATE = 500  # parts that may be passed over, such as identities and gates on hidden wires
_WIRES_PER_WORK = 20
_MORE = Symbol(ELLIPSIS, "sign")
_KETS = {state: Symbol(f"|{state}>", "ket") for state in "01+-"}

Bits: TypeAlias = frozenset[tuple[str, int]]


class DrawnGate(NamedTuple):
    """Symbols in one column. `link` is "line", "barrier" or "none". `bits` are the outcomes it writes."""

    symbols: dict[int, Symbol]
    link: str = "line"
    bits: Bits = frozenset()


class Section(NamedTuple):
    """A titled part of a box. The wires that a pattern has `fixed` do not run through it."""

    title: str
    elements: list[Element]
    fixed: frozenset[int] = frozenset()


class Box(NamedTuple):
    """Sections in one frame over `wires`. `bits` are the outcomes that it reads or writes."""

    kind: str
    sections: list[Section]
    wires: frozenset[int]
    bits: Bits


Element: TypeAlias = DrawnGate | Box
_HIDDEN = DrawnGate({REST: _MORE})


class Diagram(NamedTuple):
    """`names` has the label of each wire that is shown, from the top. Those `unlined` are only rows."""

    title: str
    names: dict[int, str]
    elements: list[Element]
    notes: list[str]
    unlined: frozenset[int]


def wires_of(element: Element) -> Iterable[int]:
    return element.symbols if isinstance(element, DrawnGate) else element.wires


def diagram_of(x: Pattern | Program, limit: int, use_names: bool) -> Diagram:
    n = x.n_qubits
    reader = _Reader(n, limit, use_names)
    elements: list[Element] = []
    if isinstance(x, Program):
        reader.sizes = dict(x.all_registers)
        recurse(reader.steps(x.steps, 0, elements))
        if (gone := reader.shown.intersection(x.discarded)) and not reader.is_cut:
            elements.append(DrawnGate(dict.fromkeys(gone, Symbol("discard", "measure")), "none"))
    else:
        recurse(reader.read(x, range(n), 0, 0, elements))
    n_inputs = x.n_inputs if isinstance(x, Program) else n
    names = {wire: f"{wire}:{' |0>' * (wire >= n_inputs)}" for wire in sorted(reader.shown or {0})}
    notes = []
    if n > MOST_WIRES:
        names[REST] = f"{ELLIPSIS}:"
        hidden = f"{n - len(names) + 1:,} of the {n:,} wires"
        notes.append(f"The last line stands for {hidden}. Gates on those alone are left out.")
    if reader.is_cut:
        elements.append(DrawnGate(dict.fromkeys(names, _MORE), "none"))
        notes.append(f"Cut short after {plural(limit - reader.room, 'gate')}; a higher limit shows more.")
    if reader.is_too_deep:
        notes.append(f"Boxes that lie over {DEEPEST} deep are left closed.")
    kind = "Program" if isinstance(x, Program) else "Term" if isinstance(x, Term) else "Pattern"
    unlined = frozenset(() if n else {0})
    return Diagram(f"{kind} on {plural(n, 'qubit')}", names if n else {0: ""}, elements, notes, unlined)


class _Reader:
    """Reads from the start, and never looks at what lies past the limit.

    A part on no wires, such as a phase, is drawn on its `home`, a wire of what holds it.
    """

    def __init__(self, n_qubits: int, limit: int, use_names: bool) -> None:
        self.n_qubits = n_qubits
        self.use_names = use_names
        self.room = limit
        self.work = max(limit, 200) * _WORK_PER_GATE
        # Of a wide term, the wires that are used first.
        self.shown = set(range(n_qubits or 1) if n_qubits <= MOST_WIRES else ())
        self.skipped = 0  # parts that lie on hidden wires alone
        self.sizes: dict[str, int] = {}
        self.is_cut = self.is_too_deep = False

    def read(
        self, part: Pattern, wires: Sequence[int], home: int, depth: int, out: list[Element]
    ) -> Recursion[Sequence[int]]:
        """Append the elements of `part`, and give the wires that it leaves free."""
        self.work -= 1
        self.is_cut |= self.work < 0
        home = wires[0] if wires else home
        if self.is_cut or is_idle(part):
            return wires
        if isinstance(part, Term) and self.is_hidden(wires or [home]):
            self.skipped += 1
            return wires
        if self.use_names and isinstance(part, Term) and (symbols := gate_symbols(part, wires)):
            self.add(zip(wires, symbols, strict=True), out)
            return wires
        match part:
            case Phase():
                self.add([(home, Symbol(phase_name(part), "phase"))], out)
            case Identity(_, True):
                self.add(zip(wires, itertools.repeat(Symbol("┊", "sign"))), out, "barrier")
            case Ket(states):
                rows = self.rows(zip(wires, map(_KETS.__getitem__, states), strict=True))
                gates = [DrawnGate({row: symbol}) for row, symbol in rows.items()]
                out += [gate for gate in gates if gate != _HIDDEN or gate not in out]
                return ()
            case Seq(steps):
                for step in self.grouped(steps):
                    yield self.read(step, wires, home, depth, out)
            case Tensor(factors) | PatternTensor(factors):
                free: list[int] = []
                start = 0
                for factor in self.grouped(factors, side_by_side=True):
                    near = wires[min(start, len(wires) - 1)] if wires else home
                    free += yield self.read(factor, wires[start : start + factor.n_qubits], near, depth, out)
                    start += factor.n_qubits
                self.work -= len(free) // _WIRES_PER_WORK
                return free
            case Placed(body, some):
                self.work -= len(some) // _WIRES_PER_WORK
                yield self.read(body, [wires[w] for w in some], home, depth, out)
            case Compose(parts):
                # As a circuit that prepares the pattern's states, so the last part comes first.
                layers: list[list[Element]] = []
                for inner in itertools.takewhile(lambda _: not self.is_cut, parts):
                    layers.append([])
                    wires = yield self.read(inner, wires, home, depth, layers[-1])
                if self.is_cut:
                    layers.append([DrawnGate(self.rows([(home, _MORE)]))])
                out += itertools.chain.from_iterable(reversed(layers))
            case Repeat(body, 1):
                yield self.read(body, wires, home, depth, out)
            case Repeat() | IfLet() if depth == DEEPEST:
                self.is_too_deep = True
                self.add(zip(wires or [home], itertools.repeat(Symbol(ELLIPSIS))), out)
            case Repeat(body, count):
                section = Section(f"repeat {count_text(count)}", [])
                yield self.read(body, wires, home, depth + 1, section.elements)
                self.add_box("repeat", [section], home, out)
            case IfLet(pattern, body):
                sections = [Section("if let", [])]
                left = yield self.read(pattern, wires, home, depth + 1, sections[0].elements)
                if not self.is_cut:
                    fixed = frozenset(self.shown.intersection(wires).difference(left))
                    sections.append(Section("then", [], fixed))
                    skipped = self.skipped
                    middle = sorted(fixed)[(len(fixed) - 1) // 2] if fixed else home
                    yield self.read(body, left, middle, depth + 1, sections[1].elements)
                    if self.skipped > skipped and not self.is_cut:
                        sections[1].elements.append(_HIDDEN)
                self.add_box("if let", sections, home, out)
        return wires

    def steps(self, steps: Sequence[ProgramStep], depth: int, out: list[Element]) -> Recursion[None]:
        for step in itertools.takewhile(lambda _: not self.is_cut, steps):
            self.work -= 1
            self.is_cut |= self.work < 0
            if isinstance(step, Term):
                yield self.read(step, range(step.n_qubits), 0, depth, out)
            elif isinstance(step, Reset):
                self.add([(step.wire, Symbol("reset", "measure"))], out)
            elif isinstance(step, Measurement):
                self.add_measurement(step, out)
            elif isinstance(step, Branch):
                yield self.branch(step, depth, out)

    def branch(self, step: Branch, depth: int, out: list[Element]) -> Recursion[None]:
        bits = frozenset((key, bit) for key, bit, _ in step.tests)
        if depth == DEEPEST:
            self.is_too_deep = True
            self.add(zip(range(self.n_qubits), itertools.repeat(Symbol(ELLIPSIS))), out, bits=bits)
            return
        sections = [Section(f"if {self.condition(step)}", [])]
        yield self.steps(step.then, depth + 1, sections[0].elements)
        if step.otherwise and not self.is_cut:
            sections.append(Section("else", []))
            yield self.steps(step.otherwise, depth + 1, sections[1].elements)
        self.add_box("if", sections, 0, out, bits)

    def condition(self, step: Branch) -> str:
        tests = []
        for key, group in itertools.groupby(step.tests, key=lambda test: test[0]):
            values = {bit: value for _, bit, value in group}
            if len(values) == self.sizes[key]:
                tests.append(f"{key} = {''.join(map(str, values.values()))}")
            else:
                tests += [f"{key}[{bit}] = {value}" for bit, value in values.items()]
        return ", ".join(tests)

    def add_measurement(self, step: Measurement, out: list[Element]) -> None:
        """Measurements that follow each other share a column, where their order does not matter."""
        wire, key, bit = step
        name = key if self.sizes[key] == 1 else f"{key}[{bit}]"
        new: list[Element] = []
        self.add([(wire, Symbol(f"M→{name}", "measure"))], new, "none", frozenset([(key, bit)]))
        match out[-1:], new:
            case [DrawnGate(symbols, "none", bits)], [DrawnGate(more, _, written)] if (
                bits and wire not in symbols and not written & bits
            ):
                out[-1] = DrawnGate(symbols | more, "none", bits | written)
            case _:
                out += new

    def add(
        self,
        symbols: Iterable[tuple[int, Symbol]],
        out: list[Element],
        link: str = "line",
        bits: Bits = frozenset(),
    ) -> None:
        if self.room <= 0:
            self.is_cut = True
        elif (rows := self.rows(symbols)).keys() != {REST}:
            self.room -= 1
            out.append(DrawnGate(rows, link, bits))

    def add_box(
        self, kind: str, sections: list[Section], home: int, out: list[Element], bits: Bits = frozenset()
    ) -> None:
        inner = [element for section in sections for element in section.elements]
        wires = frozenset(wire for element in inner for wire in wires_of(element))
        if self.is_cut and wires:
            sections[-1].elements.append(DrawnGate(dict.fromkeys(wires, _MORE), "none"))
        if wires - {REST} or not (self.is_cut or self.n_qubits > MOST_WIRES):
            out.append(Box(kind, sections, wires or frozenset([home]), bits.union(*(e.bits for e in inner))))
            # A box with no gate in it counts as one, so that nothing is drawn for free.
            self.room -= not any(isinstance(e, Box) or _acts(e) for e in inner)
            self.is_cut |= self.room < 0

    def rows(self, symbols: Iterable[tuple[int, Symbol]]) -> dict[int, Symbol]:
        """The symbols by wire, with one sign for all those on hidden wires."""
        rows, count = {}, 0
        for wire, symbol in symbols:
            count += 1
            if wire in self.shown or len(self.shown) < MOST_WIRES:
                self.shown.add(wire)
                rows[wire] = symbol
            else:
                rows[REST] = _MORE
        self.work -= count // _WIRES_PER_WORK
        return rows

    def is_hidden(self, wires: Sequence[int]) -> bool:
        if len(self.shown) < MOST_WIRES:
            return False
        self.work -= len(wires) // _WIRES_PER_WORK
        return self.shown.isdisjoint(wires)

    def grouped(self, parts: Sequence[Pattern], side_by_side: bool = False) -> Iterable[Pattern]:
        """The parts until the limit. A rotation or a `u3` that flattening took apart is one again."""
        index = 0
        while index < len(parts) and not self.is_cut:
            part, size = parts[index], 1
            match parts[index : index + 3] if self.use_names else ():
                case (Phase() as shift, IfLet() as turn, *_) if side_by_side:
                    if as_rotation(pair := Tensor(shift, turn)):
                        part, size = pair, 2
                case (IfLet() as first, Tensor() as turn, IfLet() as last) if not side_by_side:
                    if as_u3(triple := Seq(first, turn, last)):
                        part, size = triple, 3
            yield part
            index += size


def _acts(gate: DrawnGate) -> bool:
    return any(symbol.kind != "ket" for symbol in gate.symbols.values())
