"""Rotations by other angles as Clifford and T gates, by the method of Ross and Selinger (2016).

A molecule's block encoding has a thousand different angles. This takes about 2 ms for each at an error of
5e-10, where pygridsynth 2 takes 80 ms.
"""

from __future__ import annotations

import functools
import math
from typing import TypeAlias

import numpy as np

from phaselib.core.angles import Angle
from phaselib.core.errors import LimitError
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import HALF_PI, QUARTER_PI, Clauses, to_ones, undo, within
from phaselib.ir.states import Array, clause_matrix
from phaselib.synthesis.cyclotomic import Cyclotomic, squared_size, with_squared_size
from phaselib.synthesis.grid_points import grid_points

Row: TypeAlias = tuple[int, ...]  # three numbers p + q·√2: the three p, then the three q

SMALLEST_ERROR = 1e-13
_LARGEST_ERROR = 0.25  # the search takes the segment to be thin
_ROUNDING = 1e-14
_AXES = "-l1"  # the state that a turn about X, Y or Z gives its phase to
_EIGHTH_TURNS = [Clause(QUARTER_PI, (0,), state) for state in _AXES]


def approximate(clause: Clause, error: float) -> Clauses:
    """A clause on one wire to within `error` in operator norm, global phase included."""
    radians = clause.angle.reduced().constant
    word = _phase_gate(abs(radians), error)
    moved = {id(part): part.moved(clause.wires) for part in {id(part): part for part in word}.values()}
    gates = [moved[id(part)] for part in word]
    return within(to_ones(clause.wires, clause.states), gates if radians >= 0 else undo(gates))


@functools.lru_cache(maxsize=4096)
def _phase_gate(radians: float, error: float) -> tuple[Clause, ...]:
    if error < SMALLEST_ERROR:
        raise LimitError(
            f"each rotation would have to be within {error:.1e}, and the limit is {SMALLEST_ERROR:g}",
            "allow a larger epsilon, or use fewer repetitions",
        )
    eighths = round(radians * 4 / math.pi)
    word = [Clause(Angle(eighths, 4), (0,), "1")]
    if abs(radians - eighths * math.pi / 4) / 2 > error:
        # Up to a phase, a word has the determinant 1 or that of T.
        aim = min(error * 0.999 - _ROUNDING / 2, _LARGEST_ERROR)
        words = [_word(radians, odd, aim) + _EIGHTH_TURNS[2:] * odd for odd in (0, 1)]
        word = min(words, key=lambda some: sum(part.angle is QUARTER_PI for part in some))
    # The global phase is free, so it is set to the best one, and the error is measured.
    matrix = np.eye(2, dtype=np.complex128)
    for part in word:
        matrix = _matrix(part) @ matrix
    wanted = np.diag([1, np.exp(1j * radians)])
    shift = float(np.angle(np.vdot(matrix, wanted)))
    if np.linalg.norm(matrix * np.exp(1j * shift) - wanted, 2) > error + 3 * _ROUNDING:
        raise AssertionError("the approximation is further off than was asked")
    return (*word, Clause(Angle(offset=shift), (), ""))


@functools.cache
def _matrix(clause: Clause) -> Array:
    return clause_matrix(clause.angle, clause.states)


def _word(radians: float, eighths: int, error: float) -> Clauses:
    for u, k in grid_points(radians, eighths, error):
        p, q = squared_size(u)
        if (t := with_squared_size((1 << k) - p, -q)) is not None:
            # Of t and ω·t, one may need two T gates fewer.
            rotations = [_bloch_rotation(u, v, k) for v in (t, (-t[3], t[0], t[1], t[2]))]
            return _factored(*min(rotations, key=lambda rotation: rotation[1]))
    raise AssertionError("there is no last point")


def _bloch_rotation(u: Cyclotomic, t: Cyclotomic, k: int) -> tuple[list[Row], int]:
    """How the unitary with the first column (u, t) / √2^k turns the sphere: rows over a power of √2."""

    def product(left: tuple[int, int], right: tuple[int, int]) -> tuple[int, int]:
        return left[0] * right[0] + 2 * left[1] * right[1], left[0] * right[1] + left[1] * right[0]

    # The unitary is w − i·(x·X + y·Y + z·Z), here times √2^(k + 1).
    w, axis = (u[1] - u[3], u[0]), [(-t[1] - t[3], -t[2]), (t[1] - t[3], t[0]), (-u[1] - u[3], -u[2])]
    rows = []
    for i in range(3):
        entries = []
        for j in range(3):
            p, q = product(axis[i], axis[j])
            r, s = product(w, w if i == j else axis[3 - i - j])
            sign = -1 if (j - i) % 3 == 1 else 1
            entries.append((p + sign * r - (i == j) * (1 << k), q + sign * s))
        rows.append(tuple([entry[part] for part in (0, 1) for entry in entries]))
    power = 2 * k
    while power and not any(p & 1 for row in rows for p in row[:3]):
        rows, power = [_over_root_two(row) for row in rows], power - 1
    return rows, power


def _over_root_two(row: Row) -> Row:
    return row[3], row[4], row[5], row[0] >> 1, row[1] >> 1, row[2] >> 1


def _factored(rows: list[Row], power: int) -> Clauses:
    """The fewest T gates: a turn about the axis of the even row lowers the power (Gosset et al. 2014)."""
    word = []
    for _ in range(power):
        axis = next(i for i, row in enumerate(rows) if not (row[0] | row[1] | row[2]) & 1)
        i, j = (axis + 1) % 3, (axis + 2) % 3
        sums = tuple([(a + b) >> 1 for a, b in zip(rows[i], rows[j], strict=True)])
        rows[j] = tuple([b - total for b, total in zip(rows[j], sums, strict=True)])
        rows[i], rows[axis] = sums, _over_root_two(rows[axis])
        word.append(_EIGHTH_TURNS[axis])
    return [*_cliffords()[tuple([row[:3] for row in rows])], *reversed(word)]


@functools.cache
def _cliffords() -> dict[tuple[Row, ...], Clauses]:
    """Quarter turns for each of the 24 rotations of the cube."""
    found: dict[tuple[Row, ...], Clauses] = {((1, 0, 0), (0, 1, 0), (0, 0, 1)): []}
    while len(found) < 24:
        for rows, word in list(found.items()):
            for axis, state in enumerate(_AXES):
                i, j, turned = (axis + 1) % 3, (axis + 2) % 3, list(rows)
                turned[i], turned[j] = tuple([-entry for entry in rows[j]]), rows[i]
                found.setdefault(tuple(turned), [*word, Clause(HALF_PI, (0,), state)])
    return found
