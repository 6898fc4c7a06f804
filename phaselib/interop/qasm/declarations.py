"""OpenQASM's declarations and assignments, as they are written."""

from __future__ import annotations

import json
import re

from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.expressions import Expression, Type
from phaselib.interop.qasm.phrases import EFFECT, TYPES, Phrases

DECLARING = (
    *TYPES,
    "qreg",
    "creg",
    "qubit",
    "input",
    "output",
    "const",
    "let",
    "array",
    "duration",
    "stretch",
)
_MOST_DIMENSIONS = 7  # as in the language
_COMPOUND = ("+=", "-=", "*=", "/=", "%=", "**=", "&=", "|=", "^=", "<<=", ">>=")
# The writer keeps a name that is no identifier in a comment after its declaration.
_TRUE_NAME = re.compile(r'[ \t]*// phaselib name: ("(?:[^"\\\n]|\\.)+")')


class Declarations(Phrases):
    def declaration(self, is_global: bool) -> list[ast.Action]:
        scanner = self.scanner
        role = scanner.advance() if scanner.token in ("input", "output", "const", "let") else None
        if role == "let":
            name = scanner.name("a name")
            scanner.expect("=")
            parts = self.listed(self.operand, "++")
            scanner.expect(";")
            return [ast.Alias(name, parts)]
        if scanner.token in ("duration", "stretch"):
            self.skip_to(";")
            return []
        if role == "input":
            return [self._input()]
        if role == "output" and scanner.token != "bit":
            raise scanner.error(
                "only `bit` outputs are supported", "declare it as `bit[n]`, or drop `output`"
            )
        if role == "const" and scanner.token != "array":
            return [self._constant()]
        if scanner.token in ("qreg", "creg", "qubit", "bit"):
            return self._register(is_global)
        return self._array() if scanner.take("array") else self._variable()

    def parameter(self) -> tuple[Type, str]:
        """An argument of a subroutine, with its type."""
        scanner = self.scanner
        if scanner.take("readonly") or scanner.take("mutable") or scanner.token == "array":
            scanner.expect("array")
            scanner.expect("[")
            self.skip_to("]")
            return Type("array"), scanner.name("the argument's name")
        kind, size = self.type("qubit", "qreg", "creg")
        name = scanner.name("the argument's name")
        return Type({"qreg": "qubit", "creg": "bit"}.get(kind, kind), size or self.size()), name

    def assignment(self) -> ast.Measure | ast.Assignment:
        scanner, target = self.scanner, self.operand()
        self.mentions[EFFECT] += 1
        if scanner.token not in _COMPOUND:
            scanner.expect("=")
            return self.assigned(target)
        operator, value = scanner.advance()[:-1], self.expression()
        scanner.expect(";")
        last = ("+", ("+", operator)) if operator in ("+", "-") else (operator, None)
        return ast.Assignment(target, value._replace(code=(("operand", target), *value.code, last)))

    def assigned(self, target: ast.Operand) -> ast.Measure | ast.Assignment:
        """What follows `=`, with the semicolon."""
        action: ast.Measure | ast.Assignment
        if self.scanner.take("measure"):
            self.mentions[EFFECT] += 1
            action = ast.Measure(self.operand(), target)
        else:
            action = ast.Assignment(target, self.expression())
        self.scanner.expect(";")
        return action

    def _register(self, is_global: bool) -> list[ast.Action]:
        scanner = self.scanner
        word = scanner.advance()
        size = self.size() if word in ("qubit", "bit") else None
        start, name = scanner.start, scanner.name("the register's name")
        register = ast.Register(word[0] == "q", name, size or self.size(), None)
        rest: list[ast.Action] = []
        if word[0] != "q" and scanner.take("="):
            first = self.assigned(ast.Operand(name, [], start, start + len(name)))
            if isinstance(first, ast.Assignment):
                register = register._replace(value=first.value)
            else:
                rest.append(first)
        else:
            scanner.expect(";")
        return [register._replace(key=self._true_name(name) if is_global else None), *rest]

    def _variable(self) -> list[ast.Action]:
        scanner, kind = self.scanner, self.type()
        start, name = scanner.start, scanner.name("the variable's name")
        if not scanner.take("="):
            scanner.expect(";")
            return [ast.Declaration(kind, name, [], None)]
        first = self.assigned(ast.Operand(name, [], start, start + len(name)))
        if isinstance(first, ast.Assignment):
            return [ast.Declaration(kind, name, [], first.value)]
        return [ast.Declaration(kind, name, [], None), first]

    def _array(self) -> list[ast.Action]:
        scanner = self.scanner
        scanner.expect("[")
        kind = self.type()
        scanner.expect(",")
        shape = self.listed(self.expression)
        if len(shape) > _MOST_DIMENSIONS:
            raise scanner.error(
                f"an array may have {_MOST_DIMENSIONS} dimensions", "use fewer", shape[0].start
            )
        scanner.expect("]")
        name = scanner.name("the array's name")
        entries = self._entries(len(shape)) if scanner.take("=") else None
        scanner.expect(";")
        return [ast.Declaration(kind, name, shape, entries)]

    def _entries(self, n_dimensions: int) -> Expression | list[ast.Entries]:
        if not n_dimensions:
            return self.expression()
        self.scanner.expect("{")
        entries = [self._entries(n_dimensions - 1)]
        while self.scanner.take(",") and self.scanner.token != "}":
            entries.append(self._entries(n_dimensions - 1))
        self.scanner.expect("}")
        return entries

    def _input(self) -> ast.Input:
        scanner = self.scanner
        if scanner.token not in ("float", "angle"):
            raise scanner.error("only `float` and `angle` inputs are supported", "write `input float`")
        self.type()
        name = scanner.name("the input's name")
        scanner.expect(";")
        return ast.Input(name, self._true_name(name))

    def _constant(self) -> ast.Constant:
        scanner = self.scanner
        is_typed = scanner.token in (*TYPES, "complex")  # drafts of the language left the type out
        kind, name = self.type() if is_typed else None, scanner.name("the constant's name")
        if not scanner.take("="):
            raise scanner.unexpected("`=`", "give it a value here, or declare it as `input float`")
        value = self.angle()
        scanner.expect(";")
        return ast.Constant(kind, name, value)

    def _true_name(self, name: str) -> str:
        comment = _TRUE_NAME.match(self.scanner.text, self.scanner.passed_end)
        try:
            return str(json.loads(comment[1])) if comment else name
        except ValueError:
            return name
