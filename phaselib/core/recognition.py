"""Tell the gate library's parametrised gates from their structure."""

from __future__ import annotations

from collections.abc import Sequence

from phaselib.core import gates
from phaselib.core.angles import Angle
from phaselib.core.terms import Compose, IfLet, Ket, Pattern, Phase, Seq, Tensor, Term, is_idle

_ONE_LETTER = {gates.minus_eigenspace(letter): letter for letter in "XYZ"}
_BASIS_LETTER: dict[Pattern, str] = {gates.H: "X", gates.Vdg: "Y"}


def as_rotation(term: Term) -> tuple[str, Angle] | None:
    """The letters and angle for which `term == gates.pauli_rotation(letters, angle)`, without I."""
    if type(term) is not Tensor or len(term.factors) != 2:
        return None
    return _rotation_of(*term.factors)


def _rotation_of(first: Term, second: Term) -> tuple[str, Angle] | None:
    if type(first) is not Phase or type(second) is not IfLet or (angle := lone_phase(second.body)) is None:
        return None
    letters = pauli_letters(second.pattern)
    return (letters, angle) if letters and first.angle == angle.scaled(-1, 2) else None


def regrouped(factors: Sequence[Term]) -> list[Term]:
    """A flat tensor spreads a rotation over two factors; here they are one again."""
    grouped: list[Term] = []
    for factor in factors:
        if grouped and type(grouped[-1]) is Phase and _rotation_of(grouped[-1], factor):
            grouped[-1] = Tensor(grouped[-1], factor)
        else:
            grouped.append(factor)
    return grouped


def as_u3(term: Term) -> tuple[Angle, Angle, Angle] | None:
    """The angles for which `term == gates.u3(theta, phi, lam)`."""
    if term.n_qubits == 1 and isinstance(term, Seq) and term.length == 3:
        match term.steps:
            case (IfLet(Ket("1"), Phase(lam)), middle, IfLet(Ket("1"), Phase(phi))):
                if (rotation := as_rotation(middle)) and rotation[0] == "Y":
                    return rotation[1], phi, lam
    return None


def with_u3s(steps: Sequence[Term]) -> list[Term]:
    """A flat sequence on one wire spreads a `u3` over three steps; here they are one again."""
    grouped: list[Term] = []
    for step in steps:
        grouped.append(step)
        if len(grouped) > 2 and type(grouped[-2]) is Tensor and as_u3(triple := Seq(*grouped[-3:])):
            grouped[-3:] = [triple]
    return grouped


def lone_phase(term: Term) -> Angle | None:
    """The angle of `Ph(angle)` or `Ph(angle) @ Id(n)`."""
    if type(term) is Tensor and len(term.factors) == 2 and is_idle(term.factors[1]):
        term = term.factors[0]
    return term.angle if type(term) is Phase else None


def pauli_letters(pattern: Pattern) -> str | None:
    """The letters for which `pattern == gates.minus_eigenspace(letters)`."""
    if pattern.n_qubits == 1:
        return _ONE_LETTER.get(pattern)
    if not isinstance(pattern, Compose) or len(pattern.parts) != 3:
        return None
    basis = pattern.parts[0]
    factors = basis.factors if isinstance(basis, Tensor) else (basis,)
    letters = "".join("Z" * f.n_qubits if is_idle(f) else _BASIS_LETTER.get(f, "?") for f in factors)
    if len(letters) == pattern.n_qubits > 1 and "?" not in letters:
        return letters if pattern == gates.minus_eigenspace(letters) else None
    return None
