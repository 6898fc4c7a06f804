"""Rotations by other angles as Clifford and T gates, by the method of Ross and Selinger (2016)."""

from __future__ import annotations

import functools
import math

import numpy as np

from phaselib.core.angles import PI, Angle
from phaselib.core.errors import LimitError
from phaselib.ir.clauses import Block, Clause
from phaselib.ir.elementary import HALF_PI, QUARTER_PI, Clauses, to_ones, within
from phaselib.semantics.simulation.simulator import apply_block

SMALLEST_ERROR = 1e-13
_LETTERS = {
    "H": Clause(PI, (0,), "h"),
    "S": Clause(HALF_PI, (0,), "1"),
    "T": Clause(QUARTER_PI, (0,), "1"),
    "X": Clause(PI, (0,), "-"),
}


def approximate(clause: Clause, error: float) -> Clauses:
    """A clause on one wire to within `error` in operator norm, global phase included."""
    word = [part.moved(clause.wires) for part in _phase_gate(clause.angle.reduced().constant, error)]
    return within(to_ones(clause.wires, clause.states), word)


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
        import mpmath
        from pygridsynth import gridsynth_gates

        letters = gridsynth_gates(mpmath.mpf(radians), mpmath.mpf(error * 0.95), up_to_phase=True)
        word = [_LETTERS[letter] for letter in reversed(letters) if letter in _LETTERS]
    # The global phase is free, so it is set to the best one, and the error is measured.
    matrix = np.eye(2, dtype=np.complex128)
    apply_block(Block(1, list(word)), matrix)
    wanted = np.diag([1, np.exp(1j * radians)])
    shift = float(np.angle(np.vdot(matrix, wanted)))
    if np.linalg.norm(matrix * np.exp(1j * shift) - wanted, 2) > error + 1e-14:
        raise AssertionError("the approximation is further off than was asked")
    return (*word, Clause(Angle(offset=shift), (), ""))
