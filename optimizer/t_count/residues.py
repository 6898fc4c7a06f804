"""Parities φ such that the products φ(a)·φ(b) span the product of two polynomials a and b over GF(2ᵈ).

Bit d·i + j of a parity stands for bit j of coefficient i. A polynomial begins with its constant term.
"""

from __future__ import annotations

import functools
import itertools
import random
from typing import TypeAlias

Polynomial: TypeAlias = tuple[int, ...]

SUBFIELDS = {1: 0b11, 2: 0b111, 3: 0b1011}  # for each d, the modulus of GF(2ᵈ)
_PRODUCTS_FOR_A_POWER = 1, 3, 5  # modulo x, x² and x³; the last needs one less than Karatsuba's six
_MOST_CANDIDATES = 64  # for the irreducible polynomials of one degree
_AT_INFINITY: Polynomial = ()


def product_forms(m: int, d: int, rng: random.Random) -> list[int]:
    """For m coefficients each; none if the small moduli do not suffice."""
    parities = []
    for place, power in _cheapest_moduli(2 * m - 1, d, rng):
        for form in _with_pairs(_residue(place, power, m, d)):
            images = [_times(weight, 1 << j, d) for weight in form for j in range(d)]
            bits = [tuple(image >> bit & 1 for image in images) for bit in range(d)]
            parities += [sum(bit << k for k, bit in enumerate(each)) for each in _with_pairs(bits)]
    return parities


def _with_pairs(forms: list[Polynomial]) -> list[Polynomial]:
    """Karatsuba's factors: each form, and the sum of each two."""
    return forms + [tuple(map(int.__xor__, *pair)) for pair in itertools.combinations(forms, 2)]


def _cheapest_moduli(degree: int, d: int, rng: random.Random) -> list[tuple[Polynomial, int]]:
    """Powers of distinct places whose degrees add up to `degree`, by the knapsack recurrence."""
    best: dict[int, tuple[int, list[tuple[Polynomial, int]]]] = {0: (0, [])}
    for place in sorted([_AT_INFINITY, *_irreducibles(d)], key=lambda _: rng.random()):
        own = max(1, len(place) - 1)
        prices = _PRODUCTS_FOR_A_POWER if own == 1 else [own * (own + 1) // 2]
        for reached, (cost, chosen) in list(best.items()):
            for power, price in enumerate(prices, 1):
                total = reached + power * own
                if total <= degree and (total not in best or cost + price < best[total][0]):
                    best[total] = cost + price, [*chosen, (place, power)]
    return best[degree][1] if degree in best else []


def _residue(place: Polynomial, power: int, m: int, d: int) -> list[Polynomial]:
    """The digits of a polynomial in base `place`, as linear forms in its coefficients."""
    if place == _AT_INFINITY:
        return [tuple(int(i == m - 1 - k) for i in range(m)) for k in range(power)]
    columns = []
    for i in range(m):
        quotient, digits = (0,) * i + (1,), list[int]()
        for _ in range(power):
            quotient, remainder = _divided(quotient, place, d)
            digits += remainder
        columns.append(digits)
    return list(zip(*columns, strict=True))


@functools.cache
def _irreducibles(d: int) -> list[Polynomial]:
    found: list[Polynomial] = []
    for degree in range(1, (_MOST_CANDIDATES.bit_length() - 1) // d + 1):
        for lower in itertools.product(range(1 << d), repeat=degree):
            if all(any(_divided((*lower, 1), other, d)[1]) for other in found):
                found.append((*lower, 1))
    return found


def _divided(polynomial: Polynomial, monic: Polynomial, d: int) -> tuple[tuple[int, ...], Polynomial]:
    degree = len(monic) - 1
    rest = [*polynomial, *[0] * (degree - len(polynomial))]
    for top in range(len(rest) - 1, degree - 1, -1):
        for k in range(degree):
            rest[top - degree + k] ^= _times(rest[top], monic[k], d)
    return tuple(rest[degree:]), tuple(rest[:degree])


def _times(a: int, b: int, d: int) -> int:
    product = 0
    for bit in range(d - 1, -1, -1):
        product = product << 1 ^ a * (b >> bit & 1)
        product ^= SUBFIELDS[d] * (product >> d)
    return product
