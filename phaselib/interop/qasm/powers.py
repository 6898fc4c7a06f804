"""`pow(r) @`, on the principal branch: each eigenphase is taken in (−π, π] before it is scaled.

Our own `**` scales angles as they are written, so the two differ on `p(3*pi/2)`, and `**` has
no meaning on a sequence.
"""

from __future__ import annotations

import math

import numpy as np

from phaselib.core import gates
from phaselib.core.angles import PI, Angle, apply
from phaselib.core.errors import LimitError, PhaselibError
from phaselib.core.recognition import as_rotation, lone_phase
from phaselib.core.terms import Id, Identity, IfLet, Ph, Placed, Term, if_let, ket, seq
from phaselib.semantics.matrix import unitary
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.budget import Budget
from phaselib.synthesis.matrices import from_matrix

WIDEST_MATRIX = 6
_BRANCH_TOLERANCE = 1e-11


def principal_power(term: Term, exponent: Number, budget: Budget) -> Term:
    count = arithmetic.whole(exponent)
    if count in (1, -1):
        return term if count == 1 else term.inverse()
    # A power leaves controls, changes of basis and placements as they are.
    shells: list[IfLet | Placed] = []
    core = term
    while isinstance(core, IfLet | Placed):
        shells.append(core)
        core = core.body
    budget.spend(len(shells))
    if (angle := lone_phase(core)) is not None:
        core = Ph(_scaled(angle if count is not None else _principal(angle), exponent)) @ Id(core.n_qubits)
    elif count is not None:
        return (term if count > 0 else term.inverse()).repeat(abs(count))
    elif rotation := as_rotation(core):
        core = _rotation_power(*rotation, exponent)
    elif not isinstance(core, Identity):
        core = _matrix_power(core, exponent, budget)
    for shell in reversed(shells):
        core = if_let(shell.pattern, core) if isinstance(shell, IfLet) else shell.with_children([core])
    return core


def _scaled(angle: Angle, exponent: Number) -> Angle:
    return arithmetic.finite_angle(arithmetic.multiply(angle, exponent))


def _principal(angle: Angle) -> Angle:
    if angle.unknowns:
        return PI - apply("mod", PI - angle, PI * 2)
    angle = angle.reduced()
    if angle.constant > math.pi:  # an exact part and a float, each within a half turn
        return angle - PI * 2
    return angle + PI * 2 if angle.constant <= -math.pi else angle


def _rotation_power(letters: str, angle: Angle, exponent: Number) -> Term:
    plus, minus = (_scaled(_principal(angle.scaled(sign, 2)), exponent) for sign in (-1, 1))
    if plus == -minus:
        return gates.pauli_rotation(letters, minus * 2)
    return Ph(plus) @ if_let(gates.minus_eigenspace(letters), Ph(minus - plus) @ Id(len(letters) - 1))


def _matrix_power(term: Term, exponent: Number, budget: Budget) -> Term:
    n = term.n_qubits
    if term.is_symbolic:
        raise PhaselibError(
            "a real power of this gate needs its matrix, and that depends on an input",
            "use a whole power, or a number in place of the input",
        )
    if n > WIDEST_MATRIX:
        raise LimitError(
            f"a real power of a defined gate needs its matrix, which is done up to {WIDEST_MATRIX} qubits, "
            f"and this one has {n}",
            "use a whole power, or put `ctrl @` outside the definition",
        )
    budget.spend(100 * 4**n)
    from scipy.linalg import schur

    triangle, basis = schur(unitary(term), output="complex")
    phases = np.angle(np.diag(triangle))
    phases[np.abs(phases) > math.pi - _BRANCH_TOLERANCE] = math.pi  # rounding must not choose the branch
    angles = [_scaled(Angle(offset=float(phase)), exponent) for phase in phases]
    if arithmetic.plain(exponent) is not None:
        return from_matrix(basis * np.exp(1j * np.array([a.constant for a in angles])) @ basis.conj().T)
    states = (format(index, f"0{n}b") for index in range(2**n))
    diagonal = seq(*(if_let(ket(state), Ph(a)) for state, a in zip(states, angles, strict=True)))
    return if_let(from_matrix(basis), diagonal)
