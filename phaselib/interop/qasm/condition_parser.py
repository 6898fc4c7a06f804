"""The text between the brackets of OpenQASM's `if`."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.expressions import Expression
from phaselib.interop.qasm.scanner import SPACE, Scanner

_MAX_DEPTH = 50
_CAST = re.compile(rf"u?int\b{SPACE}(?:\[[^]]*\]{SPACE})?\({SPACE}(\w+)")


class ConditionParser(NamedTuple):
    """`is_number` tells the declared numbers from the declared registers."""

    scanner: Scanner
    operand: Callable[[], ast.Operand]
    expression: Callable[[], Expression]
    is_number: Mapping[str, bool]

    def test(self, depth: int = 0, operators: tuple[str, ...] = ("||", "&&")) -> ast.Test:
        scanner = self.scanner
        if depth > _MAX_DEPTH:
            raise scanner.error(f"a condition may be nested {_MAX_DEPTH} deep", "use fewer brackets")
        if operators:
            parts = [self.test(depth, operators[1:])]
            while scanner.take(operators[0]):
                parts.append(self.test(depth, operators[1:]))
            return ast.Logic(operators[0], parts) if len(parts) > 1 else parts[0]
        if scanner.take("!"):
            return ast.Logic("!", [self.test(depth + 1, ())])
        if scanner.take("("):
            test = self.test(depth + 1)
            scanner.expect(")")
            return test
        left, is_signed = self.side(expects_bits=True)
        if scanner.token not in ("==", "!=", "<", "<=", ">", ">="):
            return ast.Comparison(left, "!=", 0)
        start, operator = scanner.start, scanner.advance()
        right, is_also_signed = self.side(expects_bits=not isinstance(left, ast.Operand))
        if (is_signed or is_also_signed) and operator not in ("==", "!="):
            end = start + len(operator)
            raise scanner.error("bits cannot be ordered as a signed `int`", "cast them to `uint`", start, end)
        return ast.Comparison(left, operator, right, is_signed or is_also_signed)

    def side(self, expects_bits: bool) -> tuple[ast.Operand | Expression | int, bool]:
        """Bits or a number, and whether it is bits as a signed `int`. An unknown name is what is expected."""
        scanner = self.scanner
        if scanner.token in ("true", "false"):
            return int(scanner.advance() == "true"), False
        if re.fullmatch('"[01][01_]*"', scanner.token):
            return int(scanner.advance()[1:-1].replace("_", ""), 2), False
        cast = _CAST.match(scanner.text, scanner.start)
        name = cast[1] if cast else scanner.token
        if not name.isidentifier() or self.is_number.get(name, not expects_bits):
            return self.expression(), False
        is_signed = cast is not None and scanner.token == "int"
        if cast:
            scanner.seek(cast.start(1))
        bits = self.operand()
        if cast:
            scanner.expect(")")
        if scanner.token in ("&", "|", "^", "<<", ">>"):
            raise scanner.error(
                f"`{scanner.token}` is not supported in a condition",
                "test single bits, with `&&`, `||` and `!`",
            )
        return bits, is_signed
