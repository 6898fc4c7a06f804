"""Boolean phase functions as sums of cubes, and ways to write them with fewer or narrower ones.

A cube is a clause in the computational basis. Cubes commute.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Sequence

from optimizer.passes.clauses.merge_clauses import merged_clauses
from optimizer.tuning.lowering import CUBE_NEIGHBOURS, LONGEST_RUN, WIDEST_TRUTH_TABLE
from phaselib.core.angles import PI, Angle
from phaselib.core.patterns import BASIS, MINUS_STATE
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses, cx, to_ones, within, x


def diagonal_end(clauses: Clauses, start: int) -> int:
    """The end of the run from `start` in which each wire keeps one basis."""
    bases: dict[int, str] = {}
    end = min(len(clauses), start + LONGEST_RUN)
    for index in range(start, end):
        _, wires, states = clauses[index]
        if any(bases.setdefault(w, BASIS[s]) != BASIS[s] for w, s in zip(wires, states, strict=True)):
            return index
    return end


def as_cubes(run: Clauses) -> tuple[Clauses, Clauses]:
    """The gates that turn such a run to the computational basis, and the run there."""
    bases = {w: MINUS_STATE[BASIS[s]] for c in run for w, s in zip(c.wires, c.states, strict=True)}
    cubes = [c._replace(states="".join("01"[state in "1-l"] for state in c.states)) for c in run]
    return to_ones(list(bases), "".join(bases.values())), cubes


def rewritten_sums(cubes: Clauses) -> tuple[list[Clauses], list[Clauses]]:
    """Sums of cubes for the same function, and the same with cubes joined by CX gates."""
    cubes = merged_clauses(cubes)
    sums = [cubes, *(form for p in (False, True) if (form := exclusive_sum(cubes, p)) is not None)]
    return sums, [merge(form) for form in sums for merge in (merge_points, merge_targets)]


def merge_points(cubes: Clauses) -> Clauses:
    """Join cubes on the same wires in pairs. After a few CX, any two differ on one wire, which drops out."""
    groups: dict[tuple[tuple[int, ...], Angle], list[int]] = defaultdict(list)
    for angle, wires, states in cubes:
        literals = sorted(zip(wires, states, strict=True))
        point = sum(1 << i for i, (_, state) in enumerate(literals) if state == "1")
        groups[tuple(wire for wire, _ in literals), angle].append(point)
    return [clause for (wires, angle), points in groups.items() for clause in _cover(points, wires, angle)]


def _cover(points: list[int], wires: Sequence[int], angle: Angle) -> Clauses:
    points = sorted(points)
    pairs: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for i, point in enumerate(points if len(wires) > 2 else ()):
        for j in range(i + 1, min(i + 1 + CUBE_NEIGHBOURS, len(points))):
            if point != points[j]:
                pairs[point ^ points[j]].append((i, j))
    out: Clauses = []
    taken: set[int] = set()
    # Pairs with the same difference stay on the same wires, so they can be joined again.
    for difference in sorted(pairs, key=lambda d: (-len(pairs[d]), d.bit_count(), d)):
        pivot = difference.bit_length() - 1
        joined = []
        for i, j in pairs[difference]:
            if i not in taken and j not in taken:
                taken |= {i, j}
                joined.append(points[i] & (1 << pivot) - 1 | points[i] >> pivot + 1 << pivot)
        if joined:
            spread = [cx(wires[pivot], wires[k]) for k in range(pivot) if difference >> k & 1]
            out += within(spread, _cover(joined, [*wires[:pivot], *wires[pivot + 1 :]], angle))
    left = (point for i, point in enumerate(points) if i not in taken)
    return out + [Clause(angle, tuple(wires), format(p, f"0{len(wires)}b")[::-1][: len(wires)]) for p in left]


def merge_targets(cubes: Clauses) -> Clauses:
    """Join π cubes that differ only in their last literal: together they act on a parity."""
    groups: dict[tuple[tuple[int, ...], str], dict[int, str]] = defaultdict(dict)
    out: Clauses = []
    for cube in cubes:
        group = groups[cube.wires[:-1], cube.states[:-1]]
        if cube.angle == PI and len(cube.wires) > 2 and cube.wires[-1] not in group:
            group[cube.wires[-1]] = cube.states[-1]
        else:
            out.append(cube)
    for (wires, states), targets in groups.items():
        if targets:
            last, *others = targets
            gather = [x(wire) for wire, state in targets.items() if state == "0"] + [
                cx(w, last) for w in others
            ]
            out += within(gather, [Clause(PI, (*wires, last), states + "1")])
    return out


def exclusive_sum(cubes: Clauses, positive: bool) -> Clauses | None:
    """The π cubes rewritten as another exclusive sum of products; None if their table is too wide.

    With `positive` it is the algebraic normal form. Otherwise each cofactor takes the best of the
    Shannon and the two Davio expansions: a pseudo-Kronecker form (Drechsler, 1999).
    """
    signs = [cube for cube in cubes if cube.angle == PI]
    wires = sorted({wire for cube in signs for wire in cube.wires})
    if len(signs) < 2 or len(wires) > WIDEST_TRUTH_TABLE:
        return None
    table = 0
    for cube in signs:
        fixed, part = dict(zip(cube.wires, cube.states, strict=True)), 1
        for i, wire in enumerate(wires):
            state = fixed.get(wire)
            part = (part if state != "1" else 0) | (part << (1 << i) if state != "0" else 0)
        table ^= part

    @functools.cache
    def expand(table: int, n: int) -> tuple[int, list[str]]:
        """The number of literals and cubes together, and the cubes, with a dot for an absent wire."""
        if not table or not n:
            return table, [""] * table
        low, high = table & (1 << (1 << n - 1)) - 1, table >> (1 << n - 1)
        forms = [((low, "."), (low ^ high, "1")), ((high, "."), (low ^ high, "0")), ((low, "0"), (high, "1"))]

        def size(form: tuple[tuple[int, str], ...]) -> int:
            return sum(expand(t, n - 1)[0] + (s != ".") * len(expand(t, n - 1)[1]) for t, s in form)

        best = forms[0] if positive else min(forms, key=size)
        return size(best), [cube + state for part, state in best for cube in expand(part, n - 1)[1]]

    found = [
        Clause(PI, tuple(w for w, s in zip(wires, cube, strict=True) if s != "."), cube.replace(".", ""))
        for cube in expand(table, len(wires))[1]
    ]
    return found + [cube for cube in cubes if cube.angle != PI]
