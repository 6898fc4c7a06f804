"""Shor's algorithm: order finding, and the classical steps around it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from algorithms._arguments import check_gates, describe, no_collection, whole_number, width
from algorithms._modular import multiplier_size
from algorithms.arithmetic import checked_factor, multiply_by_power, multiply_constant
from algorithms.estimation import estimate_from_powers
from algorithms.fourier import qft
from phaselib import Id, LimitError, PhaselibError, Term, gates, run, seq, tensor

_LARGEST_SIMULATED = 127
_SHOTS = 64


@no_collection()
def order_finding(base: int, modulus: int, n_bits: int | None = None, *, window: int | None = None) -> Term:
    """Phase estimation of multiplication by `base`. The first `n_bits` wires read near 2^n_bits·s/r.

    Here r is the order of `base`. For an n-bit modulus 2n + 1 more wires follow, and `n_bits` is 2n
    by default. With a `window`, `multiply_by_power` does the work, on n wires more.
    """
    base, modulus = checked_factor(base, modulus)
    n = (modulus - 1).bit_length()
    n_bits = 2 * n if n_bits is None else width(n_bits, "n_bits")
    if window is not None:
        power = multiply_by_power(base, modulus, n_bits, window=window)
        rest = Id(power.n_qubits - n_bits)
        start = tensor(*[gates.H] * n_bits, Id(n - 1), gates.X, Id(2 * n + 1))
        lowest_first = power.on(*reversed(range(n_bits)), *range(n_bits, power.n_qubits))
        return seq(start, lowest_first, qft(n_bits, swaps=False).inverse() @ rest)
    check_gates(n_bits * multiplier_size(modulus), "order finding", "use a smaller modulus")
    powers = [multiply_constant(pow(base, 2**k, modulus), modulus) for k in range(n_bits)]
    return gates.X.on(n_bits + n - 1, n_qubits=n_bits + 2 * n + 1) >> estimate_from_powers(
        powers, swaps=False
    )


def order_from_outcomes(outcomes: Iterable[str], base: int, modulus: int) -> int | None:
    """The order of `base` that readings of the counting wires show by continued fractions, or None."""
    base, modulus = whole_number(base, "the base", least=None), whole_number(modulus, "the modulus", least=2)
    candidates = set()
    for outcome in (
        [outcomes] if isinstance(outcomes, str) or not isinstance(outcomes, Iterable) else outcomes
    ):
        if not isinstance(outcome, str) or not outcome or outcome.strip("01"):
            raise PhaselibError(f"the outcome {describe(outcome)} is no bit string", "pass `result.counts`")
        candidates.update(_convergent_denominators(Fraction(int(outcome, 2), 2 ** len(outcome)), modulus))
    # A reading s/r in lowest terms shows only a divisor of r, so pairs are joined.
    candidates |= {math.lcm(a, b) for a in candidates for b in candidates}
    periods = [period for period in candidates if pow(base, period, modulus) == 1]
    if not periods:
        return None
    from sympy import primefactors

    order = math.gcd(*periods)
    for prime in primefactors(order):
        while order % prime == 0 and pow(base, order // prime, modulus) == 1:
            order //= prime
    return order


def factor(number: int, *, backend: str = "phaselib", seed: int | None = 0) -> tuple[int, int]:
    """Two factors of a small composite number, by order finding on a simulator.

    Even numbers and perfect powers, which the algorithm does not cover, are split classically.

    >>> factor(15)
    (3, 5)
    """
    number = whole_number(number, "the number to factor", least=4)
    if number > _LARGEST_SIMULATED:
        raise LimitError(
            f"numbers up to {_LARGEST_SIMULATED} can be simulated, not {describe(number)}",
            "`order_finding` builds the circuit for larger ones",
        )
    n = number.bit_length()
    roots = [round(math.pow(number, 1 / k)) for k in range(2, n)]
    for root in roots:
        if any(root**k == number for k in range(2, n)):
            return root, number // root
    if number % 2 == 0:
        return 2, number // 2
    if pow(2, number - 1, number) == 1:  # Fermat's test, which is exact below 341
        raise PhaselibError(f"{number} is prime")
    for base in (base for base in range(2, number) if math.gcd(base, number) == 1):
        # Few counting wires often do, and each one doubles the cost of the simulation.
        for n_bits in range(n, 2 * n + 1):
            program = order_finding(base, number, n_bits).measure(*range(n_bits))
            if order := order_from_outcomes(run(program, backend, _SHOTS, seed).counts, base, number):
                break
        if order and 1 < (found := math.gcd(pow(base, order // 2, number) - 1, number)) < number:
            return min(found, number // found), max(found, number // found)
    raise PhaselibError(f"no run showed a factor of {number}", "try another seed")


def _convergent_denominators(value: Fraction, below: int) -> list[int]:
    denominators = [0, 1]
    while value := value % 1:
        value = 1 / value
        denominators.append(math.floor(value) * denominators[-1] + denominators[-2])
    return [denominator for denominator in denominators if 0 < denominator < below]
