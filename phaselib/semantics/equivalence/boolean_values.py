"""Boolean functions of a circuit's inputs as a graph of XOR and AND, and phases that depend on them.

A product is a new variable, so that deep arithmetic stays small. Where equal functions are written
differently, products are multiplied out from the last one backwards until the difference cancels.
Random inputs only suggest which functions to compare.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from phaselib.semantics.equivalence.cliffords import bits

Value: TypeAlias = int  # an XOR of variables, one bit each, where bit 0 is the constant 1
Polynomial: TypeAlias = dict[int, float]  # an angle for each product of variables

_NOISE = 1e-11
_WIDEST_EXPANDED = 3  # a product of this many values is written with no negated factor
_SAMPLES = 256
_GUESSES = 3  # earlier values that agree on all samples, and are tried in earnest
# Work counts terms of polynomials, at about two microseconds each.
_WORK_FOR_A_GUESS = 10_000
_MOST_WORK = 400_000


class TooHardError(Exception):
    """The method has reached a limit, and cannot tell."""


class Values:
    def __init__(self) -> None:
        self.phases: dict[frozenset[Value], float] = defaultdict(float)  # where all of some values are 1
        self.error = 0.0
        self._factors: dict[int, frozenset[Value]] = {}  # of the variables that are products
        self._products: dict[frozenset[Value], Value] = {frozenset(): 1}
        # What stands for each variable in a polynomial. A product of inputs is written as those at once, so
        # that what it implies is seen early: ladders use a wire as workspace where such a product fixes it.
        self._monomials = [0]
        self._samples = [(1 << _SAMPLES) - 1]  # by variable
        self._alike: dict[int, list[Value]] = {0: [0]}  # by their samples
        self._simplest: dict[Value, Value] = {0: 0}
        self._random = random.Random(0)
        self._work = 0
        self._limit = _MOST_WORK

    def new_input(self) -> Value:
        self._monomials.append(1 << len(self._samples))
        self._samples.append(self._random.getrandbits(_SAMPLES))
        return self.simplest(1 << len(self._samples) - 1)

    def product(self, factors: Iterable[Value]) -> Value:
        total = 0
        for _, cube in _cubes(factors):
            if len(cube) != 1 and cube not in self._products:
                samples = self._samples[0]
                for factor in cube:
                    samples &= self._samples_of(factor)
                self._factors[len(self._samples)] = cube
                self._products[cube] = 1 << len(self._samples)
                self._monomials.append(self._as_monomial(cube) or self._products[cube])
                self._samples.append(samples)
            total ^= next(iter(cube)) if len(cube) == 1 else self._products[cube]
        return total

    def _as_monomial(self, cube: frozenset[Value]) -> int:
        monomial = 0
        for factor in cube:
            monomial |= self._monomials[factor.bit_length() - 1]
        is_plain = all(factor.bit_count() == 1 for factor in cube)
        return monomial if is_plain and monomial.bit_length() - 1 not in self._factors else 0

    def add_phase(self, angle: float, factors: Iterable[Value]) -> None:
        for sign, cube in _cubes(factors):
            self.phases[cube] = math.remainder(self.phases[cube] + sign * angle, math.tau)

    def sampled_phases(self) -> Any:
        """The sum of the phases on some random inputs."""
        total = np.zeros(64)
        for cube, angle in self.phases.items():
            if not angle:
                continue
            samples = (1 << 64) - 1
            for factor in cube:
                samples &= self._samples_of(factor)
            total += angle * np.unpackbits(np.frombuffer(samples.to_bytes(8), np.uint8))
        return total

    def simplest(self, value: Value) -> Value:
        """An earlier value that is proved equal to this one, or else this one."""
        if value not in self._simplest:
            samples = self._samples_of(value)
            negation = samples & 1
            alike = self._alike.setdefault(samples ^ self._samples[0] * negation, [])
            own = value ^ negation
            found = next((other for other in alike[: -_GUESSES - 1 : -1] if self._vanishes(other ^ own)), own)
            alike += [own] * (found == own)
            self._simplest[own], self._simplest[own ^ 1] = found, found ^ 1
        return self._simplest[value]

    def _samples_of(self, value: Value) -> int:
        samples = 0
        for variable in bits(value):
            samples ^= self._samples[variable]
        return samples

    def _vanishes(self, value: Value) -> bool:
        if self._work > _MOST_WORK:
            return False
        self._limit = self._work + _WORK_FOR_A_GUESS
        try:
            return self.is_zero(value)
        except TooHardError:
            return False
        finally:
            self._limit = self._work + _MOST_WORK

    def is_zero(self, value: Value) -> bool:
        if self._samples_of(value):
            return False
        total: Polynomial = {}
        self._add_product(total, 0, math.pi, [value])
        return not self._in_inputs(total)

    def total_phase(self) -> Polynomial:
        """The sum of all phases as a polynomial in the inputs, which is unique modulo 2π."""
        terms: dict[frozenset[Value], float] = defaultdict(float)
        for cube, angle in self.phases.items():
            if not 1 < len(cube) <= _WIDEST_EXPANDED or abs(math.remainder(angle, math.pi)) < _NOISE:
                terms[cube] += angle
                continue
            # As parities it can cancel against rotations, which are costly to multiply out.
            parities = [(0, -2 * angle / 2 ** len(cube))]
            for factor in cube:
                parities += [(parity ^ factor, -share) for parity, share in parities]
            for parity, share in parities[1:]:
                terms[frozenset({parity})] += share
        total: Polynomial = {}
        for cube, angle in terms.items():
            self._add_product(total, 0, angle, cube)
        return self._in_inputs(total)

    def _in_inputs(self, polynomial: Polynomial) -> Polynomial:
        by_last: dict[int, Polynomial] = defaultdict(dict)
        for monomial, angle in polynomial.items():
            by_last[monomial.bit_length() - 1][monomial] = angle
        while by_last and (last := max(by_last)) in self._factors:  # the inputs are the first variables
            expanded: Polynomial = {}
            for monomial, angle in by_last.pop(last).items():
                self._add_product(expanded, monomial ^ 1 << last, angle, self._factors[last])
            for monomial, angle in expanded.items():
                self._add(by_last[monomial.bit_length() - 1], monomial, angle)
        return {monomial: angle for terms in by_last.values() for monomial, angle in terms.items()}

    def _add_product(self, total: Polynomial, monomial: int, angle: float, factors: Iterable[Value]) -> None:
        terms: Polynomial = {}
        self._add(terms, monomial, angle)
        for factor in sorted(factors, key=int.bit_count):
            # As whole numbers, a ⊕ b is a + b − 2ab.
            product: Polynomial = {}
            for variable in bits(factor):
                bit = self._monomials[variable]
                more = [(m | bit, -2 * a) for m, a in product.items() if abs(a) != math.pi]
                more += [(m | bit, a) for m, a in terms.items()]
                for m, a in more:
                    self._add(product, m, a)
                self._work += len(more) + len(product) // 16
                if self._work > self._limit:
                    raise TooHardError
            terms = product
        for m, a in terms.items():
            self._add(total, m, a)

    def _add(self, total: Polynomial, monomial: int, angle: float) -> None:
        """Angles are kept at exact multiples of π/256 where they are near one, so that doubling ends."""
        angle = math.remainder(total.pop(monomial, 0.0) + angle, math.tau)
        if abs(rest := math.remainder(angle, math.pi / 256)) < _NOISE:
            self.error += abs(rest) if abs(rest) > 1e-15 else 0.0
            angle = round(angle * 256 / math.pi) * math.pi / 256
        if angle:
            total[monomial] = angle


def _cubes(factors: Iterable[Value]) -> Iterator[tuple[int, frozenset[Value]]]:
    """A product as a signed sum of products. In those of few factors, none is negated."""
    distinct = frozenset(factors) - {1}
    if 0 in distinct or any(factor ^ 1 in distinct for factor in distinct):
        return
    negated = next((f for f in distinct if f & 1), None) if len(distinct) <= _WIDEST_EXPANDED else None
    if negated is None:
        yield 1, distinct
        return
    for sign, cube in _cubes(distinct - {negated}):
        yield sign, cube
        yield -sign, cube | {negated ^ 1}
