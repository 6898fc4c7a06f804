"""OpenQASM's statements, read one at a time."""

from __future__ import annotations

import re

from phaselib.core.errors import LimitError, ParseError, Place, plural
from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.declarations import DECLARING, Declarations
from phaselib.interop.qasm.dialects import BRAKET_IN_VERSION_3, INCLUDES, MANY_CONTROLS
from phaselib.interop.qasm.expressions import Expression, Type
from phaselib.interop.qasm.gate_names import GateNames
from phaselib.interop.qasm.phrases import EFFECT, TYPES
from phaselib.interop.qasm.pragmas import PRAGMA, read_pragma
from phaselib.syntax.messages import quote, suggestion

_MAX_BLOCK_DEPTH = 50
_MODIFIERS = ("ctrl", "negctrl", "inv", "pow")
_EQUALS_A_POWER = re.compile(r"\w+\s*==\s*[0-9]+\s*\^")
_UNSUPPORTED = {
    "cal defcal defcalgrammar": "remove the calibration; only gates are read",
    "complex": "use a `float` for each part",
}
UNSUPPORTED = {word: fix for words, fix in _UNSUPPORTED.items() for word in words.split()}
_OUTER_KEYWORDS = (
    "OPENQASM",
    "include",
    "gate",
    "opaque",
    "def",
    "extern",
    "qreg",
    "qubit",
    "input",
    "output",
)
KEYWORDS = {
    *UNSUPPORTED,
    *_MODIFIERS,
    *DECLARING,
    *_OUTER_KEYWORDS,
    *("for", "in", "box", "barrier", "delay", "measure", "reset", "if", "else", "switch", "while"),
    *("break", "continue", "return", "end", "pragma"),
}
_VERSION_2_KEYWORDS = KEYWORDS & {
    *("OPENQASM", "include", "gate", "opaque", "qreg", "creg", "barrier", "measure", "reset", "if")
}


def version_of(text: str) -> int:
    return Parser(text).version


class Parser(Declarations):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.version = self._header()
        self.gates = GateNames(self.version)
        self._inside: list[str] = []  # the keyword of each open block
        self._result: Type | None = None  # of the subroutine that is open

    def _header(self) -> int:
        scanner = self.scanner
        if scanner.kind == "end":
            raise ParseError("the text holds no OpenQASM program", "start with `OPENQASM 3.0;`")
        if not scanner.take("OPENQASM"):
            return 2 if re.match(r"include\s*.(?:qe|hqs)lib1", scanner.text[scanner.start :]) else 3
        if not re.fullmatch(r"[23](\.[0-9]+)?", scanner.token):
            raise scanner.unexpected("version 2 or 3", "write `OPENQASM 2.0;` or `OPENQASM 3.0;`")
        version = int(scanner.advance()[0])
        scanner.expect(";")
        return version

    def statement(self) -> list[ast.Statement]:
        """What the next statement asks for. Definitions are only noted."""
        scanner = self.scanner
        outer, self.hoisted = self.hoisted, []
        while scanner.token in ("@", "#", "pragma") and scanner.token not in self.gates.known:
            start = scanner.start
            if scanner.token == "@":  # an annotation runs to the end of its line, and may be ignored
                scanner.seek((scanner.text.find("\n", start) + 1) or len(scanner.text))
            elif not (pragma := PRAGMA.match(scanner.text, start)):
                break
            elif term := read_pragma(scanner, pragma):
                actions: list[ast.Action] = [ast.Matrix(term, self.listed(self.operand))]
                scanner.take(";")
                if scanner.passed_end > pragma.end() or (
                    scanner.kind != "end" and scanner.start < pragma.end()
                ):
                    raise scanner.error("a matrix is followed by its qubits", "list them on its line", start)
                return self._with_calls(actions, start, outer)
            if scanner.token == "}" or scanner.kind == "end":
                return self._with_calls([], start, outer)
        start = scanner.start
        return self._with_calls(self._actions(), start, outer)

    def _with_calls(
        self, actions: list[ast.Action], start: int, outer: list[ast.Statement]
    ) -> list[ast.Statement]:
        end = self.scanner.passed_end
        match actions:
            case [ast.Loop(body=[first, *_]) | ast.While(body=[first, *_]) | ast.Box([first, *_])]:
                end = first.start
            case [*_, ast.Choice([(_, [first, *_]), *_])]:
                end = first.start
        calls, self.hoisted = self.hoisted, outer
        statements = calls + [ast.Statement(action, start, end) for action in actions]
        if "gate" in self._inside and any(isinstance(action, ast.Invocation) for action, _, _ in statements):
            raise self.scanner.error("a gate cannot call a subroutine", "define the caller with `def`", start)
        return statements

    def _actions(self) -> list[ast.Action]:
        scanner = self.scanner
        start, word = scanner.start, scanner.token
        if scanner.take(";"):
            return []
        if word in self.subroutines:
            invocation = self.invocation()
            scanner.expect(";")
            return [invocation]
        # Version 2 reserves fewer words, so a file may have given the others to its gates.
        if word not in KEYWORDS or word in _MODIFIERS or word in self.gates.known:
            return self._call_or_assignment()
        if word in UNSUPPORTED:
            raise scanner.error(f"`{word}` is not supported", UNSUPPORTED[word], start, start + len(word))
        if self._inside and word in _OUTER_KEYWORDS:
            raise scanner.error(f"`{word}` cannot stand inside braces", "close the brace, or move this out")
        if word in DECLARING:
            return self.declaration(is_global=not self._inside)
        scanner.advance()
        self.mentions[EFFECT] += word in ("measure", "reset", "if", "switch", "while")
        match word:
            case "include":
                self._include()
            case "gate" | "opaque":
                self._definition(word)
            case "def":
                self._subroutine()
            case "extern":  # a call of it is refused
                self.skip_to(";")
            case "barrier" | "delay":
                self._skip_duration()
                return [ast.Barrier(self.operands())]
            case "measure":
                qubits = self.operand()
                is_unread = scanner.token == ";" and self.version == 3
                if not is_unread and not scanner.take("->"):
                    raise scanner.unexpected("`->`", "say which bits take the result: `measure q -> c;`")
                bits = None if is_unread else self.operand()
                scanner.expect(";")
                return [ast.Measure(qubits, bits)]
            case "reset":
                return [ast.Reset(operand) for operand in self.operands()]
            case "if":
                arm = self._test(), self._block(word)
                return [ast.Choice([arm], self._block(word) if scanner.take("else") else [])]
            case "switch":
                return self._switch()
            case "for":
                return [self._loop()]
            case "while":
                test, calls, self.hoisted = self._test(), self.hoisted, []
                return [ast.While(calls, test, self._block("for"))]
            case "break" | "continue" | "return" | "end":
                return self._jump(word, start)
            case "box":
                self._skip_duration()
                return [ast.Box(self._block(word))]
            case "OPENQASM":
                raise scanner.error("the version must be the first statement", "keep one, at the top", start)
            case _:
                raise scanner.error(f"`{word}` is not supported here", "remove the statement", start)
        return []

    def gate(self) -> ast.ModifiedGate:
        """Modifiers, a gate's name and its angles."""
        scanner = self.scanner
        modifiers: list[tuple[str, Expression | None]] = []
        while scanner.token in _MODIFIERS and scanner.token not in self.gates.known:
            word, argument = scanner.advance(), None
            if word == "pow" or (word != "inv" and scanner.token == "("):
                scanner.expect("(")
                argument = self.angle()
                scanner.expect(")")
            scanner.expect("@")
            modifiers.append((word, argument))
        start, name = scanner.start, scanner.token
        if scanner.kind != "name":
            raise scanner.unexpected("a statement", "start with a gate's name or a declaration")
        if name in self.gates.opaque:
            raise scanner.error(f"the opaque gate {quote(name)} has no matrix", "define it with `gate`")
        if name in self.subroutines:
            raise scanner.error(f"the subroutine {quote(name)} takes no modifier", "define it with `gate`")
        if not (found := self.gates.find(name)):
            fix = "define it with `gate` before its use"
            if name in BRAKET_IN_VERSION_3:
                raise scanner.error(f"tools disagree on what the gate {quote(name)} is", fix)
            fix = suggestion(name, [*self.gates.known, *self.subroutines, *sorted(KEYWORDS)], fix)
            raise scanner.error(f"the gate {quote(name)} is not defined", fix)
        scanner.advance()
        (definition, n_controls), arguments = found, self.bracketed(self.angle)
        if len(arguments) != definition.n_parameters:
            takes = plural(definition.n_parameters, "angle")
            raise scanner.error(
                f"{quote(name)} takes {takes}, not {len(arguments)}", f"give it {takes}", start
            )
        return ast.ModifiedGate(modifiers + _controls(n_controls, start), definition, arguments)

    def _call_or_assignment(self) -> list[ast.Action]:
        scanner = self.scanner
        start, name = scanner.start, scanner.token
        if scanner.kind == "name":
            scanner.advance()
            is_assignment = scanner.token == "[" or scanner.token.endswith("=")
            scanner.seek(start)
            if is_assignment:
                return [self.assignment()]
        gate, operands = self.gate(), self.operands()
        if name in MANY_CONTROLS and name not in self.gates.known and len(operands) > 1:
            n_controls = MANY_CONTROLS[name][1](len(operands))
            gate, operands = gate._replace(modifiers=_controls(n_controls, start)), operands[: n_controls + 1]
        return [ast.Call(gate, operands)]

    def _include(self) -> None:
        scanner = self.scanner
        if scanner.kind != "string":
            raise scanner.unexpected("a file's name in quotes", 'write `include "stdgates.inc";`')
        if scanner.token[1:-1] not in INCLUDES:
            raise scanner.error(
                f"`include` of {quote(scanner.token[1:-1])} is not supported",
                "paste its definitions here; qelib1.inc, stdgates.inc and hqslib1.inc are built in",
            )
        self.gates.include(scanner.advance()[1:-1])
        scanner.expect(";")

    def _new_name(self, what: str) -> str:
        scanner = self.scanner
        start, name = scanner.start, scanner.name(f"the {what}'s name")
        if isinstance(self.gates.known.get(name), ast.Definition) or name in self.subroutines:
            raise scanner.error(f"the {what} {quote(name)} is defined twice", "rename one of them", start)
        if name in (_VERSION_2_KEYWORDS if self.version == 2 else KEYWORDS - {"delay"}):
            raise scanner.error(f"{quote(name)} is a keyword", f"give the {what} another name", start)
        return name

    def _check_distinct(self, names: list[str], start: int) -> None:
        if len(set(names)) != len(names):
            raise self.scanner.error("two arguments have the same name", "rename one of them", start)

    def _braced(self, word: str) -> list[ast.Statement]:
        if self.scanner.token != "{":
            self.scanner.expect("{")
        return self._block(word)

    def _definition(self, word: str) -> None:
        scanner = self.scanner
        start, name = scanner.start, self._new_name("gate")
        parameters = self.bracketed(lambda: scanner.name("an angle's name"))
        qubits = self.listed(lambda: scanner.name("a qubit's name"))
        self._check_distinct(parameters + qubits, start)
        if word == "opaque":
            scanner.expect(";")
            self.gates.declare_opaque(name)
            return
        effects = self.mentions[EFFECT]
        body = self._braced(word)
        if self.mentions[EFFECT] != effects:
            raise scanner.error(
                "a gate cannot measure, reset, test or assign",
                "do that after the call, or define it with `def`",
                start,
                start + len(name),
            )
        self.gates.define(ast.Definition(name, parameters, qubits, body, ast.cost_of(body)))

    def _subroutine(self) -> None:
        scanner = self.scanner
        start, name = scanner.start, self._new_name("subroutine")
        parameters = self.bracketed(self.parameter)
        self._check_distinct([own for _, own in parameters], start)
        self._result = self.type() if scanner.take("->") else None
        subroutine = self.subroutines[name] = ast.Subroutine(name, parameters, self._result)
        self.gates.known.pop(name, None)
        effects, body = self.mentions[EFFECT], self._braced("def")
        subroutine.has_effects = self.mentions[EFFECT] != effects
        subroutine.body = ast.with_returns_last([*body, ast.Statement(ast.Jump("return"), start, start)])
        subroutine.cost = ast.least_cost_of(subroutine.body)

    def _jump(self, word: str, start: int) -> list[ast.Action]:
        scanner = self.scanner
        if word != "end" and ("def" if word == "return" else "for") not in self._inside:
            place = "a subroutine" if word == "return" else "a loop"
            raise scanner.error(f"`{word}` stands outside {place}", "remove it", start)
        self.mentions[EFFECT] += word != "return" or "for" in self._inside
        if word != "return" or not self._result:
            scanner.expect(";")
            return [ast.Jump(word)]
        return [self.assigned(ast.Operand(ast.RESULT, [], start, scanner.passed_end)), ast.Jump(word)]

    def _test(self) -> Expression:
        scanner = self.scanner
        scanner.expect("(")
        test = self.expression(self.version == 2 and bool(_EQUALS_A_POWER.match(scanner.text, scanner.start)))
        scanner.expect(")")
        return test

    def _switch(self) -> list[ast.Action]:
        scanner = self.scanner
        name, subject = f"switch at {scanner.start}", self._test()
        scanner.expect("{")
        arms = []
        while scanner.take("case"):
            labels = self.listed(self.expression)
            code = [
                step for label in labels for step in (("name", name), *label.code, ("==", None), ("||", 0))
            ]
            test = Expression((("number", 0), *code), labels[0].start, labels[-1].end)
            arms.append((test, self._braced("if")))
        otherwise = self._braced("if") if scanner.take("default") else []
        if not scanner.take("}"):
            raise scanner.unexpected(
                "`case`, `default` or `}`", "write `case 1, 2 { ... }`, and `default` last"
            )
        return [ast.Constant(None, name, subject, is_integer=True), ast.Choice(arms, otherwise)]

    def _loop(self) -> ast.Loop:
        scanner = self.scanner
        if scanner.token in TYPES:
            self.type()
        variable = scanner.name("the loop's variable")
        scanner.expect("in")
        start = scanner.start
        values: ast.Index | ast.Operand | None = None
        if scanner.kind == "name":
            values = self.operand()
        elif scanner.token == "{":
            values = self.index()
        elif scanner.take("["):
            values = self.index()
            scanner.expect("]")
        if not isinstance(values, list | ast.Operand) and not (
            isinstance(values, ast.Range) and values.first and values.last
        ):
            raise scanner.error("a loop needs a range or a set", "write `[0:3]` or `{0, 2}`", start)
        before = self.mentions[variable], self.mentions[EFFECT]
        body = self._block("for")
        return ast.Loop(variable, values, body, before == (self.mentions[variable], self.mentions[EFFECT]))

    def _block(self, word: str) -> list[ast.Statement]:
        scanner = self.scanner
        start = scanner.start
        if len(self._inside) == _MAX_BLOCK_DEPTH:
            cause = f"blocks may be nested {_MAX_BLOCK_DEPTH} deep"
            raise LimitError(cause, "move the inner ones into a `gate`", Place.at(scanner.text, start))
        self._inside.append(word)
        body: list[ast.Statement] = []
        if scanner.take("{"):
            while not scanner.take("}"):
                if scanner.kind == "end":
                    raise scanner.error("this brace is never closed", "add `}`", start, start + 1)
                body += self.statement()
        else:
            body = self.statement()
        self._inside.pop()
        return body

    def _skip_duration(self) -> None:
        if self.scanner.take("["):
            self.skip_to("]")


def _controls(count: int, at: int) -> list[tuple[str, Expression | None]]:
    return [("ctrl", Expression((("number", count),), at, at))] if count else []
