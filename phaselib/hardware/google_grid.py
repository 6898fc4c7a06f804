"""A Google processor's specification and calibration, as the compiler sees them."""

from __future__ import annotations

import math
import numbers
from typing import Any

from phaselib.core.errors import PhaselibError
from phaselib.ir.devices import Device

# Google's present name first, and then those in the calibrations that ship with `cirq-google`.
_ONE_QUBIT = ("sq_rb_pauli_error", "single_qubit_rb_pauli_error_per_gate")
_MISREAD_ZERO = ("zero_error", "single_qubit_p00_error", "parallel_p00_error")
_MISREAD_ONE = ("one_error", "single_qubit_p11_error", "parallel_p11_error")


def _two_qubit(gate: str) -> tuple[str, ...]:
    older = (f"two_qubit_{how}{gate}_gate_xeb_pauli_error_per_cycle" for how in ("parallel_", ""))
    return (f"{gate}_inferred_gate_error_pauli", *older)


class Grid:
    """`grid` is Cirq's device. `gaps` says which error rates the calibration lacks, if any."""

    def __init__(self, grid: Any, calibration: Any) -> None:
        import cirq

        self.grid, self._calibration = grid, calibration or {}
        self.qubits = sorted(grid.metadata.qubit_set)
        self._index = {qubit: i for i, qubit in enumerate(self.qubits)}

        # Weber and Rainbow accept CZ, but have no calibration for it, so their noise would spare it.
        gates = {"cz": cirq.CZ, "sqrt_iswap": cirq.SQRT_ISWAP}
        usable = [name for name, gate in gates.items() if gate in grid.metadata.gateset]
        if not usable:
            raise PhaselibError("this processor has neither CZ nor √iSWAP", "use another configuration")
        entangler = max(usable, key=lambda name: bool(self._errors(*_two_qubit(name))))
        pair_errors, gate_errors = self._errors(*_two_qubit(entangler)), self._errors(*_ONE_QUBIT)
        zeros, ones = self._errors(*_MISREAD_ZERO), self._errors(*_MISREAD_ONE)
        needed = {_ONE_QUBIT: gate_errors, _two_qubit(entangler): pair_errors, _MISREAD_ZERO: zeros or ones}
        missing = [names[0] for names, found in needed.items() if not found]
        why = f"there is no estimate of the fidelity, as the calibration has no {' and no '.join(missing)}"
        self.is_blank = len(missing) == len(needed)
        self.gaps = (why + ", so qubits are chosen blindly" * self.is_blank,) if missing else ()

        # The specification lists every coupler, and one that was not calibrated may have no gate.
        pairs = [tuple(sorted(self._index[q] for q in pair)) for pair in grid.metadata.qubit_pairs]
        turn = cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.2, axis_phase_exponent=0)
        one_qubit_duration = _duration(grid, turn)
        micros = self._metric("single_qubit_idle_t1_micros")
        t1 = {qubit: time / 1e6 for qubit, time in micros.items() if time > 0}
        incoherent = self._metric("single_qubit_rb_incoherent_error_per_gate")
        thetas, phis = (
            self._metric(f"two_qubit_parallel_{entangler}_gate_xeb_entangler_{angle}_error_per_cycle")
            for angle in ("theta", "phi")
        )
        self.drifts = {
            pair: cirq.unitary(cirq.FSimGate(theta, phis.get(pair, 0))) for pair, theta in thetas.items()
        }
        self.device = Device(
            n_qubits=len(self.qubits),
            entangler=entangler,
            pairs=tuple((a, b) for a, b in pairs if (a, b) in pair_errors or not pair_errors),
            one_qubit_error=gate_errors,
            two_qubit_error=pair_errors,
            readout_error={q: (zeros.get(q, e) + ones.get(q, e)) / 2 for q, e in (zeros | ones).items()},
            one_qubit_duration=one_qubit_duration,
            two_qubit_duration=_duration(grid, gates[entangler]),
            t1=t1,
            t2={q: _t2(time, incoherent.get(q, 0), one_qubit_duration) for q, time in t1.items()},
        )

    def _metric(self, *names: str) -> dict[Any, float]:
        """The first that has values, by qubit number or sorted pair. NaN marks what was not measured."""
        for name in names:
            found = {}
            for key, values in self._calibration.get(name, {}).items():
                is_known = values and isinstance(values[0], numbers.Real) and math.isfinite(values[0])
                if is_known and key and self._index.keys() >= set(key):
                    places = tuple(sorted(self._index[qubit] for qubit in key))
                    found[places if places[1:] else places[0]] = float(values[0])
            if found:
                return found
        return {}

    def _errors(self, *names: str) -> dict[Any, float]:
        """An inferred rate is a difference of two fits, and can fall below zero."""
        return {key: min(1.0, max(0.0, error)) for key, error in self._metric(*names).items()}


def _duration(grid: Any, gate: Any) -> float:
    known = grid.metadata.gate_durations or {}
    return float(
        max((time.total_nanos() / 1e9 for family, time in known.items() if gate in family), default=0)
    )


def _t2(t1: float, incoherent_error: float, duration: float) -> float:
    """As in Cirq's noise model, dephasing is the part of a gate's incoherent error that T1 leaves open."""
    dephasing = max(0, 3 * incoherent_error / duration - 1 / t1) if duration else 0
    return 1 / (1 / (2 * t1) + dephasing)
