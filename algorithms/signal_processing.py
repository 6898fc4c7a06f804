"""Quantum signal processing, and the eigenvalue and singular value transforms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from algorithms._arguments import angle, angles, as_pattern, as_term, plural
from phaselib import Angle, Id, Pattern, Ph, PhaselibError, Term, WidthError, gates, if_let, seq


def qsp(phases: Any, signal: Any) -> Term:
    """The product S(φ₀) W S(φ₁) … W S(φ_d) on one wire, with S(φ) = exp(iφZ) and W = exp(i·acos(signal)·X).

    The phases and the signal may be parameters or tensors, and the signal a batch.

    >>> import phaselib
    >>> float(phaselib.unitary(qsp([0, 0, 0], 0.6))[0, 0].real.round(9))  # 2x² − 1
    -0.28
    """
    first, *rest = reversed(_checked_phases(phases))
    turn = gates.rx(-2 * _checked_signal(signal).apply("acos"))
    return seq(gates.rz(-2 * first), *(step for phase in rest for step in (turn, gates.rz(-2 * phase))))


def qet(block: Term, projector: Pattern, phases: Any, *, output: Pattern | None = None) -> Term:
    """∏ Π(φ₂ₖ₋₁) U† Π(φ₂ₖ) U, or Π(φ₁) U ∏ Π(φ₂ₖ) U† Π(φ₂ₖ₊₁) U, with Π(φ) = exp(iφ(2Π − I)).

    U is `block`, and Π projects onto the pattern `projector`. This takes ΠUΠ to a polynomial of its
    eigenvalues or, if it is not Hermitian, its singular values. `output` is the projector on the
    left of U, where that is another one. `convert_phases` calls these phases "reflection".
    """
    n = as_term(block, "the block").n_qubits
    sides = [
        as_pattern(side, "the projector") for side in (projector, projector if output is None else output)
    ]
    for side in sides:
        if side.n_qubits != n:
            raise WidthError(
                f"the block acts on {plural(n, 'qubit')}, but the projector on {side.n_qubits}",
                'leave the system\'s wires free, as in ket("00") @ Id(3)',
            )
    found = _checked_phases(phases)[::-1]
    return alternate(block, lambda k: projector_phase(sides[1 - k % 2], found[k]), len(found))


def projector_phase(projector: Pattern, phase: Angle) -> Term:
    """exp(i·phase·(2Π − I))."""
    return Ph(-phase) @ if_let(projector, Ph(2 * phase) @ Id(projector.n_free))


def alternate(block: Term, rotation: Callable[[int], Term], degree: int) -> Term:
    """U, rotation 0, U†, rotation 1, U, …: `degree` of each, with U and U† as a conjugation."""
    steps = [Id(block.n_qubits)] if degree == 0 else []
    for k in range(0, degree - 1, 2):
        steps += [if_let(block.inverse(), rotation(k)), rotation(k + 1)]
    return seq(*steps, block, rotation(degree - 1)) if degree % 2 else seq(*steps)


def _checked_phases(phases: Any) -> Sequence[Angle]:
    if not (found := angles(phases, "the phases")):
        raise PhaselibError("there are no phases", "pass at least one")
    return found


def _checked_signal(signal: Any) -> Angle:
    if isinstance(signal, list | tuple):
        raise PhaselibError("the signal is a list", "pass a batch of signals as an array")
    found = angle(signal, "the signal")
    if found.parameters:
        return found
    outside = abs(found.evaluate()) > 1
    try:
        is_outside = bool(outside.any() if hasattr(outside, "any") else outside)
    except (RuntimeError, TypeError):  # under jit or vmap it has no value yet
        return found
    if is_outside:
        shown = "holds a value" if found.unknowns else f"{found.constant!r} is"
        raise PhaselibError(f"the signal {shown} outside [-1, 1]", "divide it by its largest size")
    return found
