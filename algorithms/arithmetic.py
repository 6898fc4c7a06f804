"""Arithmetic on registers, each with its most significant bit first."""

from __future__ import annotations

import functools
import math

from algorithms import _adders, _modular
from algorithms._adders import Wires, lowest_first
from algorithms._arguments import check_gates, describe, flag, plural, whole_number, width
from algorithms._integers import comparator, constant_adder, constant_comparator, register_adder
from algorithms.lookups import lookup as lookup  # released under this module too
from phaselib import PhaselibError, Term, WidthError, equal_forms


def add_constant(value: int, n: int, *, modulus: int | None = None) -> Term:
    """|x⟩ → |x + value mod 2ⁿ⟩: in the Fourier basis or, if `optimize` has ancillas for it, by carries.

    With `modulus`, |x⟩|0⟩ → |x + value mod modulus⟩|0⟩ for x below it, with one work wire.
    """
    value, n = whole_number(value, "the value", least=None), width(n, "the number of wires")
    if modulus is None:
        return constant_adder(value, n)
    return _modular.constant_adder(value, n, _checked_modulus(modulus, n))


def add_register(n: int, *, modulus: int | None = None, reduced: bool = False) -> Term:
    """|a⟩|b⟩ → |a⟩|a + b mod 2ⁿ⟩ on 2n wires: a ripple or, for `minimize="depth"`, a lookahead adder.

    With `modulus`, for b below it, and with one work wire. If a is below it too, say `reduced=True`,
    which saves a third of the gates.
    """
    n, reduced = width(n, "the number of wires"), flag(reduced, "reduced")
    if modulus is None:
        return register_adder(n)
    return _modular.register_adder(n, _checked_modulus(modulus, n), reduced)


def subtract_register(n: int, *, modulus: int | None = None, reduced: bool = False) -> Term:
    """|a⟩|b⟩ → |a⟩|b − a⟩, the inverse of `add_register`."""
    return add_register(n, modulus=modulus, reduced=reduced).inverse()


def less_than(value: int, n: int) -> Term:
    """|x⟩|f⟩ → |x⟩|f ⊕ (x < value)⟩ on n + 1 wires."""
    return constant_comparator(whole_number(value, "the value", least=None), width(n, "the number of wires"))


def compare_registers(n: int) -> Term:
    """|a⟩|b⟩|f⟩ → |a⟩|b⟩|f ⊕ (a < b)⟩ on 2n + 1 wires."""
    return comparator(width(n, "the number of wires"))


def equal_registers(n: int) -> Term:
    """|a⟩|b⟩|f⟩ → |a⟩|b⟩|f ⊕ (a = b)⟩ on 2n + 1 wires."""
    on = Wires(2 * (n := width(n, "the number of wires")) + 1)
    return on.within([on.flip(n + i, i) for i in range(n)], on.flip(2 * n, *range(n, 2 * n), states="0" * n))


def multiply_registers(n: int, n_product: int | None = None) -> Term:
    """|a⟩|b⟩|c⟩ → |a⟩|b⟩|c + a·b mod 2^n_product⟩, for n-bit factors. `n_product` is at most 2n, its default.

    >>> import phaselib
    >>> phaselib.distribution(multiply_registers(3), "101" + "111" + "000000")
    {'101111100011': 1.0}
    """
    n = width(n, "the number of wires")
    size = 2 * n if n_product is None else width(n_product, "n_product")
    if size > 2 * n:
        raise WidthError(f"a product of {n}-bit numbers has at most {2 * n} bits, not {size}", "use fewer")
    check_gates(10 * n * size, "the multiplier", "use fewer bits")
    on, c = Wires(2 * n + size), range(2 * n, 2 * n + size)
    rows = []
    for shift, control in enumerate(lowest_first(0, n)[:size]):
        others = [wire for wire in range(n) if wire != control]
        rows.append(on.put(_row(n, size - shift), control, *others, *range(n, 2 * n), *c[: size - shift]))
    return on.seq(rows)


@functools.lru_cache(maxsize=256)
def _row(n: int, size: int) -> Term:
    """On a control, n − 1 idle wires, b and `size` wires of the product: add b where the control is 1."""
    on, b, c = Wires(2 * n + size), range(n, 2 * n), range(2 * n, 2 * n + size)
    if size <= n:
        return on.put(register_adder(size).controlled(), 0, *b[n - size :], *c)
    n_pad = size - n - 1
    adder = _adders.ripple_adder(size - 1, True).controlled()
    if not n_pad:
        return on.put(adder, 0, *b, *c)
    # b needs zeros in front. Idle wires do instead, if what they add is taken back.
    borrowed, wide = range(1, 1 + n_pad), Wires(on.n + n_pad)
    excess = on.put(_adders.ripple_adder(n_pad, True).controlled(), 0, *borrowed, *c[: n_pad + 1])
    by_borrowing = on.put(adder, 0, *borrowed, *b, *c) >> excess.inverse()
    return equal_forms(by_borrowing, wide.put(adder, 0, *range(on.n, wide.n), *b, *c))


def multiply_constant(factor: int, modulus: int) -> Term:
    """|x⟩|0…0⟩ → |factor·x mod modulus⟩|0…0⟩ for x below the modulus, on n wires and n + 1 work wires."""
    factor, modulus = checked_factor(factor, modulus)
    check_gates(_modular.multiplier_size(modulus), "the multiplier", "use a smaller modulus")
    return _modular.multiplier(factor, modulus)


def multiply_by_power(base: int, modulus: int, n_exponent: int, *, window: int | None = None) -> Term:
    """|e⟩|x⟩|0…0⟩ → |e⟩|x·baseᵉ mod modulus⟩|0…0⟩ for x below the modulus, with 2n + 1 work wires.

    `window` bits of e and of x at a time look up what to add (Gidney 2019). By default it is the size
    with the fewest T gates.

    >>> import phaselib
    >>> list(phaselib.distribution(multiply_by_power(7, 15, 2).measure(2, 3, 4, 5), "110001" + "0" * 9))
    ['1101']
    """
    base, modulus = checked_factor(base, modulus)
    n, n_exponent = (modulus - 1).bit_length(), width(n_exponent, "n_exponent")
    if window is None:  # a lookup and its inverse take an AND for each row, and an addition four for each bit
        window = min(range(1, 12), key=lambda size: (2 * 4**size + 4 * n) / size**2)
    window = width(window, "the window")
    n_lookups = 2 * -(-n // window) * -(-n_exponent // window)
    n_address = min(window, n) + min(window, n_exponent)
    check_gates(n_lookups * n << min(n_address, 64) - 1, "the tables", "use a smaller window or modulus")
    return _modular.windowed_power(base, modulus, n_exponent, window)


def checked_factor(factor: int, modulus: int) -> tuple[int, int]:
    factor, modulus = whole_number(factor, "the factor", least=None), whole_number(modulus, "the modulus", 2)
    if (common := math.gcd(factor, modulus)) != 1:
        raise PhaselibError(
            f"multiplying by {describe(factor)} modulo {describe(modulus)} cannot be undone: "
            f"they share the factor {describe(common)}"
        )
    return factor, modulus


def _checked_modulus(modulus: int, n: int) -> int:
    if (modulus := whole_number(modulus, "the modulus", least=2)) > 2**n:
        raise WidthError(f"the modulus {describe(modulus)} does not fit in {plural(n, 'qubit')}")
    return modulus
