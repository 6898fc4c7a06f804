"""OpenQASM's statements, read one at a time."""

from __future__ import annotations

import json
import re
from collections import ChainMap, Counter
from collections.abc import Callable
from typing import TypeVar

from phaselib.core.errors import LimitError, ParseError, Place, plural
from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.condition_parser import ConditionParser
from phaselib.interop.qasm.expressions import Expression, read_expression
from phaselib.interop.qasm.library import DELAY, LIBRARY, LibraryGate
from phaselib.interop.qasm.scanner import Scanner
from phaselib.syntax.messages import quote, suggestion

T = TypeVar("T")

_MAX_BLOCK_DEPTH = 50
_MODIFIERS = ("ctrl", "negctrl", "inv", "pow")
_NUMERIC_TYPES = ("int", "uint", "float", "angle")
_UNSUPPORTED = {
    "while": "write a `for` loop with an `if` inside, since a program has a fixed length",
    "switch": "write an `if` for each case",
    "break continue end": "give the loop a range that ends there",
    "def extern return": "write the subroutine as a `gate`",
    "cal defcal defcalgrammar": "remove the calibration; only gates are read",
    "array bool complex duration stretch": "use `const int` or `const float` for each value",
    "pragma": "remove it if it does not change the circuit",
}
UNSUPPORTED = {word: fix for words, fix in _UNSUPPORTED.items() for word in words.split()}
KEYWORDS = {
    *UNSUPPORTED,
    *_MODIFIERS,
    *_NUMERIC_TYPES,
    *("OPENQASM", "include", "gate", "opaque", "qreg", "creg", "qubit", "bit", "input", "output"),
    *("const", "let", "for", "in", "box", "barrier", "delay", "measure", "reset", "if", "else"),
}
_INNER_KEYWORDS = ("barrier", "delay", "measure", "reset", "if", "for", "box", "let", "const")
_VERSION_2_KEYWORDS = KEYWORDS & {
    *("OPENQASM", "include", "gate", "opaque", "qreg", "creg", "barrier", "measure", "reset", "if")
}
# The writer keeps a name that is no identifier in a comment after its declaration.
_TRUE_NAME = re.compile(r'[ \t]*// phaselib name: ("(?:[^"\\\n]|\\.)+")')


def version_of(text: str) -> int:
    return Parser(text).version


class Parser:
    def __init__(self, text: str) -> None:
        self.scanner = Scanner(text)
        self.gates: dict[str, ast.Definition | LibraryGate] = dict(LIBRARY)
        self._opaque: set[str] = set()
        self._mentions: Counter[str] = Counter()
        self._depth = 0
        self._is_number = ChainMap[str, bool]()  # for each name in sight; if not, it is a register
        self.version = self._header()

    def _header(self) -> int:
        scanner = self.scanner
        if scanner.kind == "end":
            raise ParseError("the text holds no OpenQASM program", "start with `OPENQASM 3.0;`")
        if not scanner.take("OPENQASM"):
            return 2 if re.match(r"include\s*.qelib1", scanner.text[scanner.start :]) else 3
        if not re.fullmatch(r"[23](\.[0-9]+)?", scanner.token):
            raise scanner.unexpected("version 2 or 3", "write `OPENQASM 2.0;` or `OPENQASM 3.0;`")
        version = int(scanner.advance()[0])
        scanner.expect(";")
        return version

    def statement(self) -> list[ast.Statement]:
        """What the next statement asks for. Definitions are only noted."""
        start = self.scanner.start
        actions = self._actions()
        end = self.scanner.passed_end
        if actions and isinstance(actions[0], ast.Loop | ast.Box | ast.If) and actions[0].body:
            end = actions[0].body[0].start
        return [ast.Statement(action, start, end) for action in actions]

    def _actions(self) -> list[ast.Action]:
        scanner = self.scanner
        start, word = scanner.start, scanner.token
        if scanner.take(";"):
            return []
        if word == "@":  # an annotation runs to the end of its line, and may be ignored
            scanner.seek((scanner.text.find("\n", start) + 1) or len(scanner.text))
            return []
        if word == "#" and scanner.text.startswith("#pragma", start):
            word = "pragma"
        # Version 2 reserves fewer words, so a file may have given the others to its gates.
        if word not in KEYWORDS or word in _MODIFIERS or word in self.gates:
            return [self._call_or_assignment()]
        if word in UNSUPPORTED:
            raise scanner.error(f"`{word}` is not supported", UNSUPPORTED[word], start, start + len(word))
        if self._depth and word not in _INNER_KEYWORDS:
            raise scanner.error(f"`{word}` cannot stand inside braces", "close the brace, or move this out")
        scanner.advance()
        match word:
            case "include":
                self._include()
            case "gate" | "opaque":
                self._definition(word)
            case "qreg" | "creg" | "qubit" | "bit":
                return self._register(word)
            case "output" if scanner.take("bit"):
                return self._register("bit")
            case "input":
                return [self._input()]
            case "const":
                return [self._constant(scanner.advance())]
            case "int" | "uint" | "float" | "angle":
                return [self._constant(word)]
            case "let":
                name = scanner.name("a name")
                scanner.expect("=")
                parts = self._list(self._operand, "++")
                scanner.expect(";")
                self._is_number[name] = False
                return [ast.Alias(name, parts)]
            case "barrier" | "delay":
                self._skip_duration()
                return [ast.Barrier(self._operands())]
            case "measure":
                qubits = self._operand()
                is_unread = scanner.token == ";" and self.version == 3
                if not is_unread and not scanner.take("->"):
                    raise scanner.unexpected("`->`", "say which bits take the result: `measure q -> c;`")
                bits = None if is_unread else self._operand()
                scanner.expect(";")
                self._mentions["measure"] += 1
                return [ast.Measure(qubits, bits)]
            case "reset":
                self._mentions["measure"] += 1
                return [ast.Reset(operand) for operand in self._operands()]
            case "if":
                self._mentions["measure"] += 1
                scanner.expect("(")
                test = ConditionParser(scanner, self._operand, self._expression, self._is_number).test()
                scanner.expect(")")
                return [ast.If(test, self._block(), self._block() if scanner.take("else") else [])]
            case "for":
                return [self._loop()]
            case "box":
                self._skip_duration()
                return [ast.Box(self._block())]
            case "OPENQASM":
                raise scanner.error("the version must be the first statement", "keep one, at the top", start)
            case _:
                raise scanner.error(f"`{word}` is not supported here", "remove the statement", start)
        return []

    def gate(self) -> ast.Gate:
        """Modifiers, a gate's name and its angles."""
        scanner = self.scanner
        modifiers: list[tuple[str, Expression | None]] = []
        while scanner.token in _MODIFIERS and scanner.token not in self.gates:
            word, argument = scanner.advance(), None
            if word == "pow" or (word != "inv" and scanner.token == "("):
                scanner.expect("(")
                argument = self._expression()
                scanner.expect(")")
            scanner.expect("@")
            modifiers.append((word, argument))
        start, name = scanner.start, scanner.token
        if scanner.kind != "name":
            raise scanner.unexpected("a statement", "start with a gate's name or a declaration")
        if name in self._opaque:
            raise scanner.error(f"the opaque gate {quote(name)} has no matrix", "define it with `gate`")
        if name not in self.gates:
            fix = suggestion(name, [*self.gates, *sorted(KEYWORDS)], "define it with `gate` before its use")
            raise scanner.error(f"the gate {quote(name)} is not defined", fix)
        scanner.advance()
        definition, arguments = self.gates[name], self._bracketed(self._expression)
        if len(arguments) != definition.n_parameters:
            takes = plural(definition.n_parameters, "angle")
            raise scanner.error(
                f"{quote(name)} takes {takes}, not {len(arguments)}", f"give it {takes}", start
            )
        return ast.Gate(modifiers, definition, arguments)

    def _call_or_assignment(self) -> ast.Action:
        scanner = self.scanner
        start = scanner.start
        if scanner.kind == "name":
            scanner.advance()
            is_assignment = scanner.token in ("=", "[") or scanner.text.startswith("=", scanner.end)
            scanner.seek(start)
            if is_assignment:
                return self._measurement_into(self._operand())
        return ast.Call(self.gate(), self._operands())

    def _measurement_into(self, bits: ast.Operand) -> ast.Measure:
        scanner = self.scanner
        if not (scanner.take("=") and scanner.take("measure")):
            raise scanner.error(
                "classical assignment is not supported",
                "declare numbers with `const`, and assign only `measure` to bits",
                bits.start,
            )
        qubits = self._operand()
        scanner.expect(";")
        self._mentions["measure"] += 1
        return ast.Measure(qubits, bits)

    def _include(self) -> None:
        scanner = self.scanner
        if scanner.kind != "string":
            raise scanner.unexpected("a file's name in quotes", 'write `include "stdgates.inc";`')
        if scanner.token[1:-1] not in ("qelib1.inc", "stdgates.inc"):
            raise scanner.error(
                f"`include` of {quote(scanner.token[1:-1])} is not supported",
                "paste its definitions here; qelib1.inc and stdgates.inc are built in",
            )
        scanner.advance()
        scanner.expect(";")

    def _definition(self, word: str) -> None:
        scanner = self.scanner
        start, name = scanner.start, scanner.name("the gate's name")
        if isinstance(self.gates.get(name), ast.Definition):
            raise scanner.error(f"the gate {quote(name)} is defined twice", "rename one of them", start)
        if name in (_VERSION_2_KEYWORDS if self.version == 2 else KEYWORDS - {"delay"}):
            raise scanner.error(f"{quote(name)} is a keyword", "give the gate another name", start)
        parameters = self._bracketed(lambda: scanner.name("an angle's name"))
        qubits = self._list(lambda: scanner.name("a qubit's name"))
        if len({*parameters, *qubits}) != len(parameters) + len(qubits):
            raise scanner.error("two arguments have the same name", "rename one of them", start)
        if word == "opaque":
            scanner.expect(";")
            if name == "delay":
                self.gates[name] = DELAY
            elif name not in LIBRARY:
                self._opaque.add(name)
            return
        measurements = self._mentions["measure"]
        if scanner.token != "{":
            scanner.expect("{")
        body = self._block()
        if self._mentions["measure"] != measurements:
            raise scanner.error(
                "a gate cannot measure, reset or test a bit",
                "do that after the call",
                start,
                start + len(name),
            )
        self.gates[name] = ast.Definition(name, parameters, qubits, body, ast.cost_of(body))

    def _register(self, word: str) -> list[ast.Action]:
        scanner = self.scanner
        size = self._size() if word in ("qubit", "bit") else None
        start, name = scanner.start, scanner.name("the register's name")
        size, self._is_number[name] = size or self._size(), False
        if word == "bit" and scanner.token == "=":
            bits = ast.Operand(name, [], start, start + len(name))
            return [ast.Register(False, name, size, name), self._measurement_into(bits)]
        return [ast.Register(word[0] == "q", name, size, self._true_name(name))]

    def _input(self) -> ast.Input:
        scanner = self.scanner
        if scanner.token not in ("float", "angle"):
            raise scanner.error("only `float` and `angle` inputs are supported", "write `input float`")
        scanner.advance()
        self._size()
        name = scanner.name("the input's name")
        self._is_number[name] = True
        return ast.Input(name, self._true_name(name))

    def _true_name(self, name: str) -> str:
        self.scanner.expect(";")
        comment = _TRUE_NAME.match(self.scanner.text, self.scanner.passed_end)
        try:
            return str(json.loads(comment[1])) if comment else name
        except ValueError:
            return name

    def _constant(self, kind: str) -> ast.Constant:
        scanner = self.scanner
        if kind not in _NUMERIC_TYPES:
            raise scanner.error(
                f"a constant of type {quote(kind)} is not supported",
                "write `const int`, `const float` or `const angle`",
                scanner.passed_end - len(kind),
            )
        precision, name = self._size(), scanner.name("the constant's name")
        if not scanner.take("="):
            raise scanner.unexpected("`=`", "give it a value here, or declare it as `input float`")
        value = self._expression()
        scanner.expect(";")
        self._is_number[name] = True
        return ast.Constant(kind, precision, name, value)

    def _loop(self) -> ast.Loop:
        scanner = self.scanner
        if scanner.token in _NUMERIC_TYPES:
            scanner.advance()
            self._size()
        variable = scanner.name("the loop's variable")
        scanner.expect("in")
        start = scanner.start
        values = self._index() if scanner.token == "{" else None
        if values is None and scanner.take("["):
            values = self._index()
            scanner.expect("]")
        if not isinstance(values, list) and not (
            isinstance(values, ast.Range) and values.first and values.last
        ):
            raise scanner.error("a loop needs a range or a set", "write `[0:3]` or `{0, 2}`", start)
        before = self._mentions[variable], self._mentions["measure"]
        body = self._block(variable)
        return ast.Loop(
            variable, values, body, before == (self._mentions[variable], self._mentions["measure"])
        )

    def _block(self, *numbers: str) -> list[ast.Statement]:
        scanner = self.scanner
        start = scanner.start
        if self._depth == _MAX_BLOCK_DEPTH:
            cause = f"blocks may be nested {_MAX_BLOCK_DEPTH} deep"
            raise LimitError(cause, "move the inner ones into a `gate`", Place.at(scanner.text, start))
        self._depth += 1
        outside = self._is_number
        self._is_number = outside.new_child(dict.fromkeys(numbers, True))
        body: list[ast.Statement] = []
        if scanner.take("{"):
            while not scanner.take("}"):
                if scanner.kind == "end":
                    raise scanner.error("this brace is never closed", "add `}`", start, start + 1)
                body += self.statement()
        else:
            body = self.statement()
        self._depth -= 1
        self._is_number = outside
        return body

    def _operands(self) -> list[ast.Operand]:
        operands = [] if self.scanner.token == ";" else self._list(self._operand)
        self.scanner.expect(";")
        return operands

    def _operand(self) -> ast.Operand:
        scanner = self.scanner
        start = scanner.start
        if scanner.kind not in ("name", "physical"):
            raise scanner.unexpected("a register", "name a register, or one of its parts such as `q[0]`")
        name, indices = scanner.advance(), []
        while scanner.take("["):
            indices.append(self._index())
            scanner.expect("]")
        return ast.Operand(name, indices, start, scanner.passed_end)

    def _index(self) -> ast.Index:
        scanner = self.scanner
        if scanner.take("{"):
            members = self._list(self._expression)
            scanner.expect("}")
            return members
        parts = [None if scanner.token == ":" else self._expression()]
        while len(parts) < 3 and scanner.take(":"):
            parts.append(None if scanner.token in (":", "]") else self._expression())
        if len(parts) == 1 and parts[0]:
            return parts[0]
        return ast.Range(parts[0], parts[1] if len(parts) == 3 else None, parts[-1])

    def _size(self) -> Expression | None:
        if not self.scanner.take("["):
            return None
        size = self._expression()
        self.scanner.expect("]")
        return size

    def _skip_duration(self) -> None:
        if self.scanner.take("["):
            while self.scanner.token not in ("]", ";", "", "/*"):
                self.scanner.advance()
            self.scanner.expect("]")

    def _expression(self) -> Expression:
        expression = read_expression(self.scanner, self.version)
        if self._depth:
            self._mentions.update(name for operation, name in expression.code if operation == "name")
        return expression

    def _bracketed(self, item: Callable[[], T]) -> list[T]:
        if not self.scanner.take("(") or self.scanner.take(")"):
            return []
        items = self._list(item)
        self.scanner.expect(")")
        return items

    def _list(self, item: Callable[[], T], separator: str = ",") -> list[T]:
        items = [item()]
        while self.scanner.take(separator):
            if separator == "," and self.scanner.token in (")", "}", "{", ";"):
                break
            items.append(item())
        return items
