"""What the names of an OpenQASM program stand for: numbers, qubits and bits."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from phaselib.core.angles import PI, Angle, Parameter
from phaselib.core.errors import LimitError, ParseError, PhaselibError, Place, WidthError, describe, plural
from phaselib.core.limits import MAX_QUBITS
from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.expressions import CONSTANTS, Expression, evaluate
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.budget import Budget
from phaselib.syntax.messages import quote, suggestion


class Wires(NamedTuple):
    """Qubits, or bits, by their number in the whole program. A register broadcasts; a single one does not."""

    numbers: Sequence[int]
    is_quantum: bool
    is_register: bool


class Scope:
    """Names, in front of those of `outer`. A gate's body (`is_gate`) sees only its own qubits."""

    def __init__(
        self, text: str, version: int, budget: Budget, outer: Scope | None = None, is_gate: bool = False
    ) -> None:
        self.text = text
        self.version = version
        self.budget = budget
        self.outer = outer
        self.is_gate = is_gate
        self.names: dict[str, Number | Wires] = {}

    def inner(self, is_gate: bool = False) -> Scope:
        return Scope(self.text, self.version, self.budget, self, is_gate)

    def declare(self, name: str, meaning: Number | Wires) -> None:
        if name in self.names:
            raise ParseError(f"{quote(name)} is declared twice", "rename one of them")
        self.names[name] = meaning

    def visible(self) -> list[Scope]:
        """The scopes whose qubits can be named here, from the inside out."""
        scopes = [self]
        while scopes[-1].outer and not scopes[-1].is_gate:
            scopes.append(scopes[-1].outer)
        return scopes

    def number(self, expression: Expression, is_integer: bool = False) -> Number:
        try:
            return evaluate(expression, self._number_named, self.budget, self.version, is_integer)
        except PhaselibError as error:
            raise error.located(self.place(expression)) from None

    def integer(self, expression: Expression, least: int | None = None) -> int:
        value = arithmetic.whole(self.number(expression, is_integer=True))
        if value is None or (least is not None and value < least):
            wanted = "a whole number" + ("" if least is None else f" of at least {least}")
            raise ParseError(f"this must be {wanted}", "use integers and constants", self.place(expression))
        return value

    def constant(self, constant: ast.Constant) -> Number:
        if constant.kind in ("int", "uint"):
            return self.integer(constant.value, least=0 if constant.kind == "uint" else None)
        value = self.number(constant.value)
        if constant.kind == "float":
            return value if isinstance(value, Angle) else arithmetic.multiply(value, 1.0)
        # The type `angle` holds a fraction of one turn.
        angle = arithmetic.finite_angle(value)
        if angle.unknowns:
            return arithmetic.call("mod", [angle, PI * 2])
        angle = angle.reduced()
        if constant.precision and (bits := self.integer(constant.precision, least=1)) < 53:
            return Angle(round(angle.constant / math.tau * 2**bits) % 2**bits * 2, 2**bits)
        return angle + PI * 2 if angle.constant < 0 else angle

    def _number_named(self, name: str) -> Number:
        scope: Scope | None = self
        while scope:
            meaning = scope.names.get(name)
            if meaning is not None and not isinstance(meaning, Wires):
                return meaning
            scope = scope.outer
        if name in CONSTANTS:
            return CONSTANTS[name]
        known = [*CONSTANTS, *(n for n, meaning in self.names.items() if not isinstance(meaning, Wires))]
        declare = f"declare it with {quote(f'input float {name};')}" if self.version == 3 else "use a number"
        raise ParseError(f"no number is called {quote(name)}", suggestion(name, known, declare))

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

    def _select(self, wires: Wires, index: ast.Index, operand: ast.Operand) -> Wires:
        if not wires.is_register:
            raise ParseError(f"{quote(operand.name)} is no register", "drop the index", self.place(operand))
        size = len(wires.numbers)

        def position(expression: Expression) -> int:
            value = self.integer(expression)
            if not (-size if self.version == 3 else 0) <= value < size:
                has = plural(size, "qubit" if wires.is_quantum else "bit")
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

    def loop_values(self, loop: ast.Loop) -> tuple[Sequence[Number], int]:
        """The values of a loop's variable, and their number, which may be too large for `len`."""
        if isinstance(loop.values, list):
            return [self.number(member) for member in loop.values], len(loop.values)
        first, last = (self.integer(end) for end in (loop.values.first, loop.values.last) if end)
        step = self.step(loop.values)
        rounds = max(0, (last - first) // step + 1)
        return range(first, first + rounds * step, step), rounds

    def least_cost(self, loop: ast.Loop) -> int:
        """The steps that a loop is sure to take: inner loops count where their ranges are fixed."""
        inner = self.inner()
        inner.names[loop.variable] = Parameter(loop.variable)
        cost = sum(statement.cost for statement in loop.body)
        for action, _, _ in itertools.takewhile(lambda s: not isinstance(s.action, ast.Constant), loop.body):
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
