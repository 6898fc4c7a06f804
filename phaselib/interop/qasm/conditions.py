"""The conditions of OpenQASM's `if`, read and written. A register's bit 0 is its least significant."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence

from phaselib.core.errors import LimitError, PhaselibError
from phaselib.core.limits import MAX_BRANCH_DEPTH
from phaselib.core.steps import Condition, Either, Test, conjunction, holds_number, negation
from phaselib.interop.qasm import statements as ast
from phaselib.interop.qasm.expressions import Expression
from phaselib.syntax.budget import Budget

_MOST_FREE_BITS = 10
_MOST_COMPARED_BITS = 4  # the cases multiply with each bit
Bit = tuple[str, int]


def condition_of(
    test: ast.Test, bits_of: Callable[[ast.Operand], list[Bit]], number_of: Callable[..., int], budget: Budget
) -> Condition:
    if isinstance(test, ast.Logic):
        parts = [condition_of(part, bits_of, number_of, budget) for part in test.parts]
        if test.operator == "!":
            return negation(parts[0])
        return conjunction(parts) if test.operator == "&&" else Either(tuple(parts))

    def value_of(side: ast.Operand | Expression | int) -> list[Bit] | int:
        if isinstance(side, ast.Operand):
            return bits_of(side)[::-1]
        return side if isinstance(side, int) else number_of(side)

    left, operator, right = value_of(test.left), test.operator, value_of(test.right)
    if isinstance(left, int):
        number = left
        if isinstance(right, list):
            left, operator, right = right, operator.translate(str.maketrans("<>", "><")), number
        else:  # no bits spell 0
            left, right = [], right - number
    is_equality, takes_equal = operator in ("==", "!="), operator in ("==", "!=", "<=", ">")
    if isinstance(right, list):
        if test.is_signed and len(left) != len(right):
            raise PhaselibError("signed numbers of two widths cannot be compared", "cast them to `uint`")
        holds = _between_bits(left, right, takes_equal, takes_less=not is_equality)
    elif is_equality:
        is_wrapped = test.is_signed and -(1 << len(left)) <= 2 * right < 0
        holds = holds_number(left, right + (is_wrapped << len(left)))
    else:
        holds = _below(left, right + takes_equal, budget)
    return negation(holds) if operator in ("!=", ">", ">=") else holds


def _between_bits(left: list[Bit], right: list[Bit], takes_equal: bool, takes_less: bool) -> Condition:
    """That `left` is equal to `right`, or less, or either. Each has its most significant bit first."""
    width = min(len(left), len(right))
    if width > _MOST_COMPARED_BITS:
        raise LimitError(
            f"two registers may be compared on {_MOST_COMPARED_BITS} bits", "compare them a slice at a time"
        )
    holds: Condition = [] if takes_equal else Either(())
    for a, b in zip(reversed(left), reversed(right), strict=False):
        alike = [conjunction([[(*a, value), (*b, value)], holds]) for value in (0, 1)]
        holds = Either((*alike, [(*a, 0), (*b, 1)]) if takes_less else tuple(alike))
    rest_is_zero = holds_number(left[: len(left) - width] + right[: len(right) - width], 0)
    if takes_less and len(right) > width:
        return Either((negation(rest_is_zero), holds))
    return conjunction([rest_is_zero, holds])


def _below(bits: list[Bit], number: int, budget: Budget) -> Condition:
    if number <= 0 or number >> len(bits):
        return [] if number > 0 else Either(())
    if number.bit_count() > MAX_BRANCH_DEPTH:
        raise LimitError("this comparison has too many cases", "compare a shorter register")
    budget.spend(len(bits) * number.bit_count())
    prefixes = ((k, number >> len(bits) - k) for k in range(1, len(bits) + 1))
    return Either(tuple(holds_number(bits[:k], prefix - 1) for k, prefix in prefixes if prefix & 1))


def comparisons(tests: Sequence[Test], sizes: Mapping[str, int], names: Mapping[str, str]) -> list[str]:
    """Conditions of version 3 that must all hold: one for each whole register, and each other bit."""
    texts = []
    for key, group in itertools.groupby(tests, key=lambda test: test[0]):
        own = list(group)
        if 1 < len(own) == sizes[key]:
            texts.append(f"{names[key]} == {sum(value << bit for _, bit, value in own)}")
        else:
            texts += [f"{'' if value else '!'}{names[key]}[{bit}]" for _, bit, value in own]
    return texts


def register_values(path: Sequence[tuple[Sequence[Test], bool]], written: set[Bit]) -> tuple[str, list[int]]:
    """For version 2: the one register that `path` tests, and its values for which each test comes out so."""
    keys = {key for tests, _ in path for key, _, _ in tests}
    if len(keys) > 1:
        raise unwritable("tests two registers at once")
    [key] = keys
    fixed = {bit: value for tests, holds in path if holds for _, bit, value in tests if (key, bit) in written}
    free = sorted(bit for name, bit in written if name == key and bit not in fixed)
    if len(free) > _MOST_FREE_BITS:
        raise unwritable("tests a few bits of a long register")
    values = []
    for choice in itertools.product((0, 1), repeat=len(free)):
        bits = fixed | dict(zip(free, choice, strict=True))
        if all(all(bits.get(b, 0) == v for _, b, v in tests) == holds for tests, holds in path):
            values.append(sum(value << bit for bit, value in bits.items()))
    return key, sorted(values)


def unwritable(what: str) -> PhaselibError:
    return PhaselibError(
        f"OpenQASM 2 has no condition that {what}", "write version 3, or write `program.deferred()`"
    )
