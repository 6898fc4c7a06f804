"""Sweep a list of Pauli rotations, and reduce each largest commuting group of its T gates.

Rotations are sorted into the fewest commuting layers, which is what minimising internal Hadamard
gates achieves (Vandaele et al., 2024). A rotation stays in the group until a later one forces it
out, so it is tried with every layer that it can reach.
"""

from __future__ import annotations

import random
from typing import NamedTuple

from optimizer.t_count.flip_graph import from_few_toffolis
from optimizer.t_count.todd import reduce_parities
from optimizer.tuning.t_count import LARGEST_GROUP, SMALLEST_REWRITTEN_GROUP, TRIES_OF_THE_LEADER
from phaselib.core.angles import ZERO, Angle
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import QUARTER_PI, Clauses, cx, to_ones, within
from phaselib.ir.paulis import (
    MINUS_STATE_OF,
    Frame,
    Pauli,
    anticommute,
    is_clifford,
    product,
)

_SMALLEST_REDUCIBLE = 8  # two lists with one signature tensor differ in at least 15 parities


class Rotation(NamedTuple):
    """The phase `angle` on the +1 eigenspace of `axis`."""

    axis: Pauli
    angle: Angle

    @property
    def is_t(self) -> bool:
        return self.angle.is_exact and self.angle.denominator == 4


class Network(NamedTuple):
    """Rotations, then Clifford rotations, and a global phase."""

    rotations: list[Rotation]
    cliffords: list[Rotation]
    phase: Angle


def with_fewer_t_gates(body: Clauses, budget: int, seed: int) -> Clauses | None:
    """Elementary clauses equal to `body` with fewer T gates, with no regard to CX; None if none are found.

    `body` has no one-qubit Clifford gates, and at most 62 wires.
    """
    frame, rotations = Frame(), []
    for clause in body:
        if is_clifford(clause):
            frame.apply(clause)
        else:
            rotations.append(Rotation(frame.image(clause.wires[0], clause.states), clause.angle))
    best = start = Network(rotations, [], ZERO)
    search = _Search(budget, seed)
    fruitless = attempt = 0
    rewriting_leads = True
    while search.budget > 0 and fruitless < (3 if best is start else 200):
        rewrites = rewriting_leads != (attempt % TRIES_OF_THE_LEADER == 1)
        network, search.rewrites, attempt = start, rewrites, attempt + 1
        while search.budget > 0 and len((swept := search.sweep(network)).rotations) < len(network.rotations):
            network, search.rewrites = swept, False
        fruitless += 1
        if len(network.rotations) < len(best.rotations):
            best, fruitless, rewriting_leads = network, 0, rewrites
        elif best is not start and len(network.rotations) == len(best.rotations):
            best = min(best, network, key=_spread)
    if best is start:
        return None
    turns = [clause for rotation in best.rotations + best.cliffords for clause in _ladder(rotation)]
    return [*turns, *filter(is_clifford, body), Clause(best.phase, (), "")]


def _spread(network: Network) -> int:
    """A guess at the CX gates: the wires in which each rotation differs from the nearest earlier one."""
    axes = [rotation.axis for rotation in network.rotations + network.cliffords]
    return sum(
        min(((x ^ a) | (z ^ b)).bit_count() for a, b, _ in [(0, 0, 0), *axes[:k]])
        for k, (x, z, _) in enumerate(axes)
    )


class _Search:
    def __init__(self, budget: int, seed: int) -> None:
        self.budget = budget
        self.rewrites = False  # whether the next sweep begins each group from few Toffolis
        self.random = random.Random(seed)

    def sweep(self, network: Network) -> Network:
        waiting = self._layered(network.rotations)[::-1]
        done: list[Rotation] = []
        group: list[Rotation] = []
        cliffords, phase = network.cliffords, network.phase
        tried = 0
        while waiting or group:
            following = waiting[-1].axis if waiting else None
            if (
                following
                and len(group) < LARGEST_GROUP
                and not any(anticommute(following, r.axis) for r in group)
            ):
                group.append(waiting.pop())
                continue
            if len(group) > tried and (smaller := self._reduced([r for r in group if r.is_t])):
                group = [r for r in group if not r.is_t] + smaller.rotations
                waiting = _pulled_before(smaller.cliffords, waiting)
                cliffords, phase = smaller.cliffords + cliffords, phase + smaller.phase
                self.budget -= 40 * len(waiting) * len(smaller.cliffords)
            following = waiting[-1].axis if waiting and len(group) < LARGEST_GROUP else None
            stays = [following is not None and not anticommute(following, r.axis) for r in group]
            done += [r for r, stay in zip(group, stays, strict=True) if not stay]
            group = [r for r, stay in zip(group, stays, strict=True) if stay]
            tried = len(group)
            self.budget -= 150 * len(stays) + 1000
        return Network(done, cliffords, phase)

    def _layered(self, rotations: list[Rotation]) -> list[Rotation]:
        """The rotations in layers, each as early or each as late as it can be; at random within a layer."""
        direction = 1 if self.random.random() < 0.5 else -1
        layers: list[list[Rotation]] = []
        for rotation in rotations[::direction]:
            level = len(layers)
            while level and not any(anticommute(rotation.axis, other.axis) for other in layers[level - 1]):
                level -= 1
                self.budget -= 40 * len(layers[level])
            if level == len(layers):
                layers.append([])
            layers[level].append(rotation)
        return [r for layer in layers[::direction] for r in sorted(layer, key=lambda _: self.random.random())]

    def _fewer_parities(self, parities: list[int], rank: int) -> list[int]:
        seed, invested = int(self.random.random() * 2**30), 0
        if len(parities) >= SMALLEST_REWRITTEN_GROUP and self.rewrites:
            start, work = from_few_toffolis(parities, rank, self.budget // 2, seed)
            self.budget -= work
            if start and len(start) < len(parities):
                parities, invested = start, work
        best = parities
        while True:  # a start that took long to find is worth several tries
            fewer, work = reduce_parities(parities, rank, self.budget, seed := seed + 1)
            best = min(best, fewer, key=len)
            self.budget, invested = self.budget - work, invested - work - 1
            if min(self.budget, invested) < 0:
                return best

    def _reduced(self, group: list[Rotation]) -> Network | None:
        """Fewer T gates, and the Clifford gates that make up the difference."""
        if len(group) < _SMALLEST_REDUCIBLE and len({r.axis[:2] for r in group}) == len(group):
            return None
        basis, masks = _coordinates([rotation.axis for rotation in group])
        odd: dict[int, bool] = {}
        for mask in masks:
            odd[mask] = not odd.get(mask, False)
        parities = [mask for mask in odd if odd[mask]]
        parities = self._fewer_parities(parities, len(basis))
        self.budget -= 50 * len(group) * len(basis)
        if len(parities) >= len(group):
            return None

        def axis_of(mask: int) -> Pauli:
            """The Pauli that is +1 where the parity is odd."""
            axis = (0, 0, 2)
            for index, pauli in enumerate(basis):
                axis = product(axis, pauli) if mask >> index & 1 else axis
            return axis

        # What is left of the phase polynomial, in eighths of a turn on each parity.
        phase, left = ZERO, [(mask, -1) for mask in parities]
        for rotation, mask in zip(group, masks, strict=True):
            is_opposite = rotation.axis != axis_of(mask)
            phase += rotation.angle if is_opposite else ZERO
            left.append((mask, -rotation.angle.numerator if is_opposite else rotation.angle.numerator))
        cliffords = [Rotation(axis_of(mask), Angle(k, 2)) for mask, k in _quarter_turns(left, len(basis))]
        self.budget -= 20 * len(left) * len(basis) ** 2 // 4
        return Network([Rotation(axis_of(mask), QUARTER_PI) for mask in parities], cliffords, phase)


def _coordinates(axes: list[Pauli]) -> tuple[list[Pauli], list[int]]:
    """A basis for commuting Paulis, as near to single wires as can be, and each in it, up to sign."""

    def word(pauli: Pauli) -> int:
        return pauli[0] << 64 | pauli[1]

    by_pivot: dict[int, Pauli] = {}
    for axis in axes:
        for pivot, other in by_pivot.items():
            axis = product(axis, other) if word(axis) & pivot else axis
        if new := word(axis) & -word(axis):
            by_pivot = {pivot: product(p, axis) if word(p) & new else p for pivot, p in by_pivot.items()}
            by_pivot[new] = axis
    pivots = sorted(by_pivot)
    masks = [sum(1 << index for index, pivot in enumerate(pivots) if word(axis) & pivot) for axis in axes]
    return [by_pivot[pivot] for pivot in pivots], masks


def _quarter_turns(eighths: list[tuple[int, int]], rank: int) -> list[tuple[int, int]]:
    """A phase polynomial that is a Clifford gate, as quarter turns on at most 3·rank parities."""
    columns = [sum((mask >> i & 1) << j for j, (mask, _) in enumerate(eighths)) for i in range(rank)]
    twos, fours = (sum((k >> bit & 1) << j for j, (_, k) in enumerate(eighths)) for bit in (1, 2))
    turns: dict[int, int] = {}
    for i, column in enumerate(columns):
        linear = column.bit_count() + 2 * (column & twos).bit_count() + 4 * (column & fours).bit_count()
        partners = 0
        for j in range(i):
            both = column & columns[j]
            if (
                both.bit_count() & 1
                or any((both & third).bit_count() & 1 for third in columns[:j])
                or linear & 1
            ):
                raise AssertionError("the signature tensor changed")
            partners |= (both.bit_count() // 2 + (both & twos).bit_count() & 1) << j
        # π·a·b = π/2·(a + b − a⊕b)
        for mask, k in [(1 << i, linear // 2), (1 << i, 1), (partners, 1), (partners | 1 << i, -1)]:
            turns[mask] = turns.get(mask, 0) + k
    return [(mask, k % 4) for mask, k in turns.items() if mask and k % 4]


def _pulled_before(cliffords: list[Rotation], rotations: list[Rotation]) -> list[Rotation]:
    """The rotations that, before these commuting Clifford gates, do what `rotations` do after them."""
    axes = [rotation.axis for rotation in rotations]
    for (x, z, k), angle in cliffords:
        turns = 2 * angle.numerator // angle.denominator
        factor = (0, 0, 2) if turns == 2 else (x, z, k + turns)
        axes = [product(a, factor) if ((a[0] & z) ^ (a[1] & x)).bit_count() & 1 else a for a in axes]
    return [Rotation(axis, rotation.angle) for axis, rotation in zip(axes, rotations, strict=True)]


def _ladder(rotation: Rotation) -> Clauses:
    xs, zs, k = rotation.axis
    wires = [wire for wire in range((xs | zs).bit_length()) if (xs | zs) >> wire & 1]
    states = "".join(MINUS_STATE_OF[(xs >> wire & 1) + 2 * (zs >> wire & 1)] for wire in wires)
    gather = to_ones(wires, states) + [cx(wire, wires[-1]) for wire in wires[:-1]]
    return within(
        gather, [Clause(rotation.angle, (wires[-1],), "0" if k == (xs & zs).bit_count() % 4 else "1")]
    )
