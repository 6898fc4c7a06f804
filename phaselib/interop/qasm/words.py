"""Whole numbers as rows of bits, each of which may depend on measurements."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from phaselib.core.errors import ParseError, WidthError, describe, plural
from phaselib.interop.qasm.decisions import FALSE, TRUE, Decisions, Truth
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number

WIDTH_OF_INT = 64  # where none is given
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}


@dataclass(frozen=True, slots=True)
class Word:
    """Bits, the least significant first.

    An `exact` word is in two's complement and as wide as it needs to be. The others have a width of
    their own. `int(bits)` does not tell whether the last bit is a sign, so it is `unclear`.
    """

    bits: tuple[Truth, ...]
    kind: Literal["unsigned", "signed", "unclear", "exact"] = "unsigned"


Value: TypeAlias = Number | Word


def settled(value: Value) -> Value:
    """`value` as a number, unless it depends on a measurement."""
    if not isinstance(value, Word) or any(abs(bit) != TRUE for bit in value.bits):
        return value
    bits = with_sign(value)
    return int("".join("01"[bit == TRUE] for bit in reversed(bits)), 2) - ((bits[-1] == TRUE) << len(bits))


def number_of(value: Value) -> Number:
    if isinstance(number := settled(value), Word):
        raise ParseError(
            "this number depends on a measurement, and must be known while reading",
            "write an `if` or a `switch` with a case for each value",
        )
    return number


def with_sign(value: Value, width: int = 0) -> tuple[Truth, ...]:
    """Two's complement, in at least `width` bits."""
    if not isinstance(value, Word):
        number = whole(value)
        digits = format(number % (2 << number.bit_length()), f"0{number.bit_length() + 1}b")
        bits = tuple(TRUE if digit == "1" else FALSE for digit in reversed(digits))
    elif value.kind == "unsigned":
        bits = (*value.bits, FALSE)
    elif value.kind == "unclear" and value.bits[-1] != FALSE:
        raise ParseError("`int` with no size does not tell whether bits are signed", "cast them to `uint`")
    else:
        bits = value.bits
    return bits + bits[-1:] * (width - len(bits))


def lowest_bits(value: Value, width: int) -> tuple[Truth, ...]:
    if isinstance(value, Word) and len(value.bits) >= width:
        return value.bits[:width]
    return with_sign(value, width)[:width]


def fitted_bits(value: Value, width: int) -> tuple[Truth, ...]:
    """The bits of a value that is put into `width` bits. One that is known must fit them."""
    is_cast = isinstance(value, Word) and value.kind in ("signed", "unclear")
    if not is_cast and not isinstance(number := settled(value), Word) and whole(number) >> width:
        raise WidthError(
            f"{describe(whole(number))} does not fit {plural(width, 'bit')}", "declare more bits"
        )
    return lowest_bits(value, width)


def whole(value: Value) -> int:
    if (number := arithmetic.whole(number_of(value))) is None:
        raise ParseError("this must be a whole number", "use integers and constants")
    return number


def exact(bits: Sequence[Truth]) -> Value:
    """The number with this two's complement."""
    size = len(bits)
    while size > 1 and bits[size - 1] == bits[size - 2]:
        size -= 1
    return settled(Word(tuple(bits[:size]), "exact"))


class Logic(Decisions):
    """OpenQASM's operators on words. Sums and products are exact; an assignment cuts them to its width."""

    def truth(self, value: Value) -> Truth:
        if isinstance(value, Word):
            return -self.every(-bit for bit in value.bits)
        return TRUE if _known(value) else FALSE

    def unary(self, symbol: str, value: Value) -> Value:
        if symbol == "!":
            return Word((-self.truth(value),))
        if isinstance(value, Word):
            return Word(tuple(-bit for bit in value.bits), value.kind)
        return ~whole(value)

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        if symbol in ("&&", "||"):
            first, second = self.truth(left), self.truth(right)
            return Word((self._combined(symbol[0], first, second),))
        if symbol in _COMPARISONS:
            return Word((self._compared(symbol, left, right),))
        if symbol in _BITWISE:
            return self._bitwise(symbol, left, right)
        if symbol in ("<<", ">>"):
            return self._shifted(symbol, left, whole(right))
        if symbol in ("+", "-"):
            return self._sum(left, right, is_difference=symbol == "-")
        if symbol == "*":
            return self._product(left, right)
        divisor, bits = settled(right), with_sign(left)
        if symbol in ("/", "%") and isinstance(divisor, int) and divisor > 0 and bits[-1] == FALSE:
            shift = divisor.bit_length() - 1
            if divisor == 1 << shift:
                return exact((*(bits[shift:] if symbol == "/" else bits[:shift]), FALSE))
        raise ParseError(
            f"`{symbol}` is not supported on these measured bits",
            "use `+ - * & | ^ << >>`, or divide an unsigned number by a power of 2",
        )

    def selected(self, test: Truth, then: Value, otherwise: Value) -> Value:
        if then == otherwise:
            return then
        if (
            isinstance(then, Word)
            and isinstance(otherwise, Word)
            and then.kind == otherwise.kind != "exact"
            and len(then.bits) == len(otherwise.bits)
        ):
            pairs = zip(then.bits, otherwise.bits, strict=True)
            return Word(tuple(self.choice(test, a, b) for a, b in pairs), then.kind)
        return exact([self.choice(test, a, b) for a, b in self._aligned(then, otherwise)])

    def _aligned(self, left: Value, right: Value, spare: int = 0) -> list[tuple[Truth, Truth]]:
        width = max(len(with_sign(left)), len(with_sign(right))) + spare
        self.budget.spend(width // 4)
        return list(zip(with_sign(left, width), with_sign(right, width), strict=True))

    def _combined(self, symbol: str, a: Truth, b: Truth) -> Truth:
        return self.choice(a, {"&": b, "|": TRUE, "^": -b}[symbol], FALSE if symbol == "&" else b)

    def _compared(self, symbol: str, left: Value, right: Value) -> Truth:
        if not isinstance(left, Word) and not isinstance(right, Word):
            return TRUE if _COMPARISONS[symbol](_known(left), _known(right)) else FALSE
        if symbol in ("==", "!="):
            pairs = _patterns(left, right) or _patterns(right, left) or self._aligned(left, right)
            are_equal = self.every(a * b if abs(b) == TRUE else self.choice(a, b, -b) for a, b in pairs)
            return are_equal if symbol == "==" else -are_equal
        if not isinstance(settled(left), Word) and not isinstance(settled(right), Word):
            return self._compared(symbol, settled(left), settled(right))
        *pairs, signs = self._aligned(left, right) if symbol[0] == "<" else self._aligned(right, left)
        self.budget.spend(2 * len(pairs))
        is_less = TRUE if "=" in symbol else FALSE
        for a, b in (*pairs, signs[::-1]):
            is_less = self.choice(a, self.choice(b, is_less, FALSE), self.choice(b, TRUE, is_less))
        return is_less

    def _bitwise(self, symbol: str, left: Value, right: Value) -> Value:
        words = [side for side in (left, right) if isinstance(side, Word)]
        if not words:
            return int(_BITWISE[symbol](whole(left), whole(right)))
        pairs = self._aligned(left, right)
        bits = [self._combined(symbol, a, b) for a, b in pairs]
        if bits[-1] == FALSE and all(word.kind == "unsigned" for word in words):
            return Word(tuple(bits[:-1]))
        return exact(bits)

    def _shifted(self, symbol: str, value: Value, count: int) -> Value:
        if count < 0:
            raise ParseError("a shift cannot be negative", "shift the other way")
        self.budget.spend(count)
        bits = with_sign(value)
        bits = (FALSE,) * count + bits if symbol == "<<" else bits[count:] + bits[-1:] * count
        if isinstance(value, Word) and value.kind in ("unsigned", "signed"):
            return Word(bits[: len(value.bits)], value.kind)
        return exact(bits)

    def _sum(self, left: Value, right: Value, is_difference: bool = False) -> Value:
        bits, carry = [], TRUE if is_difference else FALSE
        for a, addend in self._aligned(left, right, spare=1):
            differ = self._combined("^", a, -addend if is_difference else addend)
            bits.append(self._combined("^", differ, carry))
            carry = self.choice(differ, carry, a)
        return exact(bits)

    def _product(self, left: Value, right: Value) -> Value:
        factor, bits = with_sign(left), with_sign(right)
        total: Value = 0
        for position, bit in enumerate(bits):
            row = exact([FALSE] * position + [self._combined("&", bit, a) for a in factor])
            total = self._sum(total, row, is_difference=position == len(bits) - 1)
        return total


def _patterns(cast: Value, other: Value) -> list[tuple[Truth, Truth]]:
    """Bits cast to `int` equal both their signed and their unsigned reading, since files rely on each."""
    if not isinstance(cast, Word) or cast.kind not in ("signed", "unclear"):
        return []
    width = len(cast.bits)
    if isinstance(other, Word) and other.kind != "exact" and len(other.bits) == width:
        return list(zip(cast.bits, other.bits, strict=True))
    if isinstance(other := settled(other), Word):
        return []
    if not -(1 << width) <= 2 * whole(other) < 2 << width:
        return [(TRUE, FALSE)]
    return list(zip(cast.bits, lowest_bits(other, width), strict=True))


def _known(number: Number) -> float:
    if (value := arithmetic.plain(number)) is None:
        raise ParseError("a condition cannot depend on an input", "use a constant, or a measured bit")
    return value  # type: ignore[return-value]  # a Fraction compares like a float
