"""What the names of an OpenQASM program stand for: numbers, qubits and bits."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from phaselib.core.angles import Parameter
from phaselib.core.errors import LimitError, ParseError, PhaselibError, Place, WidthError, describe, plural
from phaselib.core.limits import MAX_QUBITS
from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.evaluation import evaluate, single
from phaselib.interop.qasm.expressions import CONSTANTS, Expression, Type
from phaselib.interop.qasm.memory import Memory, Variable
from phaselib.interop.qasm.words import WIDTH_OF_INT, Value, Word, lowest_bits, number_of
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.messages import quote, suggestion


class Wires(NamedTuple):
    """Qubits, or bits, by their number in the whole program. A register broadcasts; a single one does not."""

    numbers: Sequence[int]
    is_quantum: bool
    is_register: bool


Meaning: TypeAlias = Value | Wires | Variable | list[Any]  # the last is an array of variables


class Scope:
    """Names, in front of those of `outer`. A gate's body (`is_gate`) sees only its own qubits."""

    def __init__(
        self, text: str, version: int, memory: Memory, outer: Scope | None = None, is_gate: bool = False
    ) -> None:
        self.text = text
        self.version = version
        self.memory = memory
        self.budget = memory.logic.budget
        self.outer = outer
        self.is_gate = is_gate
        self.names: dict[str, Meaning] = {}

    def inner(self, is_gate: bool = False) -> Scope:
        return Scope(self.text, self.version, self.memory, self, is_gate)

    def declare(self, name: str, meaning: Meaning) -> None:
        self.check_free(name)
        self.names[name] = meaning

    def check_free(self, name: str) -> None:
        if name in self.names:
            raise ParseError(f"{quote(name)} is declared twice", "rename one of them")

    def is_variable(self, name: str) -> bool:
        return isinstance(
            next((s.names[name] for s in self.visible() if name in s.names), None), Variable | list
        )

    def visible(self) -> list[Scope]:
        """The scopes whose qubits can be named here, from the inside out."""
        scopes = [self]
        while scopes[-1].outer and not scopes[-1].is_gate:
            scopes.append(scopes[-1].outer)
        return scopes

    def value(self, expression: Expression, is_integer: bool = True) -> Value:
        try:
            return evaluate(expression, self, is_integer)
        except PhaselibError as error:
            raise error.located(self.place(expression)) from None

    def number(self, expression: Expression, is_integer: bool = False) -> Number:
        try:
            return number_of(evaluate(expression, self, is_integer))
        except PhaselibError as error:
            raise error.located(self.place(expression)) from None

    def integer(self, expression: Expression, least: int | None = None) -> int:
        value = arithmetic.whole(self.number(expression, is_integer=True))
        if value is None or (least is not None and value < least):
            wanted = "a whole number" + ("" if least is None else f" of at least {least}")
            raise ParseError(f"this must be {wanted}", "use integers and constants", self.place(expression))
        return value

    def size(self, kind: Type) -> int | None:
        return None if kind.size is None else self.integer(kind.size, least=1)

    def meaning(self, name: str) -> Meaning:
        """What a name stands for where a value is wanted, so never qubits."""
        scope: Scope | None = self
        sees_bits = name not in CONSTANTS
        while scope:
            meaning = scope.names.get(name)
            if meaning is not None and not (
                isinstance(meaning, Wires) and (meaning.is_quantum or not sees_bits)
            ):
                return meaning
            sees_bits = sees_bits and not scope.is_gate
            scope = scope.outer
        if name in CONSTANTS:
            return CONSTANTS[name]
        known = [
            *CONSTANTS,
            *(n for n, m in self.names.items() if not (isinstance(m, Wires) and m.is_quantum)),
        ]
        declare = (
            f"declare it with {quote(f'input float {name};')}, or as bits"
            if self.version == 3
            else "declare it"
        )
        raise ParseError(
            f"no number is called {quote(name)}, and no bit register", suggestion(name, known, declare)
        )

    def named(self, name: str) -> Value | list[Any]:
        return self.read(self.meaning(name), name)

    def read(self, meaning: Meaning, name: str) -> Value | list[Any]:
        if isinstance(meaning, Wires):
            return self.memory.word(meaning.numbers)
        if not isinstance(meaning, Variable):
            return meaning
        meaning.is_in_a_gate |= self.visible()[-1].is_gate
        meaning.check_use(name)
        if (value := self.memory.value(meaning)) is None:
            raise ParseError(f"{quote(name.split()[0])} has no value here", "give it one first")
        return value

    def indexed(self, operand: ast.Operand) -> Value | list[Any]:
        meaning, positions = self.part(operand)
        value = self.read(meaning, operand.name)
        if positions is None:
            return value
        bits = lowest_bits(single(value), max(positions, default=0) + 1)
        return Word(tuple(bits[position] for position in positions))

    def part(self, operand: ast.Operand) -> tuple[Meaning, Sequence[int] | None]:
        """What `operand` names; and if that is some bits of a number, the number and their positions."""
        meaning, indices = self.meaning(operand.name), operand.indices
        if isinstance(meaning, Wires):
            return self.wires(operand, is_quantum=False), None
        while indices and isinstance(meaning, list):
            picked = self._select(Wires(range(len(meaning)), False, True), indices[0], operand, "item")
            self.budget.spend(len(picked.numbers))
            items = [meaning[number] for number in picked.numbers]
            if picked.is_register and len(indices) > 1:
                raise ParseError("only the last index of an array may be a slice", "pick one row at a time")
            meaning, indices = items if picked.is_register else items[0], indices[1:]
        if not indices:
            return meaning, None
        if isinstance(meaning, Variable) and meaning.kind not in ("float", "angle"):
            width = meaning.width
        elif isinstance(meaning, int | Word):
            width = (
                len(meaning.bits) if isinstance(meaning, Word) and meaning.kind != "exact" else WIDTH_OF_INT
            )
        else:
            raise ParseError(f"{quote(operand.name)} is no integer, so its bits are not read", "use a `uint`")
        bits = Wires(range(width), False, True)
        for index in indices:
            bits = self._select(bits, index, operand)
        self.budget.spend(width // 8)
        return meaning, bits.numbers

    def wires(self, operand: ast.Operand, is_quantum: bool | None = True) -> Wires:
        """The qubits or the bits that `operand` names; with None, either."""
        scopes = self.visible()
        found = next((s.names[operand.name] for s in scopes if operand.name in s.names), None)
        if found is None and operand.name[0] == "$" and not scopes[-1].is_gate:
            if len(operand.name) > 10 or int(operand.name[1:]) >= MAX_QUBITS:
                raise LimitError(
                    f"a term may have {MAX_QUBITS:,} wires", "use a lower number", self.place(operand)
                )
            found = Wires((int(operand.name[1:]),), True, False)
        if not isinstance(found, Wires) or is_quantum not in (None, found.is_quantum):
            raise self._undeclared(operand, is_quantum is not False)
        for index in operand.indices:
            found = self._select(found, index, operand)
        return found

    def _select(self, wires: Wires, index: ast.Index, operand: ast.Operand, noun: str = "bit") -> Wires:
        if not wires.is_register:
            raise ParseError(f"{quote(operand.name)} is no register", "drop the index", self.place(operand))
        size = len(wires.numbers)

        def position(expression: Expression) -> int:
            value = self.integer(expression)
            if not (-size if self.version == 3 else 0) <= value < size:
                has = plural(size, "qubit" if wires.is_quantum else noun)
                raise WidthError(
                    f"{quote(operand.name)} has {has}, so it has no index {describe(value)}",
                    f"use an index from 0 to {size - 1}, or declare a larger register",
                    self.place(operand),
                )
            return value % size

        if isinstance(index, Expression):
            return Wires((wires.numbers[position(index)],), wires.is_quantum, False)
        if isinstance(index, list):
            return Wires([wires.numbers[position(member)] for member in index], wires.is_quantum, True)
        step = self.step(index)
        first, last = (position(end) if end else None for end in (index.first, index.last))
        stop = None if last is None or (step < 0 and last == 0) else last + (1 if step > 0 else -1)
        return Wires(wires.numbers[first:stop:step], wires.is_quantum, True)

    def step(self, values: ast.Range) -> int:
        if values.step is None:
            return 1
        if not (step := self.integer(values.step)):
            raise ParseError("a range cannot step by 0", "write `first:step:last`", self.place(values.step))
        return step

    def loop_values(self, loop: ast.Loop) -> tuple[Sequence[Value], int]:
        """The values of a loop's variable, and their number, which may be too large for `len`."""
        if isinstance(loop.values, list):
            return [self.value(member, is_integer=False) for member in loop.values], len(loop.values)
        if isinstance(loop.values, ast.Operand):
            whole = self.indexed(loop.values)
            if isinstance(whole, list):
                return [single(self.read(item, loop.values.name)) for item in whole], len(whole)
            if isinstance(whole, Word) and whole.kind == "unsigned":
                return [Word((bit,)) for bit in whole.bits], len(whole.bits)
            raise ParseError("a loop needs a range, a set, an array or bits", "write `[0:3]` or `{0, 2}`")
        first, last = (self.integer(end) for end in (loop.values.first, loop.values.last) if end)
        step = self.step(loop.values)
        rounds = max(0, (last - first) // step + 1)
        return range(first, first + rounds * step, step), rounds

    def least_cost(self, loop: ast.Loop) -> int:
        """The steps that a loop is sure to take: inner loops count where their ranges are fixed."""
        inner = self.inner()
        inner.names[loop.variable] = Parameter(loop.variable)
        cost = sum(statement.cost for statement in loop.body)
        for action, _, _ in itertools.takewhile(
            lambda s: isinstance(s.action, ast.Quantum | ast.Loop), loop.body
        ):
            if isinstance(action, ast.Loop):
                with contextlib.suppress(PhaselibError):
                    cost += inner.least_cost(action)
        rounds = self.loop_values(loop)[1]
        return cost * (min(rounds, 1) if loop.is_uniform else rounds)

    def _undeclared(self, operand: ast.Operand, is_quantum: bool) -> ParseError:
        scopes, kind = self.visible(), "qubit" if is_quantum else "bit"
        known = [
            name
            for scope in scopes
            for name, meaning in scope.names.items()
            if isinstance(meaning, Wires) and meaning.is_quantum == is_quantum
        ]
        if scopes[-1].is_gate:
            fix = "add it to the gate's arguments"
        else:
            old_style = f"{'q' if is_quantum else 'c'}reg {operand.name}[n];"
            fix = "declare it first with " + quote(
                old_style if self.version == 2 else f"{kind}[n] {operand.name};"
            )
        fix = (
            f"write {quote(known[0])}, or {fix}" if len(known) == 1 else suggestion(operand.name, known, fix)
        )
        return ParseError(f"no {kind} register is called {quote(operand.name)}", fix, self.place(operand))

    def place(self, part: Expression | ast.Operand | ast.Statement) -> Place:
        return Place.at(self.text, part.start, part.end)
