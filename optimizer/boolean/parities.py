"""A phase function as a sum over parities, and a network of CX that visits each of them."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Sequence

from optimizer.tuning.lowering import MOST_PARITIES
from phaselib.core.angles import ZERO, Angle
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses, cx


def parity_network(cubes: Clauses, most: int) -> Clauses | None:
    """Elementary clauses for cubes in the computational basis; None if over `most` parities are needed."""
    groups: dict[tuple[tuple[int, ...], Angle], list[str]] = defaultdict(list)
    for angle, some, states in cubes:
        groups[some, angle].append(states)
    if sum(1 << min(len(some), 20) for some, _ in groups) > MOST_PARITIES:
        return None
    # The last wires of cubes are their targets: a parity is built on the latest wire that it holds.
    wires = list(
        dict.fromkeys([w for c in cubes for w in c.wires[:-1]] + [w for c in cubes for w in c.wires])
    )
    position = {wire: i for i, wire in enumerate(wires)}
    widest = max((len(cube.wires) for cube in cubes), default=0)
    shares: dict[Angle, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for (some, angle), points in groups.items():
        # The Walsh transform of the cubes on these wires, all at once.
        spectrum, masks = [0] * (1 << len(some)), [0]
        for states in points:
            spectrum[int("0" + states[::-1], 2)] += 1 << widest - len(some)
        for wire in some:
            masks += [mask | 1 << position[wire] for mask in masks]
            even, odd = spectrum[::2], spectrum[1::2]
            spectrum = [*map(operator.add, even, odd), *map(operator.sub, even, odd)]
        for mask, share in zip(masks, spectrum, strict=True):
            shares[angle][mask] += share
    # a·(−1)^parity = a − 2a·parity
    angles: dict[int, Angle] = defaultdict(lambda: ZERO)
    phase = sum((cube.angle for cube in cubes if "1" not in cube.states), ZERO)
    for angle, by_mask in shares.items():
        for mask, share in by_mask.items():
            if mask and share:
                angles[mask] += angle.scaled(-2 * share, 1 << widest)
    needed = {mask: reduced for mask, angle in angles.items() if not (reduced := angle.reduced()).is_zero}
    if len(needed) - len(wires) > most:
        return None
    return [*visit_parities(needed, wires), Clause(phase, (), "")]


def visit_parities(angles: dict[int, Angle], wires: Sequence[int]) -> Clauses:
    """The phase `angles[mask]` where the parity of the wires in each mask is odd."""
    clauses: Clauses = []
    by_target: dict[int, list[int]] = defaultdict(list)
    for mask in angles:
        by_target[mask.bit_length() - 1].append(mask)
    for target, masks in sorted(by_target.items(), reverse=True):
        held = 1 << target
        for mask in [*sorted(masks, key=lambda mask: _gray_rank(mask ^ 1 << target)), 0]:
            changed = (mask or 1 << target) ^ held
            clauses += [cx(wires[i], wires[target]) for i in range(target) if changed >> i & 1]
            held ^= changed
            if mask:
                clauses.append(Clause(angles[mask], (wires[target],), "1"))
    return clauses


def _gray_rank(code: int) -> int:
    shift = 1
    while code >> shift:
        code ^= code >> shift
        shift *= 2
    return code
