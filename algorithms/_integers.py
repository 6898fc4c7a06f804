"""Sums and comparisons modulo 2ⁿ, each with the equal forms among which the optimiser chooses."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from algorithms import _adders
from algorithms._adders import Wires
from algorithms._arguments import bits
from phaselib import Angle, Id, Ph, Term, equal_forms, gates, if_let, ket, seq, tensor

_NARROWEST_LOOKAHEAD = 4  # below this, the tree is a ripple
_WIDEST_CHEAPER_IN_FOURIER = 5  # as it is built, so up to here that form comes first
_WIDEST_FOURIER_ADDER = 32  # its size is quadratic, and it wins only where many additions merge


@functools.lru_cache(maxsize=64)
def register_adder(n: int) -> Term:
    forms = [_adders.ripple_adder(n)]
    if 1 < n <= _WIDEST_FOURIER_ADDER:
        forms.insert(n > _WIDEST_CHEAPER_IN_FOURIER, _adders.fourier_adder(n))
    return equal_forms(*forms, *[_adders.lookahead_adder(n)] if n >= _NARROWEST_LOOKAHEAD else [])


@functools.lru_cache(maxsize=64)
def carry(n: int) -> Term:
    """|a⟩|b⟩|f⟩ → |a⟩|b⟩|f ⊕ (a + b ≥ 2ⁿ)⟩."""
    ripple = _adders.ripple_carry(n)
    return ripple if n < _NARROWEST_LOOKAHEAD else equal_forms(ripple, _adders.lookahead_carry(n))


@functools.lru_cache(maxsize=64)
def comparator(n: int) -> Term:
    return if_let(tensor(*[gates.X] * n, Id(n + 1)), carry(n))


def constant_comparator(value: int, n: int) -> Term:
    if not 0 < value < 2**n:
        return Id(n) @ (gates.X if value > 0 else Id())
    # x is smaller if the first wire on which it differs from the value is one where the value has a 1.
    ones = [wire for wire, bit in enumerate(bits(value, n)) if bit == "1"]
    differences = seq(*[_flips(n)[wire] for wire in ones])
    return if_let(differences, seq(*[_first_one_at(wire, n) for wire in ones]))


@functools.lru_cache(maxsize=8)
def _flips(n: int) -> list[Term]:
    return [Wires(n + 1).flip(wire) for wire in range(n)]


@functools.lru_cache(maxsize=1024)
def _first_one_at(wire: int, n: int) -> Term:
    return Wires(n + 1).flip(n, *range(wire + 1), states="0" * wire + "1")


def constant_adder(value: int, n: int) -> Term:
    if not (value := value % 2**n):
        return Id(n)
    return equal_forms(*_constant_forms(value, n), through_a_flag(controlled_constant_adder(value, n)))


def through_a_flag(controlled: Term) -> Term:
    """The body of a `controlled` term, on a work wire set to 1. Further controls reach only that wire."""
    on = Wires(controlled.n_qubits)
    return on.seq([on.flip(on.n - 1), on.put(controlled, on.n - 1, *range(on.n - 1)), on.flip(on.n - 1)])


def controlled_constant_adder(value: int, n: int) -> Term:
    if not (value := value % 2**n):
        return Id(n + 1)
    plain = equal_forms(*_constant_forms(value, n)).controlled()
    return equal_forms(plain, _adders.constant_ripple(value, n, is_controlled=True))


@functools.lru_cache(maxsize=256)
def _constant_forms(value: int, n: int) -> tuple[Term, ...]:
    """In the Fourier basis, with a work wire for each carry, and by halves, which does with one."""
    if not value:
        return (Id(n),)
    forms = (
        if_let(_adders.from_fourier(n), _adders.fourier_phases(value, n)),
        _adders.constant_ripple(value, n),
    )
    if forms[-1].n_qubits <= n + 1:
        return forms
    n_low = n // 2
    n_high, low_value = n - n_low, value % 2**n_low
    high, low = (
        equal_forms(*_constant_forms(*half)) for half in ((value >> n_low, n_high), (low_value, n_low))
    )
    carrying = [_carry_across(low_value, n_high, n_low)] if low_value else []
    return *forms, seq(high @ Id(n_low), *carrying, Id(n_high) @ low)


def _carry_across(value: int, n_high: int, n_low: int) -> Term:
    """Add to the high wires the carry that adding `value` to the low ones will give."""
    n = n_high + n_low
    on, high, low = Wires(n + 1), range(n_high), range(n_high, n)
    overflow = [on.put(constant_comparator(2**n_low - value, n_low), *low, n), on.flip(n)]
    by_flag = on.within(overflow, *(on.flip(wire, n, *high[:wire:-1]) for wire in high))
    return equal_forms(add_where_at_least(Wires(n), 1, high, 2**n_low - value, low), by_flag)


def add_where_at_least(
    on: Wires, value: int, target: Sequence[int], least: int, source: Sequence[int]
) -> Term:
    """With no wire to hold the comparison, each way in which it can hold is a control."""
    word, size = bits(least - 1, len(source)), len(target)
    ways = [word[:k] + "1" for k, bit in enumerate(word) if bit == "0"]
    # A flip reverses the first half of each phase, but for a phase on the controls.
    half, (first, *others) = on.put(_adders.fourier_phases(value, size) ** 0.5, *target), target
    lost = Ph(sum((Angle(value % 2**k, 2**k) for k in range(1, size + 1)), Angle()))
    spread = [on.flip(wire, first) for wire in others]
    flip = on.within(spread, *(on.flip(first, *source[: len(way)], states=way) for way in ways))
    mends = [on.put(if_let(ket(way), lost), *source[: len(way)]) for way in ways]
    steps = [on.within([flip], half.inverse()), half, *mends]
    return if_let(on.put(_adders.from_fourier(size), *target), on.seq(steps))
