"""OpenQASM's expressions, read into postfix order."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from phaselib.core.angles import PI
from phaselib.core.errors import PhaselibError, Place, plural
from phaselib.core.tensors import FUNCTIONS
from phaselib.interop.qasm.decisions import FALSE, TRUE
from phaselib.interop.qasm.scanner import Scanner
from phaselib.interop.qasm.words import Value, Word
from phaselib.syntax import arithmetic
from phaselib.syntax.messages import quote

CONSTANTS: dict[str, Value] = {"pi": PI, "π": PI, "tau": PI * 2, "τ": PI * 2, "euler": math.e, "ℇ": math.e}
CONSTANTS |= {"true": Word((TRUE,)), "false": Word((FALSE,))}
ALIASES = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "ln": "log"}

ARITY = {name: function.arity for name, function in FUNCTIONS.items() if name != "mul"}
ARITY |= dict.fromkeys(("floor", "ceiling", "popcount", "sizeof"), 1) | {"rotl": 2, "rotr": 2}
_LOOSEST_FIRST = (
    "(",
    "||",
    "&&",
    "|",
    "^",
    "&",
    "== !=",
    "< <= > >=",
    "<< >>",
    "+ -",
    "* / %",
    "negate ! ~",
    "**",
)
_BINDING = {symbol: level for level, symbols in enumerate(_LOOSEST_FIRST) for symbol in symbols.split()}
_BINARY = _BINDING.keys() - {"(", "negate", "!", "~"}
_BITS = re.compile('"[01][01_]*"')


class Expression(NamedTuple):
    """Each entry of `code` is an operation and its value, name or number of operands."""

    code: tuple[tuple[str, Any], ...]
    start: int
    end: int


class Type(NamedTuple):
    kind: str
    size: Expression | None = None


def read_expression(
    scanner: Scanner, named: Callable[[], tuple[str, Any]], is_caret_a_power: bool
) -> Expression:
    """`named` reads what starts with a name. It leaves the bracket of a "call" or a "cast" to us."""
    start = scanner.start
    code: list[tuple[str, Any]] = []
    pending: list[list[Any]] = []  # operators that wait for an operand; "(" with its function and count
    depth = 0

    def flush(binding: int) -> None:
        while pending and _BINDING[pending[-1][0]] >= binding:
            operation, detail = pending.pop()
            if operation == "+":  # a whole sum is one operation, with the sign of each part
                detail = tuple(detail)
            code.append((operation, detail))

    while True:
        if scanner.kind == "number":
            code.append(("number", _number(scanner)))
        elif scanner.kind == "name":
            operation, detail = named()
            if operation == "call" and ALIASES.get(detail, detail) not in ARITY:
                known = "sin, cos, tan, their inverses, exp, log, sqrt, pow, mod, floor and ceiling"
                at = scanner.passed_end - len(detail)
                raise scanner.error(f"the function {quote(detail)} is not supported", f"use {known}", at)
            if operation in ("call", "cast"):
                scanner.advance()
                pending.append(["(", (operation, ALIASES.get(detail, detail)), 1])
                depth += 1
                continue
            code.append((operation, detail))
        elif _BITS.fullmatch(scanner.token):
            digits = scanner.advance()[-2:0:-1].replace("_", "")
            code.append(("number", Word(tuple(TRUE if digit == "1" else FALSE for digit in digits))))
        elif scanner.token in ("-", "+", "(", "!", "~"):
            prefix = scanner.advance()
            if prefix != "+":
                pending.append(["(", None, 1] if prefix == "(" else [prefix.replace("-", "negate"), None])
                depth += prefix == "("
            continue
        else:
            raise scanner.unexpected("a number", "write a number, a name or `pi`")

        while depth and scanner.take(")"):
            flush(1)
            depth -= 1
            _, function, count = pending.pop()
            if function and count != (arity := ARITY.get(function[1], 1)):
                name, takes = (
                    function[1] if function[0] == "call" else function[1].kind,
                    plural(arity, "argument"),
                )
                raise scanner.error(f"`{name}` takes {takes}, not {count}", f"give it {takes}", start)
            if function:
                code.append(function)
        operator = scanner.token
        if operator in ("+", "-"):
            flush(_BINDING["*"])
            if not pending or pending[-1][0] != "+":
                pending.append(["+", ["+"]])
            pending[-1][1].append(operator)
        elif operator == "**" or (operator == "^" and is_caret_a_power):
            pending.append(["**", None])
        elif operator in _BINARY:
            follows_two = scanner.text[scanner.passed_end - 1] == "2" and code[-1] == ("number", 2)
            flush(_BINDING[operator])
            pending.append([operator, scanner.start if operator in ("&&", "||") else follows_two])
        else:
            if pending:
                flush(1)
            if not depth:
                return Expression(tuple(code), start, scanner.passed_end)
            if operator != "," or not pending[-1][1]:
                scanner.expect(")")
            pending[-1][2] += 1
        scanner.advance()


def _number(scanner: Scanner) -> int | float:
    text = scanner.token.replace("_", "")
    try:
        is_decimal = text[1:2] not in ("x", "X", "o", "b", "B")
        value = arithmetic.numeral(text) if is_decimal else int(text if len(text) < 1000 else "", 0)
    except ValueError:
        raise scanner.error("this number has no digits, or too many", "write it in decimal") from None
    except PhaselibError as error:
        raise error.located(Place.at(scanner.text, scanner.start, scanner.end)) from None
    scanner.advance()
    return value
