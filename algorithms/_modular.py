"""Sums and products modulo a number. An adder has one work wire, which follows its target.

Equal forms agree on every input, also on those that are not below the modulus.
"""

from __future__ import annotations

import functools

from algorithms import _adders, _integers
from algorithms._adders import Wires, fourier_phases, from_fourier, lowest_first
from algorithms._arguments import bits
from algorithms._integers import comparator, constant_comparator, controlled_constant_adder
from algorithms.lookups import lookup
from phaselib import Id, Term, equal_forms, gates, if_let, seq

# Past the first width, a multiplier has no more distinct adders than the second. That costs 6% more T gates
# at 64 bits, and makes the term a quarter of the size.
_WIDEST_WITHOUT_HALVING, _MOST_DISTINCT_ADDERS = 32, 16
_WIDEST_ADDED_BIT_BY_BIT = 4  # of a modulus; so narrow, CX gates matter more than T gates


def constant_adder(value: int, n: int, modulus: int) -> Term:
    if not (value := value % modulus):
        return Id(n + 1)
    on = Wires(n + 1)
    unwrap = on.put(controlled_constant_adder(modulus, n), n, *range(n))
    by_carries = _flagged(value, n, modulus, _integers.constant_adder(value - modulus, n) @ Id() >> unwrap)
    by_register = _integers.through_a_flag(_controlled_adder(value, n, modulus))
    return equal_forms(_fourier_adder(value, n, modulus), by_carries, by_register)


def _flagged(value: int, n: int, modulus: int, add: Term) -> Term:
    """The work wire is set where the sum does not wrap, which is where the result is at least `value`."""
    return seq(constant_comparator(modulus - value, n), add, constant_comparator(value, n), Id(n) @ gates.X)


def _fourier_adder(value: int, n: int, modulus: int) -> Term:
    basis, unwrap = _fourier_parts(n, modulus)
    return _flagged(value, n, modulus, if_let(basis, fourier_phases(value - modulus, n) @ Id() >> unwrap))


@functools.lru_cache(maxsize=8)
def _fourier_parts(n: int, modulus: int) -> tuple[Term, Term]:
    return from_fourier(n) @ Id(), fourier_phases(modulus, n).controlled().on(n, *range(n))


def _controlled_adder(value: int, n: int, modulus: int) -> Term:
    """In its second form the constant only decides what is loaded, so all adders share their arithmetic."""
    if not (value := value % modulus):
        return Id(n + 2)
    on, register = Wires(2 * n + 3), range(n + 2, 2 * n + 2)
    before, between, turn, after = _shared_arithmetic(n)
    wrapping = (value - modulus) % 2**n
    first, last = (on.put(_load(each, n), 0, *register) for each in (wrapping, value))
    change = on.put(_load(wrapping ^ value, n), on.n - 1, *register)
    by_register = seq(first, before, change, between, change, turn, last, after)
    return equal_forms(_fourier_adder(value, n, modulus).controlled(), by_register)


@functools.lru_cache(maxsize=8)
def _shared_arithmetic(n: int) -> tuple[Term, Term, Term, Term]:
    """What stands between the loads, on a control, the target, its work wire, a register and a selector."""
    on, target, register = Wires(2 * n + 3), range(1, n + 1), range(n + 2, 2 * n + 2)
    flag, selector = n + 1, on.n - 1
    select, negate, other = on.flip(selector, 0, flag), on.flip(flag, 0), on.flip(selector, 0)
    return (
        seq(on.put(_integers.carry(n), *register, *target, flag), negate, select),
        seq(on.put(_integers.register_adder(n), *register, *target), other),
        seq(other, select, on.put(comparator(n), *target, *register, flag)),
        negate,
    )


def _load(value: int, n: int) -> Term:
    """XOR `value` into n wires where the wire before them is 1."""
    return Wires(n + 1).seq(copy for copy, bit in zip(_copies(n), bits(value, n), strict=True) if bit == "1")


@functools.lru_cache(maxsize=8)
def _copies(n: int) -> list[Term]:
    return [Wires(n + 1).flip(1 + wire, 0) for wire in range(n)]


def register_adder(n: int, modulus: int, is_reduced: bool) -> Term:
    """The low bits of a are below twice the modulus. Each higher one adds a constant."""
    on, size = Wires(2 * n + 1), (modulus - 1).bit_length()
    a, b = range(n - size, n), range(2 * n - size, 2 * n + 1)
    if modulus == 2**size:
        return on.put(_integers.register_adder(size), *a, *b[:-1])
    if is_reduced:
        return on.put(_reduced_adder(size, modulus), *a, *b)
    n_low = size if size > _WIDEST_ADDED_BIT_BY_BIT else 0
    steps = [on.put(_reducing_adder(size, modulus), *a, *b)] if n_low else []
    high = list(enumerate(lowest_first(0, n)))[n_low:]
    return on.seq([*steps, *(on.put(_controlled_adder(1 << k, size, modulus), wire, *b) for k, wire in high)])


@functools.lru_cache(maxsize=8)
def _reduced_adder(n: int, modulus: int) -> Term:
    on, a, b = Wires(2 * n + 1), range(n), range(n, 2 * n)
    add = on.put(_adders.ripple_adder(n, True), *a, 2 * n, *b)
    return seq(add, Id(n) @ _wrapping(n, modulus), on.put(comparator(n), *b, *a, 2 * n), on.flip(2 * n))


@functools.lru_cache(maxsize=8)
def _wrapping(n: int, modulus: int) -> Term:
    """Take the modulus from the sum, with the work wire as its sign, and give it back if that is set."""
    on, signed = Wires(n + 1), (n, *range(n))
    steps = _integers.constant_adder(-modulus, n + 1), controlled_constant_adder(modulus, n)
    return on.seq(on.put(step, *signed) for step in steps)


def _reducing_adder(n: int, modulus: int) -> Term:
    """`_reduced_adder` for an a that may be up to twice the modulus."""
    a, b, excess = range(n), range(n, 2 * n), 2 * n + 1

    def while_reduced(on: Wires, reduce: list[Term]) -> Term:
        is_large = [on.put(constant_comparator(modulus, n), *a, excess), on.flip(excess)]
        return on.within([*is_large, *reduce], on.put(_reduced_adder(n, modulus), *range(excess)))

    on = Wires(excess + 1)
    in_place = while_reduced(on, [on.put(controlled_constant_adder(-modulus, n), excess, *a)])
    on = Wires(excess + n)  # the carries stay until the subtraction is undone, so it is paid for once
    levels = _adders.constant_carries(on, -modulus % 2**n, a[::-1], range(excess + 1, on.n), excess)
    with_carries = while_reduced(on, [gate for half in (0, 1) for level in levels for gate in level[half]])

    on = Wires(excess)

    def add_reduced(*target: int) -> Term:
        add = on.put(_adders.ripple_adder(n, len(target) > n), *a, *target)
        return add >> _integers.add_where_at_least(on, -modulus, target, modulus, a)

    signed = add_reduced(2 * n, *b)
    plain = seq(signed, Id(n) @ _wrapping(n, modulus), signed.inverse(), add_reduced(*b), on.flip(2 * n))
    return equal_forms(plain, in_place, with_carries)


def _stride(modulus: int) -> int:
    """How many neighbouring bits of a factor share one adder."""
    n = (modulus - 1).bit_length()
    return 1 if n <= _WIDEST_WITHOUT_HALVING or modulus % 2 == 0 else -(-n // _MOST_DISTINCT_ADDERS)


def multiplier_size(modulus: int) -> int:
    """About how many nodes a multiplier has."""
    n = (modulus - 1).bit_length()
    return 8 * n * (n // _stride(modulus) + 1)


@functools.lru_cache(maxsize=8)
def _halving(n: int, modulus: int) -> Term:
    """y → y / 2 modulo an odd number. It undoes a doubling, whose result is odd just if it wrapped."""
    on = Wires(n + 1)
    shift = [on.put(gates.SWAP, wire - 1 if wire else n, wire) for wire in range(n)]
    return on.seq([*shift, _wrapping(n, modulus), on.flip(n, n - 1, states="0")]).inverse()


def multiplier(factor: int, modulus: int) -> Term:
    n, stride = (modulus - 1).bit_length(), _stride(modulus)
    on, x, y = Wires(2 * n + 1), lowest_first(0, n), range(n, 2 * n + 1)
    if factor % modulus == 1:
        return Id(on.n)

    def multiply_add(by: int) -> list[Term]:
        adders = [_controlled_adder(by << k, n, modulus) for k in range(0, n, stride)]
        steps: list[Term] = []
        for offset in reversed(range(stride)):  # what is added to a halved target counts twice
            steps = [on.within([on.put(_halving(n, modulus), *y)], *steps)] if steps else []
            steps += [on.put(adder, wire, *y) for adder, wire in zip(adders, x[offset::stride], strict=False)]
        return steps

    swaps = [on.put(gates.SWAP, wire, n + wire) for wire in range(n)]
    return on.seq([*multiply_add(factor), *swaps, *multiply_add(-pow(factor, -1, modulus))])


def windowed_power(base: int, modulus: int, n_exponent: int, window: int) -> Term:
    n = (modulus - 1).bit_length()
    on, adder = Wires(n_exponent + 3 * n + 1), register_adder(n, modulus, is_reduced=True)
    x, y, addend = (range(n_exponent + k * n, n_exponent + (k + 1) * n) for k in range(3))

    def windows(register: range) -> list[tuple[int, range]]:
        return [(k, register[::-1][k : k + window][::-1]) for k in range(0, len(register), window)]

    def multiply_add(exponent: range, factors: list[int], source: range, target: range) -> list[Term]:
        steps = []
        for shift, digit in windows(source):
            table = [
                (factor * value << shift) % modulus for factor in factors for value in range(1 << len(digit))
            ]
            load = on.put(lookup(table, n), *exponent, *digit, *addend)
            steps.append(on.within([load], on.put(adder, *addend, *target, on.n - 1)))
        return steps

    steps = []
    for shift, exponent in windows(range(n_exponent)):
        factors = [pow(base, value << shift, modulus) for value in range(1 << len(exponent))]
        steps += multiply_add(exponent, factors, x, y)
        steps += multiply_add(exponent, [-pow(factor, -1, modulus) for factor in factors], y, x)
        x, y = y, x
    return on.seq([*steps, *(on.put(gates.SWAP, *pair) for pair in zip(x, y, strict=True) if x[0] > y[0])])
