"""The values of OpenQASM's expressions, and their conversion to its types."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from phaselib.core.angles import PI, Angle
from phaselib.core.errors import ParseError
from phaselib.interop.qasm import words
from phaselib.interop.qasm.expressions import ARITY, Expression
from phaselib.interop.qasm.words import Logic, Value, Word, number_of, settled
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number

if TYPE_CHECKING:
    from phaselib.interop.qasm.scope import Scope


def evaluate(expression: Expression, scope: Scope, is_integer: bool) -> Value:
    """The value. With `is_integer` it is no angle, so a quotient of integers is cut short."""
    stack: list[Any] = []
    logic = scope.memory.logic
    for operation, detail in expression.code:
        if operation == "number":
            stack.append(detail)
        elif operation == "name":
            stack.append(scope.named(detail))
        elif operation == "operand":
            stack.append(scope.indexed(detail))
        elif operation == "call" and detail == "sizeof":
            if not isinstance(stack[-1], list):
                raise ParseError("`sizeof` takes an array", "write the number itself")
            stack[-1] = len(stack[-1])
        else:
            count = len(detail) if operation == "+" else ARITY[detail] if operation == "call" else 2
            count = 1 if operation in ("negate", "!", "~", "cast") else count
            operands = list(map(single, stack[-count:]))
            if operation in ("<<", "~") and scope.version == 2:  # Quantinuum computes past a register's width
                operands[0] = words.exact(words.with_sign(operands[0]))
            if operation == "cast":
                result = converted(operands[0], detail.kind, scope.size(detail), logic, is_cast=True)
            elif operation == "/" and not any(isinstance(settled(side), Word) for side in operands):
                # Version 2 has only real numbers, apart from the registers that Quantinuum computes with.
                is_exact = scope.version == 2 and not any(isinstance(side, Word) for side in operands)
                result = _divide(number_of(operands[0]), number_of(operands[1]), is_integer, is_exact)
            else:
                result = _applied(operation, detail, operands, logic, is_integer)
            stack[-count:] = [result]
        scope.budget.spend_on(stack[-1])
    return single(stack[0])


def single(value: Value | list[Any]) -> Value:
    if isinstance(value, list):
        raise ParseError("an array is no single value", "pick one of its entries with an index")
    return value


def _applied(operation: str, detail: Any, operands: list[Value], logic: Logic, is_integer: bool) -> Value:
    if operation in ("!", "~"):
        return logic.unary(operation, operands[0])
    if operation == "call" and detail in ("popcount", "rotl", "rotr"):
        word = operands[0]
        if not isinstance(word, Word) or word.kind != "unsigned" or not word.bits:
            raise ParseError(f"`{detail}` takes bits", "cast the number, as in `bit[8](n)`")
        if detail != "popcount":
            turn = words.whole(operands[1]) * (1 if detail == "rotr" else -1) % len(word.bits)
            return Word(word.bits[turn:] + word.bits[:turn])
        operation, detail, operands = "+", "+" * (len(word.bits) + 1), [0, *(Word((b,)) for b in word.bits)]
    if operation == "negate":
        operation, detail = "+", "-"
    # After a 2 or in an angle, its author meant a power.
    if operation == "^" and not isinstance(operands[1], Word) and (detail or not is_integer):
        raise ParseError("`^` is an exclusive or in OpenQASM 3", "write a power as `**`")
    if operation not in ("+", "*", "%", "**", "call"):
        return logic.binary(operation, *operands)
    is_real = operation in ("**", "call") or any(isinstance(side, float | Angle) for side in operands)
    if is_real or not any(isinstance(settled(side), Word) for side in operands):
        numbers = list(map(number_of, operands))
        if operation == "+":
            return arithmetic.total(
                [v if sign == "+" else -v for sign, v in zip(detail, numbers, strict=True)]
            )
        if operation == "*":
            return arithmetic.multiply(*numbers)
        return _call({"**": "pow", "%": "mod"}.get(operation, detail), numbers)
    if operation != "+":
        return logic.binary(operation, *operands)
    total: Value = 0
    for sign, operand in zip(detail, operands, strict=True):
        total = logic.binary(sign, total, operand)
    return total


def converted(value: Value, kind: str, size: int | None, logic: Logic, is_cast: bool = False) -> Value:
    """`value` as one of the type `kind[size]`. Only a cast drops a fraction."""
    if kind == "bool":
        return Word((logic.truth(value),))
    if kind == "float":
        number = number_of(value)
        return number if isinstance(number, Angle) else arithmetic.multiply(number, 1.0)
    if kind == "angle":
        return _within_a_turn(arithmetic.finite_angle(number_of(value)), size)
    if is_cast and not isinstance(value, Word):
        if (known := arithmetic.plain(value)) is None:
            raise ParseError("a parameter cannot be cast to an integer", "use `floor`")
        value = int(known)
    logic.budget.spend((size or 0) // 8)
    if kind == "bit":
        return Word(words.lowest_bits(value, size) if size else words.fitted_bits(value, 1))
    if size is not None:
        if kind == "int" and not isinstance(value, Word) and not -1 <= words.whole(value) >> size - 1 <= 0:
            return words.whole(value)  # what an overflow gives is not defined, so the number stays
        return Word(words.lowest_bits(value, size), "signed" if kind == "int" else "unsigned")
    if not isinstance(value, Word):
        if kind == "uint" and words.whole(value) < 0:
            raise ParseError("this must be a whole number of at least 0", "declare it as `int`")
        return words.whole(value)
    if kind == "int":
        is_unclear = value.kind == "unclear" or (is_cast and value.kind == "unsigned" and len(value.bits) > 1)
        if is_unclear or value.kind == "signed":
            return Word(value.bits, "unclear") if is_unclear else value
        return words.exact(words.with_sign(value))
    bits = (
        value.bits if value.kind in ("unsigned", "unclear") else words.lowest_bits(value, words.WIDTH_OF_INT)
    )
    return words.exact(words.with_sign(Word(bits)))


def _within_a_turn(angle: Angle, n_bits: int | None) -> Angle:
    if angle.unknowns:
        return arithmetic.finite_angle(arithmetic.call("mod", [angle, PI * 2]))
    angle = angle.reduced()
    if n_bits and n_bits < 53:
        return Angle(round(angle.constant / math.tau * 2**n_bits) % 2**n_bits * 2, 2**n_bits)
    return angle + PI * 2 if angle.constant < 0 else angle


def _divide(left: Number, right: Number, is_cut: bool, is_exact: bool) -> Number:
    quotient = arithmetic.divide(left, right)
    if is_exact or not isinstance(left, int) or not isinstance(right, int):
        return quotient
    assert isinstance(quotient, Fraction)
    if quotient.denominator != 1 and not is_cut:
        # The language and Qiskit make 1/2 zero, while nearly every author means a half.
        raise ParseError(
            "this divides one integer by another, which in OpenQASM 3 drops the remainder",
            "write `1.0/2` for a half, or `floor(1.0/2)` to round down",
        )
    return int(quotient)


def _call(function: str, arguments: list[Number]) -> Number:
    first = arguments[0]
    number = arithmetic.plain(first) if function in ("floor", "ceiling") else None
    match function, arguments:
        case "pow", [_, exponent]:
            return arithmetic.power(first, exponent)
        case "mod", [int(left), int(right)] if right:
            return left % right
        case "floor", _:
            if number is None:
                return arithmetic.total([first, -arithmetic.call("mod", [first, 1])])
            return arithmetic.multiply(math.floor(number), 1.0)
        case "ceiling", _:
            return -_call("floor", [-first])
    return arithmetic.call(function, arguments)
