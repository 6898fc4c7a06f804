"""Diagonal unitaries and multiplexed rotations as terms."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from phaselib.core import gates
from phaselib.core.angles import Angle
from phaselib.core.terms import Id, Ph, Term, if_let, ket, place, seq
from phaselib.synthesis.one_qubit import snapped

Reals: TypeAlias = NDArray[np.float64]

TOLERANCE = 1e-12


def diagonal_term(phases: Reals) -> Term:
    """diag(e^(i·phases)), in the cheapest of three forms."""
    n = len(phases).bit_length() - 1
    # The phases as a polynomial in the bits, with each coefficient taken modulo 2π.
    monomials = _butterflies(phases, [[1, 0], [-1, 1]], wrap=True)
    parities = walsh(_butterflies(monomials, [[1, 0], [1, 1]]))
    masks = _support(monomials)
    values, counts = np.unique(_wrapped(phases).round(9), return_counts=True)
    usual = float(phases[abs(_wrapped(phases) - values[counts.argmax()]).argmin()])
    unusual = _support(_wrapped(phases - usual))

    costs = [
        sum(_clause_cost(mask.bit_count(), monomials[mask]) for mask in masks),
        sum(_clause_cost(n, phases[index] - usual) for index in unusual),
        min(2**n - 2, sum(2 * mask.bit_count() - 2 for mask in _support(parities) if mask)),
    ]
    if costs[0] == min(costs):
        shift = float(monomials[0])
        steps = [
            place(_clause("1" * mask.bit_count(), monomials[mask]), _wires(mask, n), n)
            for mask in masks
            if mask
        ]
    elif costs[1] == min(costs):
        shift, steps = usual, [_clause(format(index, f"0{n}b"), phases[index] - usual) for index in unusual]
    else:
        shift, steps = float(parities[0]), []
        for target in range(n):
            wires = tuple(range(target, n))
            size = 1 << n - 1 - target
            steps += parity_rotations(-2 * parities[size : 2 * size], wires, n, restore=True)[0]
    return joined(steps, snapped(shift), n)


def parity_rotations(angles: Reals, wires: tuple[int, ...], n: int, restore: bool) -> tuple[list[Term], int]:
    """rz(angles[m]) on the parity of the first wire and the others in the mask m, in Gray-code order.

    Also gives the mask that the first wire still holds at the end, which is 0 with `restore`.
    """
    target, controls = wires[0], wires[1:]

    def change(mask: int) -> Iterator[Term]:
        return (place(gates.CX, (controls[k], target), n) for k in _wires(mask, len(controls)))

    steps: list[Term] = []
    held = 0
    for index in range(len(angles)):
        mask = index ^ index >> 1
        if abs(angle := float(angles[mask])) > TOLERANCE / 100:
            steps += [*change(held ^ mask), place(gates.rz(angle), (target,), n)]
            held = mask
    return ([*steps, *change(held)], 0) if restore else (steps, held)


def _butterflies(values: Reals, kernel: list[list[float]], wrap: bool = False) -> Reals:
    """`kernel` applied along each bit of the index."""
    for bit in range(len(values).bit_length() - 1):
        values = (np.array(kernel) @ values.reshape(-1, 2, 1 << bit)).ravel()
        values = _wrapped(values) if wrap else values
    return values


def walsh(values: Reals) -> Reals:
    return _butterflies(values, [[0.5, 0.5], [0.5, -0.5]])


def _wrapped(phases: Reals) -> Reals:
    """Into (−π, π], with what is all but −π taken as π."""
    return phases - math.tau * np.ceil((phases - 1e-9) / math.tau - 0.5)


def _support(values: Reals) -> list[int]:
    return [int(index) for index in np.flatnonzero(abs(values) > TOLERANCE / 10)]


def _wires(mask: int, n: int) -> tuple[int, ...]:
    return tuple(wire for wire in range(n) if mask >> n - 1 - wire & 1)


def _clause(states: str, radians: float) -> Term:
    return if_let(ket(states), Ph(snapped(float(radians))))


def _clause_cost(width: int, radians: float) -> int:
    """Roughly its number of CX gates."""
    if width == 2 and abs(math.cos(radians / 2)) < TOLERANCE:
        return 1
    return max(0, min((1 << width) - 2, 16 * width))


def joined(steps: list[Term], shift: Angle, n: int) -> Term:
    return (
        seq(*steps) if steps and shift.is_zero else seq(*steps, Id(n) if shift.is_zero else Ph(shift) @ Id(n))
    )
