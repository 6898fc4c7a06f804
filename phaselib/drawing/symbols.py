"""The symbols of the gates that have a name."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from phaselib.core.angles import Angle
from phaselib.core.patterns import STATE_PATTERNS
from phaselib.core.recognition import as_rotation, as_u3
from phaselib.core.terms import IfLet, Ket, Pattern, Phase, Seq, Term
from phaselib.drawing.lettering import angle_text
from phaselib.syntax.vocabulary import GATES, PHASES


class Symbol(NamedTuple):
    """What stands on one wire. Its `kind` is a key of `svg.COLOURS`, or "sign" for one with no box."""

    text: str
    kind: str = "gate"


CONTROL, TARGET, CROSS = (Symbol(sign, "sign") for sign in "●⊕×")

_SEVERAL_WIRES = {
    "CX": (CONTROL, TARGET),
    "CY": (CONTROL, Symbol("Y")),
    "CZ": (CONTROL, CONTROL),
    "CH": (CONTROL, Symbol("H")),
    "SWAP": (CROSS, CROSS),
    "ISWAP": (Symbol("ISWAP"), Symbol("ISWAP")),
    "CCX": (CONTROL, CONTROL, TARGET),
    "CCZ": (CONTROL, CONTROL, CONTROL),
    "CSWAP": (CONTROL, CROSS, CROSS),
}
# The inverse of a reflection is another term, but the same gate.
_NAMES: dict[Pattern, str] = {gate.inverse(): name for name, gate in GATES.items() if name != "ISWAP"}
_NAMES |= {gate: name for name, gate in GATES.items()}
_DEEPEST_GATE = max(gate.depth for gate in _NAMES)
_PHASE_NAMES = {phase: name for name, phase in PHASES.items()}
_AXES = {STATE_PATTERNS[state]: axis for state, axis in zip("-lh", "XYH", strict=True)}
_LONGEST_WORD = 8  # past this, each wire shows only its own letter


def gate_name(term: Term) -> str | None:
    """The name of a standard gate, with its angles. Pauli rotations are left to `gate_symbols`."""
    if term.n_qubits > 3 or term.depth > _DEEPEST_GATE or (isinstance(term, Seq) and term.length > 3):
        return None
    if term in _NAMES:
        return _NAMES[term]
    match term:
        case IfLet(Ket("1" | "11" as states), Phase(angle)):
            return f"{'c' * (states == '11')}phase({angle_text(angle)})"
        case IfLet(pattern, Phase(angle)) if pattern in _AXES and _is_simple(angle):
            power = Fraction(angle.numerator, angle.denominator)
            return f"{_AXES[pattern]}^{power if power.denominator == 1 else f'({power})'}"
    if angles := as_u3(term):
        return f"u3({', '.join(map(angle_text, angles))})"
    return None


def gate_symbols(term: Term, wires: Sequence[int]) -> Sequence[Symbol] | None:
    """The symbol on each of the `wires` of a standard gate."""
    if rotation := as_rotation(term):
        letters, angle = rotation[0].lower(), angle_text(rotation[1])
        if len(letters) > _LONGEST_WORD:
            return [Symbol(f"r…{letter}…({angle})") for letter in letters]
        from_the_top = "".join(letter for _, letter in sorted(zip(wires, letters, strict=True)))
        return [Symbol(f"r{from_the_top}({angle})")] * len(letters)
    if (name := gate_name(term)) is None:
        return None
    if name.startswith("cphase"):
        return CONTROL, Symbol(name[1:])
    return _SEVERAL_WIRES.get(name, [Symbol(name)])


def phase_name(phase: Phase) -> str:
    return _PHASE_NAMES.get(phase) or f"ph({angle_text(phase.angle)})"


def _is_simple(angle: Angle) -> bool:
    return angle.is_exact and max(abs(angle.numerator), angle.denominator) < 1000
