"""The one grammar of expressions: numbers, qubits, patterns, values, isos and types all share it."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Callable, Iterator

from phaselib.core.errors import LimitError, ParseError, PhaselibError
from phaselib.syntax import arithmetic
from phaselib.syntax.messages import is_unicode
from phaselib.syntax.tree import Tokens, Tree

MAX_NESTING = 80  # room for a program whose conditions are nested to their own limit

# Operators from loosest to tightest. A run of one level is one tree, whose value lists its operators.
_LEVELS = {
    "arrow": ("->", "<->"),
    "||": ("||",),
    "&&": ("&&",),
    "compare": ("==", "!=", "<", "<=", ">", ">="),
    ">>": (">>",),
    "::": ("::",),
    "|": ("|",),
    "sum": ("+", "-"),
    ".": (".",),
    "tuple": ("⊗",),
    "product": ("*", "/", "%"),
}
_KINDS = list(_LEVELS)
_BINDING = {operator: level for level, operators in enumerate(_LEVELS.values()) for operator in operators}
_VALUE = _BINDING["||"]  # all but the arrows of types
_NUMERAL_AND_CALL = re.compile(r"-?[ \t]*[0-9]*\.?[0-9]+[ \t]*\(")
# `while` may be a name, but then no condition and body follow it.
_WHILE = re.compile(r"while +(?!(?:in|is|then|else|main|gate|proc|iso|fn)\b)[\w!][^\n,{}]{0,80}?(?:\{| do\b)")


class ExpressionParser(Tokens):
    depth = 0

    @contextlib.contextmanager
    def nested(self) -> Iterator[None]:
        self.deepen()
        yield
        self.depth -= 1

    def deepen(self) -> None:
        self.depth += 1
        if self.depth > MAX_NESTING:
            error = LimitError(f"text may be nested {MAX_NESTING} deep", "give an inner part a name")
            raise self.tree("", None, [], self.start).blame(error)

    def expression(self, loosest: int = _VALUE) -> Tree:
        with self.nested():
            start, tree = self.start, self.signed()
            while (level := _BINDING.get(self.token, -1)) >= loosest:
                operators, operands = [], [tree]
                while _BINDING.get(self.token) == level:
                    operators.append(self.advance())
                    operands.append(self.expression(level + 1))
                tree = self.tree(_KINDS[level], operators, operands, start)
            return tree

    def type(self) -> Tree:
        return self.expression(0)

    def signed(self) -> Tree:
        start = self.start
        if self.token in ("-", "!", "+"):
            with self.nested():
                sign, operand = self.advance(), self.signed()
            return operand if sign == "+" else self.tree(sign, None, [operand], start)
        tree = self.postfixed()
        if not self.take("^"):
            return tree
        with self.nested():
            if not _NUMERAL_AND_CALL.match(self.source.text, self.start):
                return self.tree("^", None, [tree, self.signed()], start)
            # A numeral cannot be called, so `f^-1(x)` applies the power.
            at, is_negative, exponent = self.start, self.take("-"), self.atom()
            exponent = self.tree("-", None, [exponent], at) if is_negative else exponent
            return self.postfixed(self.tree("^", None, [tree, exponent], start))

    def postfixed(self, head: Tree | None = None) -> Tree:
        start, tree, depth = head.start if head else self.start, head or self.atom(), self.depth
        while self.token in ("(", "[") and not self.starts_line:
            self.deepen()
            if self.advance() == "(":
                tree = self.tree("call", None, [tree, *self.listed(self.type, ")")], start)
                continue
            first = self.tree("none", None, [], start) if self.token == ".." else self.expression()
            parts = [first]
            if self.take(".."):
                parts.append(self.tree("none", None, [], start) if self.token == "]" else self.expression())
            self.expect("]")
            tree = self.tree("index" if len(parts) == 1 else "slice", None, [tree, *parts], start)
        self.depth = depth
        return tree

    def listed(self, item: Callable[[], Tree], closer: str) -> list[Tree]:
        """Items with commas between them, up to and with `closer`."""
        items = []
        while not self.take(closer):
            items.append(item())
            after_block = closer == "}" and (self.starts_line or self.source.text[self.passed_end - 1] == "}")
            if not self.take(",") and self.token != closer and (self.kind == "end" or not after_block):
                raise self.unexpected(
                    f"`,` or `{closer}`", f"put a comma between items, and end with `{closer}`"
                )
        return items

    def atom(self) -> Tree:
        start, kind, token = self.start, self.kind, self.token
        if token == "while" and _WHILE.match(self.source.text, start):
            cause = "there is no `while` loop: a circuit's length is fixed when it is compiled"
            fix = "write a `fn` that calls itself, on a number that runs out"
            raise Tree("name", token, [], self.source, start, self.end).blame(ParseError(cause, fix))
        if kind in ("ket", "number", "name", "string"):
            self.advance()
            tree = self.tree(kind, token[1:-1] if kind == "ket" else token, [], start)
            try:
                tree.value = {"number": _number, "string": _string}.get(kind, str)(tree.value)
            except PhaselibError as error:
                raise tree.blame(error) from None
            return tree
        if token not in ("(", "[", "true", "false", "let", "if", "match", "case", "control", "fn"):
            raise self.unexpected(
                "an expression", "write a name, a number, a ket such as `|1>`, or a bracket"
            )
        match self.advance():
            case "(":
                items = self.listed(self.type, ")")
                return items[0] if len(items) == 1 else self.tree("tuple", None, items, start)
            case "[":
                return self.bracketed(start)
            case "let":
                return self.bindings(start)
            case "if":
                return self.conditional(start)
            case "fn":
                self.expect("(")
                parameters = self.listed(self.parameter, ")")
                self.expect("=>")
                return self.tree("lambda", parameters, [self.expression()], start)
            case "true" | "false":
                return self.tree("truth", token == "true", [], start)
        subject = self.expression()
        self.expect("{")
        arms = self.listed(lambda: self.arm("=>", self.expression), "}")
        return self.tree("control" if token == "control" else "match", None, [subject, *arms], start)

    def bracketed(self, start: int) -> Tree:
        if self.take("]"):
            return self.tree("list", None, [], start)
        first = self.expression()
        if self.take(";"):
            count = self.expression()
            self.expect("]")
            return self.tree("repeat", None, [first, count], start)
        if not self.take(",") and self.token != "]":
            raise self.unexpected("`,` or `]`", "put a comma between items, and end with `]`")
        return self.tree("list", None, [first, *self.listed(self.expression, "]")], start)

    def bindings(self, start: int) -> Tree:
        """A chain of `let`s is one tree: its bindings, and then its body."""
        children: list[Tree] = []
        while not children or self.take("let"):
            children.append(self.arm("=", self.expression))
            self.expect("in")
        return self.tree("let", None, [*children, self.expression()], start)

    def conditional(self, start: int) -> Tree:
        if self.take("let"):
            binding = self.arm("=", self.expression)
            self.expect("then")
            return self.tree("if let", None, [*binding.children, self.expression()], start)
        children = [self.expression()]
        for word in ("then", "else"):
            self.expect(word)
            children.append(self.expression())
        return self.tree("if", None, children, start)

    def arm(self, separator: str, body: Callable[[], Tree]) -> Tree:
        start, pattern = self.start, self.expression()
        self.expect(separator)
        return self.tree("arm", None, [pattern, body()], start)

    def parameter(self) -> Tree:
        """A name, with a size in brackets or a type after a colon."""
        start, name = self.start, self.name("a parameter's name")
        if self.take(":"):
            return self.tree("typed", name, [self.type()], start)
        if not self.starts_line and self.take("["):
            size = self.expression()
            self.expect("]")
            return self.tree("sized", name, [size], start)
        return self.tree("plain", name, [], start)


def _number(text: str) -> arithmetic.Number:
    digits = text.rstrip("piπ \t")
    return arithmetic.numeral(digits) if digits == text else arithmetic.multiple_of_pi(digits)


def _string(text: str) -> str:
    with contextlib.suppress(ValueError):
        if is_unicode(text) and (name := json.loads(text)):
            return str(name)
    raise PhaselibError("this is no name in quotes", "write it as a JSON string that is not empty")
