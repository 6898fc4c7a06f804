"""The integers of the eighth roots of unity, and the norm equation t†·t = ξ among them."""

from __future__ import annotations

import functools
import math
from typing import TypeAlias

Cyclotomic: TypeAlias = tuple[int, int, int, int]  # a + b·ω + c·ω² + d·ω³, with ω = e^(iπ/4)

ONE, OMEGA, ROOT_TWO = (1, 0, 0, 0), (0, 1, 0, 0), (0, 1, 0, -1)
LOG_SILVER = math.log(1 + math.sqrt(2))
_SMALL_PRIMES = [p for p in range(3, 300, 2) if all(p % q for q in range(3, p, 2))]


def real(p: int, q: int) -> Cyclotomic:
    """p + q·√2."""
    return p, q, 0, -q


def plus(x: Cyclotomic, y: Cyclotomic) -> Cyclotomic:
    return x[0] + y[0], x[1] + y[1], x[2] + y[2], x[3] + y[3]


def minus(x: Cyclotomic, y: Cyclotomic) -> Cyclotomic:
    return x[0] - y[0], x[1] - y[1], x[2] - y[2], x[3] - y[3]


def times(x: Cyclotomic, y: Cyclotomic) -> Cyclotomic:
    (a, b, c, d), (e, f, g, h) = x, y
    return (
        a * e - b * h - c * g - d * f,
        a * f + b * e - c * h - d * g,
        a * g + b * f + c * e - d * h,
        a * h + b * g + c * f + d * e,
    )


def squared_size(x: Cyclotomic) -> tuple[int, int]:
    """The p and q with x†·x = p + q·√2."""
    a, b, c, d = x
    return a * a + b * b + c * c + d * d, a * b + b * c + c * d - d * a


@functools.cache
def silver(power: int) -> Cyclotomic:
    """(1 + √2)^power. These are the real units."""
    if not power:
        return ONE
    step = 1 if power > 0 else -1
    return times(silver(power - step), real(step, 1))


def _quotient(x: Cyclotomic, y: Cyclotomic) -> Cyclotomic:
    """x / y, rounded."""
    p, q = squared_size(y)
    norm = p * p - 2 * q * q
    a, b, c, d = times(times(x, (y[0], -y[3], -y[2], -y[1])), real(p, -q))
    half = norm // 2
    return (a + half) // norm, (b + half) // norm, (c + half) // norm, (d + half) // norm


def _gcd(x: Cyclotomic, y: Cyclotomic) -> Cyclotomic:
    while any(y):
        x, y = y, minus(x, times(_quotient(x, y), y))
    return x


def with_squared_size(p: int, q: int) -> Cyclotomic | None:
    """A t with t†·t = p + q·√2, if there is one and the norm of that is easy to factor."""
    norm = p * p - 2 * q * q
    if p <= 0 or norm <= 0:
        return None if p or q else (0, 0, 0, 0)
    twos = (norm & -norm).bit_length() - 1
    norm, primes = norm >> twos, []
    for prime in _SMALL_PRIMES:
        while not norm % prime:
            primes.append(prime)
            norm //= prime
    primes += [norm] * (norm > 1)
    if any(prime % 8 == 7 for prime in primes) or (norm > 1 and pow(2, norm - 1, norm) != 1):
        return None
    t, rest = ONE, real(p, q)
    for prime in [2] * twos + primes:
        if (rest[0] ** 2 - 2 * rest[1] ** 2) % prime:
            continue
        if (divisor := _above(prime)) is None:
            return None
        factor = _gcd(_gcd(rest, real(prime, 0)), divisor)
        t, rest = times(t, factor), _quotient(rest, real(*squared_size(factor)))
    # What is left is an even power of the unit. Its sign says which way.
    power = round(math.log(abs(rest[0]) + abs(rest[1]) * math.sqrt(2)) / (2 * LOG_SILVER))
    t = times(t, silver(power if rest[1] > 0 else -power))
    return t if squared_size(t) == (p, q) else None


def _above(prime: int) -> Cyclotomic | None:
    """An element whose product with its conjugate is a multiple of `prime`."""
    if prime == 2:
        return plus(ONE, OMEGA)
    if prime % 8 == 3:
        return pow(-2, (prime + 1) // 4, prime), 1, 0, 1  # √−2 modulo the prime, plus i·√2
    roots = (pow(base, (prime - 1) // 4, prime) for base in [2, *_SMALL_PRIMES])
    return next(((root, 0, 1, 0) for root in roots if not (root * root + 1) % prime), None)
