"""A global phase in ordinary gates.

Cirq's own operation for it acts on no qubit, and its density-matrix simulator, the vendors' serialisers and
devices all refuse that. They take a gate's `global_shift`, which adds nothing to the circuit.
"""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from phaselib.core.angles import ZERO, Angle, summed
from phaselib.interop.cirq_gates import is_vendors
from phaselib.interop.cirq_symbols import Symbols

if TYPE_CHECKING:
    import cirq

_LEAST_EXPONENT = 1e-3  # the shift is the phase over the exponent, and some simulators keep it in 32 bits


def absorb_phase(
    rows: Sequence[list[cirq.Operation]],
    phase: Angle,
    symbols: Symbols,
    accepts: Callable[[cirq.Gate], bool] = lambda _: True,
) -> list[cirq.Gate]:
    """Shift gates of `rows`, in place, by as much of `phase` as they can take.

    Returns the one-qubit gates whose product is the rest, to go side by side on any qubit. Where `accepts`
    allows no gate that could hold the phase, it is left out.
    """
    import cirq

    powers = (cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate)
    if phase.parameters:
        phase = _absorb_parameters(_hosts(rows, powers), phase, symbols, accepts)
    if not phase.parameters:
        phase = (Angle(offset=float(phase)) if phase.unknowns else phase).reduced()
        # A shifted H is three rotations in Cirq's OpenQASM, so it is the second choice.
        kinds = (powers, (cirq.HPowGate,))
        if phase.is_zero or any(_absorb_number(_hosts(rows, kind), phase, accepts) for kind in kinds):
            return []
    turns = symbols.half_turns(phase)
    virtual: list[cirq.Gate] = (
        [cirq.ZPowGate(exponent=turns), cirq.ZPowGate(exponent=-turns, global_shift=-1)]
        if phase.parameters
        else [cirq.ZPowGate(exponent=2, global_shift=turns / 2)]
    )
    if all(map(accepts, virtual)):
        return virtual
    entanglers = (cirq.CZPowGate, cirq.ISwapPowGate)
    if not phase.parameters and _absorb_number(_hosts(rows, entanglers), phase, accepts):
        return []
    flips: list[cirq.Gate] = [
        cirq.PhasedXZGate(x_exponent=1, z_exponent=2 * turns, axis_phase_exponent=-turns),
        cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0),
    ]
    return flips if all(map(accepts, flips)) else []


def lone_phase(phase: Angle, symbols: Symbols) -> cirq.Operation:
    """The phase where there is no qubit to hold it."""
    import cirq

    if phase.parameters:  # Cirq cannot save a `GlobalPhaseGate` with a symbol
        return cirq.DiagonalGate([symbols.radians(phase)]).on()
    if phase.is_multiple_of_pi_over(2):
        return cirq.global_phase_operation((1, 1j, -1, -1j)[2 * phase.numerator // phase.denominator % 4])
    return cirq.global_phase_operation(cmath.exp(1j * float(phase)))


_Host = tuple[list[Any], int, Any]  # a row, a place in it, and the gate there


def _hosts(rows: Sequence[list[cirq.Operation]], kinds: tuple[type, ...]) -> Iterator[_Host]:
    # A user's subclass or a tag would be lost in a shifted copy.
    is_host: Callable[[type], bool] = functools.cache(
        lambda kind: issubclass(kind, kinds) and is_vendors(kind)
    )
    for row in rows:
        for index, operation in enumerate(row):
            if is_host(type(operation.gate)) and not operation.tags:
                yield row, index, operation.gate


def _absorb_number(hosts: Iterator[_Host], phase: Angle, accepts: Callable[[cirq.Gate], bool]) -> bool:
    for host in hosts:
        exponent = host[2].exponent
        # T gates stay as they are, since people count them by comparing with `cirq.T`.
        if isinstance(exponent, int | float) and abs(exponent) >= _LEAST_EXPONENT and abs(exponent) != 0.25:
            turns = phase.numerator / phase.denominator + phase.offset / math.pi
            if not _trips_aer(host[2], turns) and _shift(host, exponent, turns / exponent, accepts):
                return True
    return False


def _trips_aer(gate: Any, turns: float) -> bool:
    """Whether it would become diag(±i, 1). Given that matrix, Qiskit Aer 0.18 computes a wrong state."""
    import cirq

    is_quarter_turn = isinstance(gate, cirq.ZPowGate) and gate.exponent % 1 == 0.5
    return is_quarter_turn and abs(math.remainder(gate.exponent * (1 + gate.global_shift) + turns, 2)) < 1e-12


def _absorb_parameters(
    hosts: Iterator[_Host], phase: Angle, symbols: Symbols, accepts: Callable[[cirq.Gate], bool]
) -> Angle:
    """What is left once each gate has taken the part of `phase` that is a multiple of its own angle."""
    owed = dict(phase.unknowns)
    constants = [Angle(phase.numerator, phase.denominator, phase.offset)]
    for host in hosts:
        if not owed:
            break
        if not getattr(host[2].exponent, "free_symbols", None):
            continue
        angle = symbols.from_half_turns(host[2].exponent)
        ratios = [owed.get(unknown, 0) / coefficient for unknown, coefficient in angle.unknowns]
        if not ratios or not ratios[0] or not all(math.isclose(r, ratios[0], rel_tol=1e-14) for r in ratios):
            continue
        shift = float(f"{ratios[0]:.15g}")
        if _shift(host, symbols.half_turns(angle), shift, accepts):
            constants.append(ZERO - Angle(angle.numerator, angle.denominator, angle.offset) * shift)
            for unknown, _ in angle.unknowns:
                del owed[unknown]
    return summed([*constants, Angle(unknowns=tuple(owed.items()))])


def _shift(host: _Host, exponent: Any, shift: float, accepts: Callable[[cirq.Gate], bool]) -> bool:
    row, index, gate = host
    # `cirq.X` and `cirq.Rx` are of subclasses that take no shift.
    kind = next(each for each in type(gate).__mro__ if each.__name__.endswith("PowGate"))
    shifted = kind(exponent=exponent, global_shift=gate.global_shift + shift)
    if is_accepted := accepts(shifted):
        row[index] = shifted.on(*row[index].qubits)
    return is_accepted
