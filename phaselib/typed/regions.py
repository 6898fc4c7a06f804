"""Moving and mixing the subspaces that clauses stand for.

A region fixes some wires and carries data on the others. All states lie in the regions at hand, so a
gate needs only the controls that tell its regions from those others.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phaselib.core import gates
from phaselib.core.terms import Term
from phaselib.ir.states import Array
from phaselib.syntax.wiring import swaps
from phaselib.synthesis.matrices import from_matrix
from phaselib.typed.shapes import Cube
from phaselib.typed.wired import WiredGate, conjugated, fused, under
from phaselib.typed.workspaces import Workspace


class Region(NamedTuple):
    fixed: Cube
    data: tuple[int, ...]

    @classmethod
    def among(cls, wires: Sequence[int], cube: Cube, data: Sequence[int]) -> Region:
        """The region in which every other one of `wires` is 0."""
        held = set(data)
        return cls({wire: cube.get(wire, 0) for wire in wires if wire not in held}, tuple(data))

    @property
    def ones(self) -> set[int]:
        return {wire for wire, bit in self.fixed.items() if bit}

    def witness(self, other: Region) -> int | None:
        """A wire that tells the two apart."""
        return next((wire for wire, bit in self.fixed.items() if other.fixed.get(wire, bit) != bit), None)


def rotations(isometry: Array) -> tuple[list[complex], list[tuple[int, int, Array]]]:
    """Phases for the first basis states, and then two-level unitaries, whose product is `isometry`."""
    left, found = isometry.copy(), []
    for column in range(left.shape[1]):
        for row in range(column + 1, len(left)):
            a, b = left[column, column], left[row, column]
            if abs(b) > 1e-14:
                turn = np.array([[a, b.conjugate()], [b, -a.conjugate()]]) / np.hypot(abs(a), abs(b))
                left[[column, row]] = turn.conj().T @ left[[column, row]]
                found.append((column, row, turn))
    return [complex(entry) for entry in np.diagonal(left)], found[::-1]


def mix(workspace: Workspace, regions: Sequence[Region], first: int, second: int, matrix: Array) -> None:
    a, b = regions[first], regions[second]
    wire = a.witness(b)
    assert wire is not None
    workspace.steps.spend(20)
    gate = from_matrix(matrix[::-1, ::-1] if a.fixed[wire] else matrix)
    _two_level(
        workspace, a, b, gate, [region for k, region in enumerate(regions) if k not in (first, second)]
    )


def rearrange(workspace: Workspace, regions: list[Region], targets: list[Region], spare: int) -> None:
    """Move each region to its target. One whose target is in the way waits where `spare` is 1."""
    waiting = []
    for index, target in enumerate(targets):
        if regions[index] != target and not _move(workspace, regions, index, target):
            _move(workspace, regions, index, Region(target.fixed | {spare: 1}, target.data))
            waiting.append(index)
    if len(waiting) == len(regions):
        workspace.add(WiredGate(gates.X, (spare,)))
        return
    for index in waiting:
        _move(workspace, regions, index, targets[index])


def _move(workspace: Workspace, regions: list[Region], index: int, target: Region) -> bool:
    source = regions[index]
    workspace.steps.spend(len(regions) * (1 + len(target.fixed) // 16) // 4)
    in_the_way = [k for k, region in enumerate(regions) if region.witness(target) is None]
    others = [region for k, region in enumerate(regions) if k != index and k not in in_the_way]
    controls, is_enough = Cube(), False
    if in_the_way == [index] and source.ones == target.ones:  # only its data moves
        controls, is_enough = _separating(dict(sorted(source.fixed.items() & target.fixed.items())), others)
    if in_the_way and not is_enough and regions[in_the_way[0]].fixed != target.fixed:
        return False
    if in_the_way == [index]:
        runs = []
        for swap in swaps(source.data, target.data):
            # A swap of two zeros does nothing, so it needs no control against a region that has them.
            moved = [r for r in others if any(r.fixed.get(wire) != 0 for wire in swap.wires)]
            runs.append((_separating(controls, moved)[0], WiredGate(*swap)))
        for cube, run in itertools.groupby(runs, lambda pair: pair[0]):
            workspace.add(under(cube, fused([gate for _, gate in run])))
    else:
        _two_level(workspace, source, target, gates.X, others)
        for k in in_the_way:
            back = dict(zip(target.data, source.data, strict=True))
            regions[k] = Region(source.fixed, tuple(back[wire] for wire in regions[k].data))
    regions[index] = target
    return True


def _two_level(workspace: Workspace, a: Region, b: Region, gate: Term, others: Sequence[Region]) -> None:
    """Apply `gate` to the wire that tells `a` from `b`, as if they differed in nothing else."""
    wire = a.witness(b)
    assert wire is not None
    workspace.steps.spend(len(others) * (1 + len(a.fixed) // 16) // 4)
    common = {w: bit for w, bit in a.fixed.items() if b.fixed.get(w) == bit}
    controls, is_enough = _separating(common, others)
    if not is_enough:
        controls |= {w: bit for w, bit in a.fixed.items() if w not in common and w != wire}
    core = under(controls, WiredGate(gate, (wire,)))
    alike = [WiredGate(gates.X, (w,)) for w, bit in b.fixed.items() if bit and w not in a.fixed]
    alike += [WiredGate(*swap) for swap in swaps(b.data, a.data)]
    alike += [
        WiredGate(gates.X, (w,)) for w, bit in a.fixed.items() if w != wire and bit != b.fixed.get(w, 0)
    ]
    outer = [under({wire: b.fixed[wire]}, step) for step in reversed(alike)]
    workspace.add(conjugated(outer, core) if outer else core)


def _separating(cube: Cube, others: Sequence[Region]) -> tuple[Cube, bool]:
    """A part of `cube` that excludes as many of `others` as all of it does, and whether that is all."""
    chosen: Cube = {}
    witnesses = [[w for w, bit in cube.items() if region.fixed.get(w, bit) != bit] for region in others]
    for wires in sorted(filter(None, witnesses), key=len):
        if chosen.keys().isdisjoint(wires):
            chosen[wires[0]] = cube[wires[0]]
    return dict(sorted(chosen.items())), all(witnesses)
