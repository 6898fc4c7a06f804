"""Arithmetic on registers, each with its most significant bit first. Sums are taken in the Fourier basis."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any

from algorithms._arguments import PI, bits, check_gates, describe, plural, whole_number, width
from algorithms.fourier import qft
from phaselib import Id, PhaselibError, Term, WidthError, gates, if_let, seq, tensor


def lookup(table: Any, n_data: int | None = None) -> Term:
    """|i⟩|y⟩ → |i⟩|y ⊕ table[i]⟩, for a list or dict of integers or bit strings. Missing rows are 0.

    >>> import phaselib
    >>> phaselib.run(gates.X @ Id(3) >> lookup([2, 5]), "phaselib").counts
    {'1101': 1000}
    """
    if isinstance(table, str | set | frozenset) or not hasattr(table, "__len__") or not len(table):
        raise PhaselibError(f"a table is a list or dict with at least one row, not {describe(table)}")
    rows, needed = {}, 1
    for key, row in table.items() if isinstance(table, Mapping) else enumerate(table):
        address = whole_number(key, "an address")
        is_bits = isinstance(row, str) and row != "" and not row.strip("01")
        rows[address] = int(row, 2) if is_bits else whole_number(row, f"row {address} of the table")
        needed = max(needed, len(row) if is_bits else rows[address].bit_length())
    n_data = needed if n_data is None else width(n_data, "n_data")
    if needed > n_data:
        raise WidthError(f"the table's rows need {needed} bits, and n_data is {n_data}")
    n_address = max(max(rows).bit_length(), 1)
    writes = [
        tensor(*(gates.X if bit == "1" else Id() for bit in bits(row, n_data))).controlled(
            bits(address, n_address)
        )
        for address, row in sorted(rows.items())
        if row
    ]
    return seq(*writes) if writes else Id(n_address + n_data)


def add_constant(value: int, n: int, *, modulus: int | None = None) -> Term:
    """|x⟩ → |x + value mod 2ⁿ⟩ (Draper 2000).

    With `modulus`, |x⟩|0⟩ → |x + value mod modulus⟩|0⟩ for x below it, with one work wire.
    """
    value, n = whole_number(value, "the value", least=None), width(n, "the number of wires")
    if modulus is None:
        return if_let(_to_fourier(n).inverse(), _phases(value, n))
    modulus = _checked_modulus(modulus, n)
    value %= modulus
    if not value:
        return Id(n + 1)
    # The work wire is set where the sum does not wrap, which is where the result is at least `value`.
    unwrap = _phases(modulus, n).controlled().on(n, *range(n))
    add = if_let(_to_fourier(n).inverse() @ Id(), _phases(value - modulus, n) @ Id() >> unwrap)
    return seq(less_than(modulus - value, n), add, less_than(value, n), Id(n) @ gates.X)


def add_register(n: int, *, modulus: int | None = None) -> Term:
    """|a⟩|b⟩ → |a⟩|a + b mod 2ⁿ⟩ on 2n wires; with `modulus`, for b below it, and with one work wire."""
    n = width(n, "the number of wires")
    return _add_register(n, n) if modulus is None else _multiply_add(1, n, _checked_modulus(modulus, n))


def multiply_constant(factor: int, modulus: int) -> Term:
    """|x⟩|0…0⟩ → |factor·x mod modulus⟩|0…0⟩ for x below the modulus, on n wires and n + 1 work wires."""
    factor, modulus = whole_number(factor, "the factor", least=None), whole_number(modulus, "the modulus", 2)
    if (common := math.gcd(factor, modulus)) != 1:
        raise PhaselibError(
            f"multiplying by {describe(factor)} modulo {describe(modulus)} cannot be undone: "
            f"they share the factor {describe(common)}"
        )
    n = (modulus - 1).bit_length()
    if factor % modulus == 1:
        return Id(2 * n + 1)
    check_gates(n**3, "the multiplier", "use a smaller modulus")
    swaps = (gates.SWAP.on(wire, n + wire, n_qubits=2 * n + 1) for wire in range(n))
    return seq(
        _multiply_add(factor, n, modulus), *swaps, _multiply_add(-pow(factor, -1, modulus), n, modulus)
    )


def less_than(value: int, n: int) -> Term:
    """|x⟩|f⟩ → |x⟩|f ⊕ (x < value)⟩ on n + 1 wires."""
    value, n = whole_number(value, "the value", least=None), width(n, "the number of wires")
    if not 0 < value < 2**n:
        return Id(n) @ (gates.X if value > 0 else Id())
    word = bits(value, n)
    # x is smaller if it agrees with the value up to a wire where the value has a 1.
    return seq(*(gates.X.controlled(word[:k] + "0").on(*range(k + 1), n) for k in range(n) if word[k] == "1"))


def compare_registers(n: int) -> Term:
    """|a⟩|b⟩|f⟩ → |a⟩|b⟩|f ⊕ (a < b)⟩ on 2n + 1 wires."""
    n = width(n, "the number of wires")
    a, b = range(n), range(n, 2 * n)
    # Take b from a with f as its top bit, which catches the borrow. Then restore a alone.
    return _add_register(n, n + 1).inverse().on(*b, 2 * n, *a) >> _add_register(n, n).on(*b, *a) @ Id()


@functools.lru_cache(maxsize=8)
def _to_fourier(n: int) -> Term:
    return qft(n, swaps=False)


def _phases(value: int, n: int) -> Term:
    """Adds `value` in the Fourier basis, where wire k turns by 2π·value / 2^(n − k)."""
    shares = [(value % 2 ** (n - k), 2 ** (n - k)) for k in range(n)]
    return tensor(*(gates.phase(PI.scaled(2 * part, whole)) if part else Id() for part, whole in shares))


def _add_register(n_from: int, n_to: int) -> Term:
    fourier = Id(n_from) @ _to_fourier(n_to)
    return if_let(fourier.inverse(), _by_each_bit([_phases(2**k, n_to) for k in range(n_from)]))


def _multiply_add(factor: int, n: int, modulus: int) -> Term:
    return _by_each_bit([add_constant(factor << k, n, modulus=modulus) for k in range(n)])


def _by_each_bit(terms: list[Term]) -> Term:
    """Term k where the bit of weight 2^k is set, in a new register in front."""
    n = len(terms)
    rest = range(n, n + terms[0].n_qubits)
    return seq(*(term.controlled().on(n - 1 - k, *rest) for k, term in enumerate(terms)))


def _checked_modulus(modulus: int, n: int) -> int:
    if (modulus := whole_number(modulus, "the modulus", least=2)) > 2**n:
        raise WidthError(f"the modulus {describe(modulus)} does not fit in {plural(n, 'qubit')}")
    return modulus
