"""The parts that OpenQASM's statements share: operands, expressions, types and lists."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

from phaselib.core.errors import LimitError, Place, plural
from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.expressions import Expression, Type, read_expression
from phaselib.interop.qasm.scanner import Scanner
from phaselib.syntax.messages import quote

T = TypeVar("T")

TYPES = ("int", "uint", "float", "angle", "bool", "bit")
EFFECT = "an effect"  # counted among the mentions: a measurement, a reset, a test, an assignment or a jump
_MAX_DEPTH = 20  # of indices and calls inside one another
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Phrases:
    """A call of a subroutine in an expression is `hoisted`: it runs first, and leaves a named result."""

    version: int

    def __init__(self, text: str) -> None:
        self.scanner = Scanner(text)
        self.subroutines: dict[str, ast.Subroutine] = {}
        self.hoisted: list[ast.Statement] = []
        self.mentions: Counter[str] = Counter()
        self._expression_depth = 0

    def angle(self) -> Expression:
        return self.expression(is_caret_a_power=self.version == 2)

    def expression(self, is_caret_a_power: bool = False) -> Expression:
        scanner, n_hoisted = self.scanner, len(self.hoisted)
        if self._expression_depth == _MAX_DEPTH:
            cause = f"indices and calls may be nested {_MAX_DEPTH} deep"
            raise LimitError(cause, "name the inner ones", Place.at(scanner.text, scanner.start))
        self._expression_depth += 1
        try:
            expression = read_expression(scanner, self._named, is_caret_a_power)
        finally:
            self._expression_depth -= 1
        for _, start, end in self.hoisted[n_hoisted:][-1:]:
            if any(operation in ("&&", "||") and at < start for operation, at in expression.code):
                cause = "a subroutine cannot be called after `&&` or `||`"
                raise scanner.error(cause, "call it first, or inside an `if`", start, end)
        return expression

    def _named(self) -> tuple[str, Any]:
        """The operation of an expression that starts at the current name."""
        scanner = self.scanner
        start, name = scanner.start, scanner.token
        if name in self.subroutines:
            if self.subroutines[name].result is None:
                raise scanner.error(f"{quote(name)} returns no value", "declare one, as in `-> bit`")
            result = f"{name}() {start}"
            invocation = self.invocation(result)
            self.hoisted.append(ast.Statement(invocation, start, scanner.passed_end))
            return "name", result
        operand = self.operand()
        if scanner.token != "(":
            return ("operand", operand) if operand.indices else ("name", name)
        match operand.indices:
            case [] | [Expression()] as size if name in TYPES:
                return "cast", Type(name, size[0] if size else None)  # type: ignore[arg-type]
            case []:
                return "call", name
        raise scanner.error("an index cannot be followed by `(`", "put an operator between them")

    def invocation(self, result: str | None = None) -> ast.Invocation:
        scanner = self.scanner
        start, subroutine = scanner.start, self.subroutines[scanner.advance()]
        wanted = iter(subroutine.parameters)

        def argument() -> Expression | ast.Operand:
            parameter = next(wanted, None)
            is_a_reference = parameter and parameter[0].kind in ("qubit", "array")
            return self.operand() if is_a_reference else self.expression()

        arguments = self.bracketed(argument)
        if result is None and scanner.kind in ("name", "physical"):  # its qubits follow, as a gate's do
            wanted = iter(subroutine.parameters[len(arguments) :])
            arguments += self.listed(argument)
        if len(arguments) != len(subroutine.parameters):
            takes = plural(len(subroutine.parameters), "argument")
            cause = f"{quote(subroutine.name)} takes {takes}, not {len(arguments)}"
            raise scanner.error(cause, f"give it {takes}", start)
        self.mentions[EFFECT] += subroutine.has_effects
        return ast.Invocation(subroutine, arguments, result)

    def operands(self) -> list[ast.Operand]:
        operands = [] if self.scanner.token == ";" else self.listed(self.operand)
        self.scanner.expect(";")
        return operands

    def operand(self) -> ast.Operand:
        scanner = self.scanner
        start = scanner.start
        if scanner.kind not in ("name", "physical"):
            raise scanner.unexpected("a register", "name a register, or one of its parts such as `q[0]`")
        name, indices = scanner.advance(), []
        self.mentions[name] += 1
        while scanner.take("["):
            indices += self.listed(self.index)
            scanner.expect("]")
        return ast.Operand(name, indices, start, scanner.passed_end)

    def index(self) -> ast.Index:
        scanner = self.scanner
        if scanner.take("{"):
            members = self.listed(self.expression)
            scanner.expect("}")
            return members
        parts = [None if scanner.token == ":" else self.angle()]
        while len(parts) < 3 and scanner.take(":"):
            parts.append(None if scanner.token in (":", "]") else self.angle())
        if len(parts) == 1 and parts[0]:
            return parts[0]
        return ast.Range(parts[0], parts[1] if len(parts) == 3 else None, parts[-1])

    def size(self) -> Expression | None:
        if not self.scanner.take("["):
            return None
        size = self.angle()
        self.scanner.expect("]")
        return size

    def type(self, *others: str) -> Type:
        scanner = self.scanner
        if scanner.token not in (*TYPES, *others):
            if scanner.kind == "name":
                cause = f"the type {quote(scanner.token)} is not supported here"
                raise scanner.error(cause, "use `int`, `uint`, `float`, `angle`, `bool` or `bit`")
            raise scanner.unexpected("a type", "write one, such as `int` or `float`")
        return Type(scanner.advance(), self.size())

    def skip_to(self, end: str) -> None:
        """Pass all up to and with `end`, outside brackets. This is for durations, which are dropped."""
        scanner, wanted = self.scanner, [end]
        while wanted:
            if scanner.token in (")", "]", "}", "", "/*", wanted[-1]) or (
                scanner.token == ";" and wanted[-1] != "}"
            ):
                scanner.expect(wanted.pop())
            elif (token := scanner.advance()) in _CLOSING:
                wanted.append(_CLOSING[token])

    def bracketed(self, item: Callable[[], T]) -> list[T]:
        if not self.scanner.take("(") or self.scanner.take(")"):
            return []
        items = self.listed(item)
        self.scanner.expect(")")
        return items

    def listed(self, item: Callable[[], T], separator: str = ",") -> list[T]:
        items = [item()]
        while self.scanner.take(separator):
            if separator == "," and self.scanner.token in (")", "}", "{", ";"):
                break
            items.append(item())
        return items
