"""OpenQASM's expressions: read into postfix order, then evaluated on a stack."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from phaselib.core.angles import PI, Angle
from phaselib.core.errors import ParseError, PhaselibError, Place, plural
from phaselib.core.tensors import FUNCTIONS
from phaselib.interop.qasm.scanner import Scanner
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.budget import Budget
from phaselib.syntax.messages import quote

CONSTANTS: dict[str, Number] = {"pi": PI, "π": PI, "tau": PI * 2, "τ": PI * 2, "euler": math.e, "ℇ": math.e}
ALIASES = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "ln": "log"}

_ARITY = {name: function.arity for name, function in FUNCTIONS.items() if name != "mul"}
_ARITY |= dict.fromkeys(("floor", "ceiling", "float", "int", "uint"), 1)
_BINDING = {"(": 0, "+": 1, "-": 1, "*": 2, "/": 2, "%": 2, "negate": 3, "**": 4}
_BINARY = {"+", "-", "*", "/", "%", "**", "^"}


class Expression(NamedTuple):
    """Each entry of `code` is an operation and its value, name or number of operands."""

    code: tuple[tuple[str, Any], ...]
    start: int
    end: int


def read_expression(scanner: Scanner, version: int) -> Expression:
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
            name = scanner.advance()
            if name in ("float", "int", "uint") and scanner.take("["):
                scanner.advance()
                scanner.expect("]")
            if scanner.token == "(":
                if ALIASES.get(name, name) not in _ARITY:
                    known = "sin, cos, tan, their inverses, exp, log, sqrt, pow, mod, floor and ceiling"
                    at = scanner.passed_end - len(name)
                    raise scanner.error(f"the function {quote(name)} is not supported", f"use {known}", at)
                scanner.advance()
                pending.append(["(", ALIASES.get(name, name), 1])
                depth += 1
                continue
            code.append(("name", name))
        elif scanner.token in ("-", "+", "("):
            prefix = scanner.advance()
            if prefix != "+":
                pending.append(["negate", None] if prefix == "-" else ["(", None, 1])
                depth += prefix == "("
            continue
        else:
            raise scanner.unexpected("a number", "write a number, a name or `pi`")

        while depth and scanner.take(")"):
            flush(1)
            depth -= 1
            _, function, count = pending.pop()
            if function and count != _ARITY[function]:
                takes = plural(_ARITY[function], "argument")
                raise scanner.error(f"`{function}` takes {takes}, not {count}", f"give it {takes}", start)
            if function:
                code.append(("call", function))
        operator = scanner.token
        if operator in _BINARY:
            if operator == "^" and version == 3:
                raise scanner.error("`^` is an exclusive or in OpenQASM 3", "write a power as `**`")
            if operator in "+-":
                flush(2)
                if not pending or pending[-1][0] != "+":
                    pending.append(["+", ["+"]])
                pending[-1][1].append(operator)
            elif operator in ("**", "^"):
                pending.append(["**", None])
            else:
                flush(2)
                pending.append([operator, None])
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


def evaluate(
    expression: Expression, value_of: Callable[[str], Number], budget: Budget, version: int, is_integer: bool
) -> Number:
    """The value. With `is_integer` it is an index or a count, so a quotient of integers is cut short."""
    stack: list[Number] = []
    for operation, detail in expression.code:
        if operation == "number":
            stack.append(detail)
        elif operation == "name":
            stack.append(value_of(detail))
        elif operation == "negate":
            stack[-1] = -stack[-1]
        elif operation == "+":
            parts = zip(detail, stack[-len(detail) :], strict=True)
            stack[-len(detail) :] = [arithmetic.total([v if sign == "+" else -v for sign, v in parts])]
        elif operation == "call":
            stack[-_ARITY[detail] :] = [_call(detail, stack[-_ARITY[detail] :])]
        else:
            right = stack.pop()
            if operation == "*":
                stack[-1] = arithmetic.multiply(stack[-1], right)
            elif operation == "/":
                stack[-1] = _divide(stack[-1], right, version, is_integer)
            else:
                stack[-1] = _call("pow" if operation == "**" else "mod", [stack[-1], right])
        budget.spend_on(stack[-1])
    return stack[0]


def _divide(left: Number, right: Number, version: int, is_integer: bool) -> Number:
    quotient = arithmetic.divide(left, right)
    if version == 2 or not isinstance(left, int) or not isinstance(right, int):
        return quotient
    assert isinstance(quotient, Fraction)
    if quotient.denominator != 1 and not is_integer:
        # The language and Qiskit make 1/2 zero, while nearly every author means a half.
        raise ParseError(
            "this divides one integer by another, which in OpenQASM 3 drops the remainder",
            "write `1.0/2` for a half, or `floor(1.0/2)` to round down",
        )
    return int(quotient)


def _call(function: str, arguments: list[Number]) -> Number:
    first = arguments[0]
    number = arithmetic.plain(first) if function in ("floor", "ceiling", "int", "uint") else None
    match function, arguments:
        case "pow", [_, exponent]:
            return arithmetic.power(first, exponent)
        case "mod", [int(left), int(right)] if right:
            return left % right
        case "float", _:
            return first if isinstance(first, Angle) else arithmetic.multiply(first, 1.0)
        case "int" | "uint", _:
            if number is None:
                raise ParseError("a parameter cannot be cast to an integer", "use `floor`")
            return int(number)
        case "floor", _:
            if number is None:
                return arithmetic.total([first, -arithmetic.call("mod", [first, 1])])
            return arithmetic.multiply(math.floor(number), 1.0)
        case "ceiling", _:
            return -_call("floor", [-first])
    return arithmetic.call(function, arguments)
