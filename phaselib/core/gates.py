"""The standard gates, each defined by phases and `if_let`.

Controls come first, and rotations are exp(−i·angle·P/2), as in Cirq and PennyLane.
"""

from __future__ import annotations

import functools

from phaselib.core.angles import PI, AngleLike, as_angle
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.limits import whole_number
from phaselib.core.terms import (
    Id,
    Identity,
    IfLet,
    Pattern,
    Ph,
    Phase,
    Seq,
    Tensor,
    Term,
    compose,
    if_let,
    ket,
    place,
    seq,
    tensor,
)

__all__ = [
    "CCX",
    "CCZ",
    "CH",
    "CSWAP",
    "CX",
    "CY",
    "CZ",
    "ISWAP",
    "SWAP",
    "H",
    "S",
    "Sdg",
    "T",
    "Tdg",
    "V",
    "Vdg",
    "X",
    "Y",
    "Z",
    "barrier",
    "cphase",
    "pauli_rotation",
    "phase",
    "rx",
    "rxx",
    "ry",
    "ryy",
    "rz",
    "rzz",
    "u3",
]

_ONE, _BOTH_ONE = ket("1"), ket("11")

Z = if_let(_ONE, Ph(PI))
S = Z**0.5
T = S**0.5
X = if_let(ket("-"), Ph(PI))
V = X**0.5
Y = if_let(S * ket("-"), Ph(PI))
H = if_let(Y**0.25 * _ONE, Ph(PI))
Sdg = S.inverse()
Tdg = T.inverse()
Vdg = V.inverse()
CZ = if_let(_BOTH_ONE, Ph(PI))
CX = if_let(ket("1-"), Ph(PI))
CY = Y.controlled()
CH = H.controlled()
CCZ = if_let(ket("111"), Ph(PI))
CCX = if_let(ket("11-"), Ph(PI))
SWAP = if_let(CX * ket("-1"), Ph(PI))
CSWAP = SWAP.controlled()


def phase(angle: AngleLike) -> Term:
    """diag(1, e^(i·angle))."""
    return IfLet(_ONE, Ph(angle))


def cphase(angle: AngleLike) -> Term:
    """diag(1, 1, 1, e^(i·angle))."""
    return if_let(_BOTH_ONE, Ph(angle))


def pauli_rotation(word: str, angle: AngleLike) -> Term:
    """exp(−i·angle·P/2) for a Pauli product P such as "XIZ", wire 0 first."""
    if not isinstance(word, str) or word.strip("IXYZ"):
        raise PhaselibError(
            f"{describe(word)} is no Pauli word", 'use the letters I, X, Y and Z, as in "XIZ"'
        )
    angle = as_angle(angle)
    if len(word) == 1 and word != "I":  # most gates of a large circuit, so built without further checks
        return Tensor(Phase(angle.scaled(-1, 2)), IfLet(minus_eigenspace(word), Phase(angle)))
    letters = word.replace("I", "")
    rotation = Ph(angle.scaled(-1, 2))
    if letters:
        rotation @= if_let(minus_eigenspace(letters), Ph(angle) @ Id(len(letters) - 1))
    return place(rotation, tuple(wire for wire, letter in enumerate(word) if letter != "I"), len(word))


@functools.lru_cache(maxsize=4096)
def minus_eigenspace(letters: str) -> Pattern:
    """The pattern on which a product of X, Y and Z is −1."""
    width = len(letters)
    if width == 1:
        return {"X": ket("-"), "Y": S * ket("-"), "Z": _ONE}[letters]
    basis = tensor(*({"X": H, "Y": Vdg, "Z": Id()}[letter] for letter in letters))
    parity = seq(*(place(CX, (wire, wire + 1), width) for wire in reversed(range(width - 1))))
    return compose(basis, parity, Id(width - 1) @ _ONE)


def rx(angle: AngleLike) -> Term:
    """exp(−i·angle·X/2)."""
    return pauli_rotation("X", angle)


def ry(angle: AngleLike) -> Term:
    """exp(−i·angle·Y/2)."""
    return pauli_rotation("Y", angle)


def rz(angle: AngleLike) -> Term:
    """exp(−i·angle·Z/2)."""
    return pauli_rotation("Z", angle)


def rxx(angle: AngleLike) -> Term:
    """exp(−i·angle·X⊗X/2)."""
    return pauli_rotation("XX", angle)


def ryy(angle: AngleLike) -> Term:
    """exp(−i·angle·Y⊗Y/2)."""
    return pauli_rotation("YY", angle)


def rzz(angle: AngleLike) -> Term:
    """exp(−i·angle·Z⊗Z/2)."""
    return pauli_rotation("ZZ", angle)


def u3(theta: AngleLike, phi: AngleLike, lam: AngleLike) -> Term:
    """The general one-qubit gate whose top left entry is cos(theta/2), as in PennyLane and Qiskit."""
    return Seq(phase(lam), ry(theta), phase(phi))


def barrier(n: int = 1) -> Term:
    """The identity on `n` wires, across which the optimiser moves nothing."""
    n = whole_number(n, "the number of wires")
    return Identity(n, is_barrier=n > 0)


ISWAP = rxx(-PI / 2) >> ryy(-PI / 2)
