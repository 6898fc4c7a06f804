"""One-qubit matrices, and phases with a symbol for their angle, in the gates of a Cirq gateset."""

from __future__ import annotations

import cmath
import math
import sys
from collections.abc import Callable, Iterator

import cirq
import numpy as np

from phaselib.core.angles import Angle
from phaselib.core.errors import PhaselibError
from phaselib.interop.cirq_export import CirqWriter
from phaselib.interop.cirq_symbols import Symbols
from phaselib.ir.states import Array
from phaselib.synthesis.native.cirq_gates import phased_xz
from phaselib.synthesis.native.matrix_gates import IDENTITY, TOLERANCE, euler_angles
from phaselib.synthesis.one_qubit import one_qubit_gate

_QUBIT = cirq.LineQubit(0)


class Rotations:
    """The one-qubit gates that `gateset` takes."""

    def __init__(self, gateset: cirq.Gateset, accepts: Callable[[cirq.Gate], bool], symbols: Symbols) -> None:
        self._gateset = gateset
        self._accepts = accepts
        self._symbols = symbols
        self._writer = CirqWriter(symbols, splits_u3=True)
        self._known: dict[bytes, tuple[list[cirq.Gate], float]] = {}

    def numeric(self, matrix: Array) -> tuple[list[cirq.Gate], float]:
        """Gates, and the global phase that makes them `matrix`."""
        if (key := matrix.tobytes()) not in self._known:
            self._known[key] = self._first_that_fits(matrix)
        return self._known[key]

    def symbolic(self, angle: Angle, state: str) -> cirq.Gate | None:
        """The phase `angle` on the state "1", "-" or "l", if the gateset has that as one gate."""
        turns = self._symbols.half_turns(angle)
        x, z = (0, turns) if state == "1" else (turns, 0)
        general = cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=0.5 * (state == "l"))
        axes: dict[str, cirq.Gate] = {"1": cirq.Z, "-": cirq.X, "l": cirq.Y}
        return next(filter(self._accepts, (axes[state] ** turns, general)), None)

    def idle(self) -> list[cirq.Gate]:
        """Gates that do nothing, which keep a qubit in its circuit."""
        # IonQ's gateset and serialiser take no `cirq.I`.
        for gate in (cirq.I, cirq.Z**0, cirq.PhasedXZGate(x_exponent=0, z_exponent=0, axis_phase_exponent=0)):
            if self._accepts(gate):
                return [gate]
        flip, _ = self.numeric(IDENTITY[::-1])
        return flip + flip

    def _first_that_fits(self, matrix: Array) -> tuple[list[cirq.Gate], float]:
        for gates in self._spellings(matrix):
            if all(map(self._accepts, gates)):
                product = IDENTITY
                for gate in gates:
                    product = cirq.unitary(gate) @ product
                phase = cmath.phase(np.vdot(product, matrix))
                if abs(cmath.exp(1j * phase) * product - matrix).max() < 1e-10:
                    return gates, phase
        raise PhaselibError(
            "the target has no gates for an exact rotation of one qubit",
            'use one that takes `cirq.PhasedXZGate`, or target="clifford_t" with an epsilon',
        )

    def _spellings(self, matrix: Array) -> Iterator[list[cirq.Gate]]:
        angles = euler_angles(matrix)
        general = phased_xz(angles)
        yield [general] if general else []
        layers = self._writer.write(one_qubit_gate(matrix)[0], [_QUBIT])[0]
        yield [op.gate for layer in layers for op in layer if op.gate]
        if "cirq_ionq" in sys.modules:  # no gateset has its gates unless it is loaded
            yield _pulses(*angles)
        if isinstance(self._gateset, cirq.CompilationTargetGateset):
            circuit = cirq.Circuit(cirq.MatrixGate(matrix).on(_QUBIT))
            made = cirq.optimize_for_target_gateset(circuit, gateset=self._gateset)
            yield [op.gate for op in made.all_operations() if op.gate and op.qubits]


def _pulses(first: float, tilt: float, last: float) -> list[cirq.Gate]:
    """IonQ's native gates for these Euler angles."""
    from cirq_ionq import GPI2Gate, GPIGate

    def turns(radians: float) -> float:
        return math.remainder(radians / math.tau, 1)

    if abs(tilt - math.pi) <= TOLERANCE:
        return [GPIGate(phi=turns((math.pi + last - first) / 2))]
    if not tilt:
        return [GPIGate(phi=0), GPIGate(phi=turns((first + last) / 2))]
    if max(abs(tilt - math.pi / 2), abs(turns(first + last))) <= TOLERANCE:
        return [GPI2Gate(phi=turns(math.pi / 2 - first))]
    middle = GPIGate(phi=turns((tilt + last - first) / 2))
    return [GPI2Gate(phi=turns(math.pi - first)), middle, GPI2Gate(phi=turns(math.pi + last))]
