"""The grammar of declarations and statements with named variables."""

from __future__ import annotations

import re

from phaselib.core.errors import ParseError
from phaselib.syntax.expressions import ExpressionParser
from phaselib.syntax.tree import Source, Tree

# None of these starts a combinator file, unless that file has defined its first word as a gate.
DECLARATION = re.compile(
    r"""(?=(?P<word>\w+))(?:
      gate\s+\w+\s*\( | (?:proc|iso|fn|shared|type|const|bound)\s+\w | import\s*" | main\s*[({=]
      | pattern\s+\w+\s*\([\w\s:,']*\)\s*= | data\s+\w+\s*(?:\([\w\s,']*\)\s*)?=
    )""",
    re.VERBOSE,
)
_IN_BINARY = re.compile(r"in\s+binary\b")
# These words may name a gate, whose call no brace follows.
_LOOP = re.compile(r"(?:while|loop|do|repeat|until)\b\s*(?:[^\s(^'/]|\((?:[^(){}\n]|\([^(){}]*\))*\)\s*\{)")


def read_declaration(source: Source, position: int) -> Tree:
    """The declaration that starts at `position`, with its comma. Its value is the name that it declares."""
    parser = _Parser(source, position)
    tree = parser.declaration()
    parser.take(",")
    tree.end = parser.passed_end
    return tree


def read_expression(source: Source, position: int = 0) -> Tree:
    parser = _Parser(source, position)
    tree = parser.expression()
    if parser.kind != "end":
        raise parser.unexpected("the end of the expression", "remove what follows")
    return tree


class _Parser(ExpressionParser):
    def declaration(self) -> Tree:
        start, word = self.start, self.advance()
        if word in ("import", "bound"):
            operand = self.atom()
            if is_binary := word == "bound" and bool(_IN_BINARY.match(self.source.text, self.start)):
                self.expect("in")
                self.expect("binary")
            return self.tree(word, is_binary, [operand], start)
        if word == "shared":
            self.expect("fn")
        name = "main" if word == "main" else self.name("a name")
        if word in ("const", "type") or (word in ("main", "iso") and self.token == "="):
            self.expect("=")
            kind = {"main": "typed main", "iso": "alias"}.get(word, word)
            return self.tree(kind, name, [self.type()], start)
        first = self.parameters()
        if word in ("pattern", "data") or (word == "iso" and self.token == "="):
            self.expect("=")
            kind = "iso expression" if word == "iso" else word
            return self.tree(kind, name, [first, first.like("parameters", None), self.type()], start)
        if word == "iso":
            if not self.take(":"):
                raise self.unexpected("`:`", "give the iso its type, as in `iso not : qbit <-> qbit { ... }`")
            signature = self.type()
            if self.take("="):
                return self.tree("iso expression", name, [first, signature, self.expression()], start)
            self.expect("{")
            clauses = self.listed(lambda: self.arm("<->", self.expression), "}")
            return self.tree(word, name, [first, signature, *clauses], start)
        if word in ("fn", "shared"):
            result = self.type() if self.take("->") else self.tree("none", None, [], start)
            self.expect("=")
            return self.tree(word, name, [first, result, self.expression()], start)
        has_numbers = self.token == "(" and word != "main"
        lists = [first, self.parameters()] if has_numbers else [first.like("parameters", None), first]
        body = self.expression() if word == "gate" and self.take("=") else self.block()
        return self.tree(word, name, [*lists, body], start)

    def parameters(self) -> Tree:
        start = self.start
        return self.tree(
            "parameters", None, self.listed(self.parameter, ")") if self.take("(") else [], start
        )

    def block(self) -> Tree:
        start, statements = self.start, []
        self.expect("{")
        with self.nested():
            while not self.take("}"):
                if self.take(";"):
                    continue
                if self.kind == "end":
                    raise self.unexpected(
                        "`}`", f"close the brace from line {self.tree('', 0, [], start).line}"
                    )
                statements.append(self.statement())
                is_closed = self.source.text[self.passed_end - 1] == "}"
                if self.token not in (";", "}", "") and not self.starts_line and not is_closed:
                    raise self.unexpected("`;` or a new line", "apply a gate as in `CX(a, b)`, one a line")
        return self.tree("block", None, statements, start)

    def statement(self) -> Tree:
        start, word = self.start, self.token
        if _LOOP.match(self.source.text, start):
            cause = f"there is no `{word}` loop: a circuit's length is fixed when it is compiled"
            fix = "use `for k in 0..n`, with `if c { ... }` inside it to stop on an outcome"
            raise Tree("name", word, [], self.source, start, self.end).blame(ParseError(cause, fix))
        if word not in ("if", "match", "for", "let", "new", "bits", "measure", "reset", "discard"):
            return self.tree("apply", None, [self.expression()], start)
        self.advance()
        match word:
            case "if":
                word = "if let" if self.take("let") else "if"
                head = self.arm("=", self.expression).children if word == "if let" else [self.expression()]
                return self.tree(word, None, [*head, self.block(), self.otherwise()], start)
            case "match":
                subject = self.expression()
                self.expect("{")
                arms = self.listed(lambda: self.arm("=>", self.body), "}")
                return self.tree(word, None, [subject, *arms], start)
            case "for":
                name, bounds = self.name("the loop's variable"), []
                for separator in ("in", ".."):
                    self.expect(separator)
                    bounds.append(self.expression())
                return self.tree(word, name, [*bounds, self.block()], start)
            case "let":
                name = self.name("a name")
                self.expect("=")
                return self.tree(word, name, [self.expression()], start)
            case "new":
                children = [self.parameter(), *([self.expression()] if self.take("=") else [])]
                return self.tree(word, None, children, start)
            case "measure":
                return self.measurement(start)
        parts = [self.expression()]
        while self.take(","):
            parts.append(self.expression())
        return self.tree(word, None, parts, start)

    def otherwise(self) -> Tree:
        if not self.take("else"):
            return self.tree("block", None, [], self.start)
        return self.body() if self.token == "if" else self.block()

    def body(self) -> Tree:
        """A block, or one statement that stands for one."""
        if self.token == "{":
            return self.block()
        with self.nested():
            statement = self.statement()
        return statement.like("block", None, statement)

    def measurement(self, start: int) -> Tree:
        """Its value is "is", "in" for a gate's basis, "among" for a list of patterns, or None."""
        qubits, basis = self.expression(), []
        manner = self.advance() if self.token in ("in", "is") else None
        if manner == "in" and self.take("{"):
            manner, basis = "among", self.listed(self.expression, "}")
        elif manner:
            basis = [self.expression()]
        if not self.take("->"):
            raise self.unexpected("`->`", "name the register that takes the outcome, as in `measure q -> c`")
        return self.tree("measure", manner, [qubits, self.expression(), *basis], start)
