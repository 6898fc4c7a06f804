"""Cirq's standard gates as terms, each by its formula."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from phaselib.core import gates
from phaselib.core.angles import PI, Angle
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import Id, Ph, Term, if_let, seq, tensor
from phaselib.interop import importing
from phaselib.interop.cirq_symbols import Symbols
from phaselib.interop.importing import hop, shifted

if TYPE_CHECKING:
    import cirq


def is_vendors(kind: type) -> bool:
    """Whether a class comes with Cirq. A user's subclass of a standard gate may have any matrix."""
    return kind.__module__.partition(".")[0] in ("cirq", "cirq_google", "cirq_ionq")


@functools.cache
def _involutions() -> dict[type, tuple[Term, str]]:
    """The gates whose powers are a phase on one eigenspace, and the Pauli word of those that have one."""
    import cirq

    def minus_one_on(word: str) -> tuple[Term, str]:
        return if_let(gates.minus_eigenspace(word), Ph(PI) @ Id(len(word) - 1)), word

    return {
        **{getattr(cirq, f"{word}PowGate"): minus_one_on(word) for word in ("X", "Y", "Z", "XX", "YY", "ZZ")},
        **{
            getattr(cirq, f"{name}PowGate"): (getattr(gates, name), "")
            for name in ("H", "CX", "CZ", "CCX", "CCZ")
        },
        cirq.SwapPowGate: (gates.SWAP, ""),
        cirq.CYPowGate: (gates.CY, ""),
        cirq.CCYPowGate: (gates.Y.controlled("11"), ""),
    }


def standard_gate(gate: Any, symbols: Symbols) -> Term | None:
    """The term for one of Cirq's own gates, if it has a formula here."""
    import cirq

    radians, angle = symbols.from_half_turns, symbols.angle
    for kind in type(gate).__mro__:
        if kind in _involutions():
            base, word = _involutions()[kind]
            turn = radians(gate.exponent)
            if word and gate.global_shift == -0.5:
                return gates.pauli_rotation(word, turn)
            power = Id(base.n_qubits) if gate.exponent == 2 else base ** angle(gate.exponent)
            return shifted(power, turn * gate.global_shift)
    match gate:
        case cirq.IdentityGate() | cirq.WaitGate():
            return Id(gate.num_qubits())
        case cirq.GlobalPhaseGate():
            return Ph(_phase_of(gate.coefficient, gate, symbols))
        case cirq.DiagonalGate() if not gate.num_qubits():
            return Ph(angle(gate.diag_angles_radians[0]))
        case cirq.CSwapGate():
            return gates.CSWAP
        case cirq.PhasedXZGate():
            turn, axis = radians(gate.x_exponent), radians(gate.axis_phase_exponent)
            return shifted(gates.u3(turn, radians(gate.z_exponent) + axis - PI / 2, PI / 2 - axis), turn / 2)
        case cirq.PhasedXPowGate():
            turn, axis = radians(gate.exponent), radians(gate.phase_exponent)
            return shifted(
                if_let(gates.phase(axis), gates.X ** angle(gate.exponent)), turn * gate.global_shift
            )
        case cirq.ISwapPowGate():
            return shifted(hop(-radians(gate.exponent) / 2), radians(gate.exponent) * gate.global_shift)
        case cirq.PhasedISwapPowGate():
            axis, turn = radians(gate.phase_exponent), radians(gate.exponent)
            return shifted(
                if_let(gates.phase(-axis) @ gates.phase(axis), hop(-turn / 2)), turn * gate.global_shift
            )
        case cirq.FSimGate():
            return hop(angle(gate.theta)) >> gates.cphase(-angle(gate.phi))
        case cirq.PhasedFSimGate():
            zeta, chi, gamma = map(angle, (gate.zeta, gate.chi, gate.gamma))
            before = gates.phase((zeta + chi - gamma) / 2) @ gates.phase((-zeta - chi - gamma) / 2)
            after = gates.phase((zeta - chi - gamma) / 2) @ gates.phase((chi - zeta - gamma) / 2)
            return seq(before, hop(angle(gate.theta)), gates.cphase(-angle(gate.phi)), after)
        case cirq.DiagonalGate() | cirq.TwoQubitDiagonalGate() | cirq.ThreeQubitDiagonalGate():
            return importing.diagonal([angle(each) for each in gate.diag_angles_radians])
        case cirq.BaseDensePauliString():
            return shifted(importing.pauli_product(_word(gate)), _phase_of(gate.coefficient, gate, symbols))
        case cirq.PauliStringPhasorGate() if "I" not in (word := _word(gate.dense_pauli_string)) and word:
            minus, plus = radians(gate.exponent_neg), radians(gate.exponent_pos)
            return shifted(gates.pauli_rotation(word, minus - plus), (minus + plus) / 2)
        case cirq.PhaseGradientGate():
            return tensor(*(gates.phase(radians(gate.exponent) / 2**k) for k in range(gate.num_qubits())))
    return None


def _word(string: cirq.BaseDensePauliString) -> str:
    return "".join("IXYZ"[index] for index in string.pauli_mask)


def _phase_of(coefficient: Any, gate: cirq.Gate, symbols: Symbols) -> Angle:
    if not getattr(coefficient, "free_symbols", None):
        return importing.phase_of(complex(coefficient), gate)
    import sympy

    radians = sympy.expand(sympy.expand_log(sympy.log(coefficient), force=True) / sympy.I)
    real, imaginary = radians.as_independent(sympy.I, as_Add=True)
    if imaginary.free_symbols or abs(complex(imaginary)) > 1e-9:
        raise PhaselibError(
            f"the factor {coefficient} is not known to be a phase", "write it as exp(I * angle)"
        )
    return symbols.angle(real)
