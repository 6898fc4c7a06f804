"""A rotation whose angle depends on the row, with one two-qubit gate for each independent demand.

Between rotations of a target, a gate from a control turns the sense of all later ones. So the angle of a
row is Σ ±θⱼ, with signs that are parities of its bits, and any walk will do whose signs span the demands.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_INDEPENDENT = 1e-2  # of a sign vector from those before it; less would make the angles huge
_SOLVED = 1e-12


class Walk(NamedTuple):
    angles: list[float]
    controls: list[tuple[int, ...]]  # before each angle
    totals: NDArray[Any]  # for each row, its angle
    is_turned: NDArray[np.bool_]  # and whether an odd number of its controls were 1


def walk(bits: NDArray[np.bool_], wanted: NDArray[Any]) -> Walk:
    """Controls are columns of `bits`. Rows with equal bits must want the same angle."""
    packed = np.packbits(np.pad(bits, [(0, 0), (0, 1)]), axis=1)
    _, first, same = np.unique(packed, axis=0, return_index=True, return_inverse=True)
    signs, goal = 1.0 - 2 * bits[first].T, wanted[first]
    count = len(goal)
    basis = np.zeros((count, count))
    basis[0] = count**-0.5
    controls: list[tuple[int, ...]] = [()]
    path, missing = [np.ones(count)], goal - goal.mean()
    while len(path) < count and abs(missing).max() > _SOLVED / 10:
        for some in _moves(signs @ (path[-1] * missing)):
            new = fresh = path[-1] * signs[list(some)].prod(axis=0)
            for _ in range(2):  # once more, for what rounding left
                fresh = fresh - basis[: len(path)] @ fresh @ basis[: len(path)]
            if (norm := np.linalg.norm(fresh)) > _INDEPENDENT:
                break
        basis[len(path)] = fresh / norm
        missing = missing - basis[len(path)] @ missing * basis[len(path)]
        path.append(new)
        controls.append(some)
    matrix = np.array(path).T
    square = basis[: len(path)] @ matrix
    angles = np.linalg.solve(square, basis[: len(path)] @ goal)
    angles += np.linalg.solve(square, basis[: len(path)] @ (goal - matrix @ angles))
    exact = np.round(angles * (8 / math.pi)) * (math.pi / 8)
    angles = np.where(abs(angles - exact) < _SOLVED / 100, exact, angles)
    rows = same.ravel()
    return Walk(angles.tolist(), controls, (matrix @ angles)[rows], path[-1][rows] < 0)


def _moves(gains: NDArray[Any]) -> Iterator[tuple[int, ...]]:
    """Single controls, the most useful first, and then ever more at once."""
    order = np.argsort(-abs(gains).round(9), kind="stable").tolist()
    for size in range(1, len(order) + 1):
        yield from itertools.combinations(order, size)
