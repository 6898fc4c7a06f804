"""The gates on numbers in binary, whose most significant bit comes first."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from phaselib.core import gates
from phaselib.core.terms import Id, Term, equal_forms
from phaselib.runtime.siblings import Sibling
from phaselib.typed.wired import WiredGate, fused, under

if TYPE_CHECKING:
    from algorithms import arithmetic
else:
    arithmetic = Sibling("algorithms.arithmetic")

__all__ = ["arithmetic", "constant_adder", "unfolding"]

# Up to here, an iso may be made anew from its table, for which its gates must stay in the basis.
_WIDEST_CASCADE = 10


@functools.lru_cache(maxsize=256)
def constant_adder(value: int, n: int) -> Term:
    """x to x + value, modulo 2ⁿ."""
    if not n or not (value := value % (1 << n)):
        return Id(n)
    if n > _WIDEST_CASCADE:
        return arithmetic.add_constant(value, n)
    steps, left = [], value
    for size in range(n, 0, -1):  # each signed digit of the value counts the first wires up or down
        if left & 1:
            is_up = not left & 2
            steps += [under(dict.fromkeys(range(k + 1, size), int(is_up)), _flip(k)) for k in range(size)]
            left += -1 if is_up else 1
        left >>= 1
    return equal_forms(fused(steps, range(n)).term, arithmetic.add_constant(value, n))


@functools.lru_cache(maxsize=256)
def unfolding(most: int, depth: int) -> Term:
    """|0…0⟩|x⟩ to min(x, depth) in unary, and then the rest of x, for x up to `most`."""
    register = range(depth, depth + most.bit_length())

    def bits(number: int) -> dict[int, int]:
        return {wire: number >> k & 1 for k, wire in enumerate(reversed(register))}

    steps = []
    for k in range(depth):
        steps += [under({k - 1: 1} if k else {}, _flip(k)), under(bits(k), _flip(k))]
    for k in range(1, depth + 1):  # this clears an x below `depth`, and cancels on any other
        change = k - 1 ^ (k if k < depth or depth == most else 0)
        steps += [under({k - 1: 1}, _flip(wire)) for wire, bit in bits(change).items() if bit]
    if depth < most:
        steps.append(under({depth - 1: 1}, WiredGate(constant_adder(-depth, len(register)), tuple(register))))
    return fused(steps, range(register.stop)).term


def _flip(wire: int) -> WiredGate:
    return WiredGate(gates.X, (wire,))
