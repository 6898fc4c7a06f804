"""What the names of a `.ph` file stand for, and the numbers that they take part in."""

from __future__ import annotations

import bisect
import operator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, cast

from phaselib.core.angles import PI, Angle, Parameter
from phaselib.core.errors import PhaselibError, describe, plural
from phaselib.core.tensors import FUNCTIONS
from phaselib.core.terms import Term
from phaselib.syntax import arithmetic, vocabulary
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.budget import Budget
from phaselib.syntax.messages import quote, suggestion
from phaselib.syntax.powers import Powers
from phaselib.syntax.tree import Tree
from phaselib.syntax.wiring import Bit, Wires

NUMBER_TYPES = (int, float, Fraction, Angle)
COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
COMPARISONS |= {">": operator.gt, ">=": operator.ge}
_ARITIES = {name: function.arity for name, function in FUNCTIONS.items()} | {"div": 2, "len": 1}


class Typed(Protocol):
    """The layer above, which knows types, isos and functions."""

    def declare(self, tree: Tree) -> None: ...
    def knows(self, name: str, time: int) -> bool: ...
    def term(self, tree: Tree, scope: Scope) -> Term: ...


@dataclass(eq=False, repr=False)
class Definition:
    """A `gate`, `proc`, `pattern` or `main` with named variables. It sees the names declared up to `time`."""

    tree: Tree
    time: int
    inferred: list[str]  # the sizes that its arguments tell


class Names:
    """Every declaration so far. A later one hides an earlier one, but not from what came between."""

    typed: Typed

    def __init__(self, budget: Budget) -> None:
        self.budget, self.powers = budget, Powers(budget)
        self.time = 0
        self.registers: dict[str, int] = {}
        self._history: dict[str, list[tuple[int, Any]]] = {n: [(0, g)] for n, g in vocabulary.GATES.items()}

    def declare(self, name: str, meaning: Any) -> None:
        self.time += 1
        self._history.setdefault(name, []).append((self.time, meaning))

    def find(self, name: str, time: int | None = None) -> Any:
        versions = self._history.get(name, [])
        count = len(versions) if time is None else bisect.bisect(versions, time, key=lambda pair: pair[0])
        return versions[count - 1][1] if count else None

    def known(self) -> list[str]:
        return list(self._history)


@dataclass(frozen=True)
class Numbers:
    """A list of numbers."""

    items: tuple[Number, ...]


class Register(NamedTuple):
    """Qubits under one name. `token` tells apart the bindings of a linear variable."""

    wires: Wires
    token: object = None


@dataclass
class Scope:
    """The variables of a block, in front of the declarations up to `time`."""

    names: Names
    time: int
    variables: dict[str, Any] = field(default_factory=dict)
    bits: dict[str, list[Bit]] = field(default_factory=dict)

    def inner(self, more: dict[str, Any] | None = None) -> Scope:
        self.names.budget.spend(len(self.variables) // 50)
        return Scope(self.names, self.time, self.variables | (more or {}), self.bits)

    def find(self, name: str) -> Any:
        return self.variables[name] if name in self.variables else self.names.find(name, self.time)

    def numbers(self, tree: Tree) -> Numbers | None:
        """The list of numbers that `tree` stands for, if it is one."""
        match tree.kind, tree.children:
            case "name", _ if isinstance(found := self.find(tree.value), Numbers):
                return found
            case "list", items:
                return Numbers(tuple(map(self.number, items)))
            case "repeat", [item, count]:
                self.names.budget.spend(length := self.whole(count, 0))
                return Numbers((self.number(item),) * length)
            case "slice", [base, *_] if whole := self.numbers(base):
                self.names.budget.spend(len(whole.items) // 50)
                return Numbers(self.selected(tree, whole.items, "number"))
        return None

    def constant(self, tree: Tree) -> Number | Numbers:
        return self.numbers(tree) or self.number(tree)

    def number(self, tree: Tree) -> Number:
        try:
            value = self._number(tree)
            self.names.budget.spend(len(tree.children) // 4)
            self.names.budget.spend_on(value)
        except PhaselibError as error:
            raise tree.blame(
                type(error)(error.cause, error.fix or "use another value", error.place, error.path)
            ) from None
        return value

    def _number(self, tree: Tree) -> Number:
        match tree.kind, tree.children:
            case "number", _:
                return cast(Number, tree.value)
            case "name", _ if isinstance(self.find(tree.value), NUMBER_TYPES):
                return cast(Number, self.find(tree.value))
            case "index", [base, _] if listed := self.numbers(base):
                return cast(Number, self.selected(tree, listed.items, "number")[0])
            case "name" | "list" | "slice", _ if self.numbers(tree):
                fix = "take one with `[k]`, or declare the parameter as in `phases: list`"
                raise PhaselibError(f"{quote(tree.text)} is a list, and one number is needed here", fix)
            case "name", _ if tree.value in self.bits and tree.value not in ("pi", "π"):
                raise _outcome_as_number(tree)
            case "index", [base, _] if base.kind == "name" and base.value in self.bits:
                raise _outcome_as_number(tree)
            case "name", _ if tree.value not in self.variables:
                return PI if tree.value in ("pi", "π") else Parameter(tree.value)
            case "string", _:
                return Parameter(tree.value)
            case "index", [base, index] if base.kind == "name" and base.value not in self.variables:
                return Parameter(f"{base.value}[{self.whole(index, 0)}]")
            case "-", [operand]:
                return -self.number(operand)
            case "^", [base, exponent]:
                return arithmetic.power(self.number(base), self.number(exponent))
            case "sum", parts:
                signed = zip(["+", *tree.value], map(self.number, parts), strict=True)
                return arithmetic.total([value if sign == "+" else -value for sign, value in signed])
            case "product", [first, *rest]:
                found = self.number(first)
                for symbol, part in zip(tree.value, rest, strict=True):
                    operation = {"*": arithmetic.multiply, "/": arithmetic.divide, "%": _remainder}[symbol]
                    found = operation(found, self.number(part))
                    self.names.budget.spend_on(found)
                return found
            case "call", [function, *arguments] if function.kind == "name":
                return self._call(function.value, arguments)
        raise PhaselibError(f"expected a number, but found {quote(tree.text)}", "write a number or an angle")

    def _call(self, name: str, arguments: list[Tree]) -> Number:
        if name not in _ARITIES:
            fix = suggestion(name, _ARITIES, f"use one of {', '.join(_ARITIES)}")
            raise PhaselibError(f"no function of numbers is called {quote(name)}", fix)
        if len(arguments) != _ARITIES[name]:
            takes = plural(_ARITIES[name], "argument")
            raise PhaselibError(f"`{name}` takes {takes}, not {len(arguments)}", f"give it {takes}")
        if name == "len":
            return len(found.items if (found := self.numbers(arguments[0])) else self.qubits(arguments[0]))
        if name == "div":
            left, right = (self.whole(argument) for argument in arguments)
            arithmetic.divide(left, right)
            return left // right
        return arithmetic.call(name, [self.number(argument) for argument in arguments])

    def whole(self, tree: Tree, least: int | None = None) -> int:
        value = self.number(tree)
        if isinstance(value, Angle) and value.parameters:
            name = quote(min(value.parameters))
            raise tree.error(
                f"this must be a whole number, but {name} has no value", "declare it with `const`"
            )
        try:
            number = arithmetic.whole(value)
        except PhaselibError as error:
            raise tree.blame(error) from None
        if number is None or (least is not None and number < least):
            wanted = "a whole number" + ("" if least is None else f" of at least {least}")
            shown = "" if number is None else f", not {describe(number)}"
            raise tree.error(f"this must be {wanted}{shown}", "check the sizes; `div(a, b)` rounds down")
        return number

    def qubits(self, tree: Tree) -> Wires:
        wires = self._wires(tree)
        self.names.budget.spend(len(wires) // 500)  # for the part that is named, not for its register
        return wires

    def _wires(self, tree: Tree) -> Wires:
        if tree.kind == "tuple":
            return tuple(wire for part in tree.children for wire in self.qubits(part))
        if tree.kind in ("index", "slice"):
            base = tree.children[0]
            whole = self._wires(base) if base.kind == "name" else self.qubits(base)
            return tuple(self.selected(tree, whole, "qubit"))
        if tree.kind == "name" and isinstance(found := self.variables.get(tree.value), Register):
            return found.wires
        known = [name for name, meaning in self.variables.items() if isinstance(meaning, Register)]
        fix = suggestion(tree.text, known, "name qubits that are in scope, as in `a`, `q[0]` or `q[1..]`")
        raise tree.error(f"expected qubits, but found {quote(tree.text)}", fix)

    def selected(self, tree: Tree, parts: Any, noun: str) -> Any:
        """The part of a register that an index or a slice names."""
        ends = [None if end.kind == "none" else self.whole(end) for end in tree.children[1:]]
        start = ends[0] or 0
        stop = start + 1 if tree.kind == "index" else len(parts) if ends[1] is None else ends[1]
        if not 0 <= start <= stop <= len(parts):
            what = (
                f"index {describe(start)}"
                if tree.kind == "index"
                else f"slice {describe(start)}..{describe(stop)}"
            )
            cause = f"{quote(tree.children[0].text)} has {plural(len(parts), noun)}, so it has no {what}"
            raise tree.error(cause, "count from 0; a slice leaves out its upper end")
        return parts[start:stop]

    def truth(self, tree: Tree) -> bool:
        """The value of a condition on numbers."""
        match tree.kind:
            case "truth":
                return bool(tree.value)
            case "!":
                return not self.truth(tree.children[0])
            case "&&" | "||":
                return (all if tree.kind == "&&" else any)(self.truth(part) for part in tree.children)
            case "compare":
                values: list[Any] = [arithmetic.plain(self.number(part)) for part in tree.children]
                if None in values:
                    name = quote(tree.children[values.index(None)].text)
                    raise tree.error(
                        f"{name} has no value", "declare it with `const`, or measure into it first"
                    )
                pairs = zip(tree.value, values, values[1:], strict=False)
                return all(COMPARISONS[symbol](left, right) for symbol, left, right in pairs)
        raise tree.error(
            f"expected a condition, but found {quote(tree.text)}",
            "compare numbers or outcomes; on qubits, write `if let |1> = q`",
        )


def _outcome_as_number(tree: Tree) -> PhaselibError:
    return PhaselibError(
        f"{quote(tree.text)} is an outcome, which cannot be used as a number",
        "test it, as in `if c[0] { rz(pi/2)(a) }`",
    )


def _remainder(left: Number, right: Number) -> Number:
    if isinstance(left, int) and isinstance(right, int) and right:
        return left % right
    return arithmetic.call("mod", [left, right])
