"""Gate counts and depth of a lowered block, without unrolling its repetitions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from phaselib.core.angles import PI
from phaselib.core.traversal import bottom_up, fold
from phaselib.ir.clauses import Barrier, Block, Call, Clause, Named

_WIDEST_EXACT_DEPTH = 256
_LONGEST_EXACT_DEPTH = 2**53
_MOST_ROWS_FOR_EXACT_DEPTH = 500_000  # of the calls' path matrices, at some microseconds each


@dataclass(frozen=True)
class Resources:
    """What a term costs as one-qubit gates and CX.

    Attributes:
        two_qubit: CX and CZ gates.
        t: Rotations by an odd multiple of π/4.
        rotations: Rotations by a parameter, or by any other angle that is no multiple of π/2.
        depth: Layers of gates.
        two_qubit_depth: Layers of CX and CZ gates alone. It takes no part in comparisons.
    """

    two_qubit: int
    t: int
    rotations: int
    depth: int
    two_qubit_depth: int = field(default=0, compare=False, repr=False, kw_only=True)


def headline(cost: Resources) -> dict[str, int]:
    """The four figures that tables and reports show."""
    return {"two_qubit": cost.two_qubit, "t": cost.t, "rotations": cost.rotations, "depth": cost.depth}


def count(root: Block) -> Resources:
    """The resources of a block whose steps have at most two wires."""
    totals: dict[Block, tuple[int, int, int]] = {}
    for block in bottom_up(root):
        two_qubit = t = rotations = 0
        for step in block.steps:
            if isinstance(step, Call):
                inner = totals[step.block]
                two_qubit += step.times * inner[0]
                t += step.times * inner[1]
                rotations += step.times * inner[2]
            elif isinstance(step, Clause | Named) and len(step.wires) == 2:
                two_qubit += 1
            elif isinstance(step, Clause | Named) and step.wires:
                for angle in step.angles if isinstance(step, Named) else (step.angle,):
                    if isinstance(step, Clause) and step.states == "h" and angle != PI:
                        t += 2  # a power of H is a rotation between two of π/4
                    if not angle.is_multiple_of_pi_over(4):
                        rotations += 1
                    elif not angle.is_multiple_of_pi_over(2):
                        t += 1
        totals[block] = two_qubit, t, rotations
    return Resources(
        *totals[root], depth=_depth(root), two_qubit_depth=_depth(fold(root, _without_one_qubit_gates))
    )


def layers_reached(pairs: Iterable[Sequence[int]]) -> defaultdict[int, int]:
    """The layer of each wire's last gate, for two-qubit gates on these pairs in this order."""
    reached: defaultdict[int, int] = defaultdict(int)
    for a, b in pairs:
        reached[a] = reached[b] = max(reached[a], reached[b]) + 1
    return reached


def depth_of(pairs: Iterable[Sequence[int]]) -> int:
    return max(layers_reached(pairs).values(), default=0)


def _without_one_qubit_gates(block: Block, called: list[Block]) -> Block:
    inner = iter(called)
    steps = [
        step._replace(block=next(inner)) if type(step) is Call else step
        for step in block.steps
        if len(step.wires) > 1 or type(step) is Call
    ]
    return Block(block.n_qubits, steps)


def _depth(root: Block) -> int:
    """The longest path. A called block is a (max, +) matrix from its inputs to its outputs."""
    blocks = list(bottom_up(root))
    bounds: dict[Block, int] = {}
    for block in blocks:
        bounds[block] = _longest_path(block, bounds, {})
    if len(blocks) == 1 or bounds[root] >= _LONGEST_EXACT_DEPTH:
        return bounds[root]
    if (
        sum(sum(child.n_qubits + 1 for child in block.children) for block in blocks)
        > _MOST_ROWS_FOR_EXACT_DEPTH
    ):
        return bounds[root]
    paths: dict[Block, Any] = {}
    for block in blocks[:-1]:
        if block.n_qubits <= _WIDEST_EXACT_DEPTH:
            paths[block] = _path_matrix(block, paths)
    return _longest_path(root, bounds, paths)


def _longest_path(block: Block, bounds: dict[Block, int], paths: dict[Block, Any]) -> int:
    """Exact where `paths` has each called block; one that it lacks starts and ends on all wires at once."""
    levels = [0] * block.n_qubits
    for step in block.steps:
        if type(step) is Clause and len(step.wires) == 2:
            a, b = step.wires
            levels[a] = levels[b] = max(levels[a], levels[b]) + 1
        elif isinstance(step, Call) and step.block in paths:
            before = np.array([[levels[w]] for w in step.wires], dtype=float).reshape(-1, 1)
            for wire, level in zip(step.wires, _advance(before, paths[step.block], step.times), strict=True):
                levels[wire] = int(level[0])
        elif step.wires:
            length = step.times * bounds[step.block] if isinstance(step, Call) else type(step) is not Barrier
            level = max([levels[w] for w in step.wires]) + length
            for wire in step.wires:
                levels[wire] = level
    return max(levels, default=0)


def _path_matrix(block: Block, paths: dict[Block, Any]) -> Any:
    matrix = np.where(np.eye(block.n_qubits, dtype=bool), 0.0, -np.inf)
    for step in block.steps:
        wires = list(step.wires)
        if isinstance(step, Call):
            matrix[wires] = _advance(matrix[wires], paths[step.block], step.times)
        elif wires:
            matrix[wires] = matrix[wires].max(axis=0) + (type(step) is not Barrier)
    return matrix


def _advance(levels: Any, path: Any, times: int) -> Any:
    while times and len(path):
        if times & 1:
            levels = _max_plus(path, levels)
        if times := times >> 1:
            path = _max_plus(path, path)
    return levels


def _max_plus(left: Any, right: Any) -> Any:
    return np.array([(row[:, None] + right).max(axis=0) for row in left])
