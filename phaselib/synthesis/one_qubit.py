"""A 2×2 unitary as one library gate and a global phase."""

from __future__ import annotations

import cmath
import math

from phaselib.core import gates
from phaselib.core.angles import PI, Angle
from phaselib.core.terms import Id, Term
from phaselib.ir.states import Array

_EIGHTH_TURN = math.pi / 4
_EIGHTHS = [Angle(k if k <= 4 else k - 8, 4) for k in range(8)]
_NAMED_POWERS: dict[str, dict[Angle, Term]] = {
    "X": {PI: gates.X, PI / 2: gates.V, -PI / 2: gates.Vdg},
    "Y": {PI: gates.Y},
    "Z": {
        Angle(): Id(),
        PI: gates.Z,
        PI / 2: gates.S,
        -PI / 2: gates.Sdg,
        PI / 4: gates.T,
        -PI / 4: gates.Tdg,
    },
}


def snapped(radians: float, tolerance: float = 1e-12) -> Angle:
    """`radians` modulo 2π, made exact if it is within `tolerance` of a multiple of π/4."""
    eighths = round(radians / _EIGHTH_TURN)
    if abs(radians - eighths * _EIGHTH_TURN) <= tolerance:
        return _EIGHTHS[eighths % 8]
    return Angle(offset=math.remainder(radians, math.tau))


def one_qubit_gate(matrix: Array, tolerance: float = 1e-12) -> tuple[Term, Angle]:
    """The simplest library gate g and the angle a for which `matrix` is e^(ia)·g.

    The gate is the identity, a named gate, `phase`, `rx`, `ry` or `u3`, in that order of choice.

    >>> import numpy as np
    >>> one_qubit_gate(np.array([[0, 1j], [1j, 0]])) == (gates.X, PI / 2)
    True
    """
    (a, b), (c, d) = matrix.tolist()
    if abs(c) <= tolerance:
        angle = snapped(cmath.phase(d / a), tolerance)
        return _NAMED_POWERS["Z"].get(angle) or gates.phase(angle), snapped(cmath.phase(a), tolerance)

    # The matrix is e^(i·shift)·(w − i·(x·X + y·Y + z·Z)), with w at least 0.
    root = cmath.sqrt(a * d - b * c)
    if (a / root).real < 0:
        root = -root
    shift, top, bottom = cmath.phase(root), a / root, c / root
    w, x, y, z = top.real, -bottom.imag, bottom.real, -top.imag
    if abs(z) <= tolerance and min(abs(x), abs(y)) <= tolerance:
        letter, radians = ("X", 2 * math.atan2(x, w)) if abs(x) > abs(y) else ("Y", 2 * math.atan2(y, w))
        angle = snapped(radians, tolerance)
        if named := _NAMED_POWERS[letter].get(angle):
            return named, snapped(shift - radians / 2, tolerance)
        return gates.pauli_rotation(letter, angle), snapped(shift, tolerance)
    if max(abs(w), abs(y), abs(x - z)) <= tolerance:
        return gates.H, snapped(cmath.phase(a), tolerance)

    half_difference = cmath.phase(bottom)
    # With no diagonal only phi − lam matters, so lam is 0.
    half_sum = -cmath.phase(top) if abs(a) > tolerance else half_difference
    theta = 2 * math.atan2(abs(c), abs(a))
    angles = (theta, half_sum + half_difference, half_sum - half_difference)
    return gates.u3(*[snapped(angle, tolerance) for angle in angles]), snapped(shift - half_sum, tolerance)
