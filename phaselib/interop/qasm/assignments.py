"""What declarations and assignments do to the names and the memory of an OpenQASM program."""

from __future__ import annotations

import math
from typing import Any

from phaselib.core.errors import LimitError, ParseError, WidthError, plural
from phaselib.core.limits import MAX_QUBITS
from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.evaluation import converted
from phaselib.interop.qasm.expressions import Expression, Type
from phaselib.interop.qasm.memory import Variable
from phaselib.interop.qasm.scope import Scope, Wires
from phaselib.interop.qasm.words import Value, Word, fitted_bits, lowest_bits
from phaselib.syntax.messages import quote


def value_for(kind: str, expression: Expression, scope: Scope) -> Value:
    return scope.value(expression, is_integer=kind not in ("float", "angle"))


def constant(declared: ast.Constant, scope: Scope) -> Value:
    if declared.type is None:
        return scope.value(declared.value, declared.is_integer)
    return _as_type(
        value_for(declared.type.kind, declared.value, scope),
        declared.type.kind,
        scope.size(declared.type),
        scope,
    )


def new_variable(kind: Type, value: Value | None, scope: Scope) -> Variable:
    variable = Variable(kind.kind, scope.size(kind))
    scope.memory.values[variable] = (
        None if value is None else _as_type(value, kind.kind, variable.size, scope)
    )
    return variable


def declared(declaration: ast.Declaration, scope: Scope) -> Variable | list[Any]:
    """A new variable, or an array of them as nested lists."""

    def filled(shape: list[int], entries: ast.Entries | None) -> Any:
        if not shape:
            assert not isinstance(entries, list)
            value = None if entries is None else value_for(declaration.type.kind, entries, scope)
            return new_variable(declaration.type, value, scope)
        if entries is not None and len(entries) != shape[0]:
            raise WidthError(
                f"a row of {quote(declaration.name)} has {plural(shape[0], 'item')}, not {len(entries)}",
                "list a value for each",
            )
        return [filled(shape[1:], entries[i] if isinstance(entries, list) else None) for i in range(shape[0])]

    sizes = [scope.integer(size, least=1) for size in declaration.shape]
    scope.budget.spend(len(sizes) * math.prod(sizes))
    result: Variable | list[Any] = filled(sizes, declaration.value)
    return result


def new_bits(size: int | None, key: str | None, scope: Scope) -> Wires:
    count = 1 if size is None else size
    if len(scope.memory.cells) + count > MAX_QUBITS:
        raise LimitError(f"a program may have {MAX_QUBITS:,} bits", "declare a smaller register")
    return Wires(scope.memory.add_bits(count, key), False, size is not None)


def assign(target: ast.Operand, value: Expression | Word, scope: Scope) -> None:
    """Give `target` the value of an expression, or bits that were just measured."""
    meaning, positions = scope.part(target)
    if isinstance(meaning, Wires):
        assert isinstance(value, Expression)
        set_bits(meaning, value, scope)
        return
    if not isinstance(meaning, Variable):
        fix = "assign to one item at a time" if isinstance(meaning, list) else "declare a variable for it"
        raise ParseError(f"{quote(target.name)} cannot be assigned to", fix, scope.place(target))
    meaning.is_changed = True
    meaning.check_use(target.name)
    new = value_for(meaning.kind, value, scope) if isinstance(value, Expression) else value
    if positions is not None:
        bits = list(lowest_bits(scope.memory.value(meaning) or 0, meaning.width))
        for position, bit in zip(positions, fitted_bits(new, len(positions)), strict=True):
            bits[position] = bit
        new = Word(tuple(bits), "signed" if meaning.kind == "int" else "unsigned")
    scope.memory.values[meaning] = _as_type(new, meaning.kind, meaning.size, scope)


def set_bits(bits: Wires, expression: Expression, scope: Scope) -> None:
    value, width = scope.value(expression), len(bits.numbers)
    scope.budget.spend(width)
    if scope.version == 2:  # Quantinuum's registers take the low bits of any value
        truths = lowest_bits(value, width)
    elif (
        len(expression.code) == 1
        and isinstance(value, Word)
        and value.kind == "unsigned"
        and len(value.bits) != width
    ):
        have, room = plural(len(value.bits), "bit"), plural(width, "bit")
        raise WidthError(f"a value of {have} cannot be put into {room}", f"give it {room}")
    else:
        truths = fitted_bits(value, width)
    scope.memory.values.update(zip(bits.numbers, truths, strict=True))


def _as_type(value: Value, kind: str, size: int | None, scope: Scope) -> Value:
    if kind == "bit":
        scope.budget.spend(size or 1)
        return Word(fitted_bits(value, size or 1))
    return converted(value, kind, size, scope.memory.logic)
