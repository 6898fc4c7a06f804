"""Terms that prepare a state from |0…0⟩."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms._arguments import check_gates, numeric_array, width
from phaselib import Angle, Id, Ph, PhaselibError, Term, gates, if_let, seq


def ghz_state(n: int) -> Term:
    """(|0…0⟩ + |1…1⟩)/√2, with n − 1 CX gates in logarithmic depth."""
    n = width(n, "the number of wires")
    copies = (gates.CX.on(wire - (1 << wire.bit_length() - 1), wire, n_qubits=n) for wire in range(1, n))
    return seq(gates.H.on(0, n_qubits=n), *copies)


def w_state(n: int) -> Term:
    """The equal superposition of the n states with a single 1, with 2n − 3 CX gates."""
    n = width(n, "the number of wires")
    steps = [gates.X.on(0, n_qubits=n)]
    for wire in range(n - 1):
        half_turn = math.acos(math.sqrt(1 / (n - wire)))
        # The next wire is still 0, so a controlled reflection does for a controlled rotation.
        share = if_let(Id() @ gates.ry(half_turn), gates.CZ) if wire else Id() @ gates.ry(2 * half_turn)
        steps.append((share >> gates.CX.on(1, 0)).on(wire, wire + 1, n_qubits=n))
    return seq(*steps)


def prepare_state(amplitudes: Any, *, normalize: bool = False) -> Term:
    """The state with these amplitudes, global phase included, padded with zeros to a power of two.

    It is a tree of rotations, each selected by the wires before it (Möttönen et al. 2005).

    >>> import phaselib
    >>> phaselib.simulate(prepare_state([3, 0, 4], normalize=True)).real.round(9).tolist()
    [0.6, 0.0, 0.8, 0.0]
    """
    given = numeric_array(amplitudes, "the state")
    if given.ndim != 1 or not given.any():
        raise PhaselibError("a state is a flat list of amplitudes that are not all 0")
    norm = float(np.linalg.norm(given))
    if not normalize and not abs(norm - 1) < 1e-6:
        raise PhaselibError(f"a state must have norm 1, not {norm:.6g}", "pass normalize=True")
    n = max((len(given) - 1).bit_length(), 1)
    check_gates(4 << n, "the state preparation", "prepare a smaller state")
    state = np.pad(given / abs(given).max(), (0, 2**n - len(given)))
    # Each amplitude is a signed size times a phase, so that a real state needs no phases.
    phases = np.angle(state) - math.pi * np.round(np.angle(state) / math.pi)
    sizes = (state * np.exp(-1j * phases)).real
    levels = []
    for wire in reversed(range(n)):
        turns, twists = 2 * np.arctan2(sizes[1::2], sizes[::2]), phases[1::2] - phases[::2]
        levels.append(selected_rotation(turns, twists).on(*range(wire + 1), n_qubits=n))
        sizes, phases = np.hypot(sizes[::2], sizes[1::2]), (phases[::2] + phases[1::2]) / 2
    return seq(*reversed(levels), *([Ph(phases[0]) @ Id(n)] if phases[0] else []))


def prepare_weights(weights: list[Angle], n: int) -> Term:
    """Amplitudes in proportion to the square roots of `weights`, which may be parameters."""
    if not any(weight.unknowns for weight in weights):
        return prepare_state(np.sqrt([float(weight) for weight in weights]), normalize=True) if n else Id(0)
    weights, levels = weights + [Angle()] * (2**n - len(weights)), []
    for wire in reversed(range(n)):
        pairs = list(zip(weights[::2], weights[1::2], strict=True))
        turns = [
            one if one.is_zero else 2 * (one / (zero + one)).apply("sqrt").apply("asin")
            for zero, one in pairs
        ]
        levels.append(selected_rotation(np.array(turns, dtype=object)).on(*range(wire + 1), n_qubits=n))
        weights = [zero + one for zero, one in pairs]
    return seq(*reversed(levels))


def selected_rotation(turns: NDArray[Any], twists: NDArray[Any] | None = None) -> Term:
    """ry(turns[k]) and then rz(twists[k]) on the last wire, where the wires before it hold k."""
    n = len(turns).bit_length()
    order = [index ^ index >> 1 for index in range(len(turns))]
    # Each rotation acts on a parity of the wires. The walk back over them saves the CX gates at the turn.
    walk = [(mask, gates.ry, value) for mask, value in zip(order, _parity_angles(turns)[order], strict=True)]
    if twists is not None:
        back = order[::-1]
        walk += [
            (mask, gates.rz, value) for mask, value in zip(back, _parity_angles(twists)[back], strict=True)
        ]
    steps, held = [], 0
    for mask, rotation, value in walk:
        if isinstance(value, Angle) or abs(value) > 1e-15:
            steps += [*_parity_change(held ^ mask, n), rotation(value).on(n - 1)]
            held = mask
    return seq(*steps, *_parity_change(held, n)) if steps else Id(n)


def _parity_change(mask: int, n: int) -> list[Term]:
    return [gates.CX.on(wire, n - 1) for wire in range(n - 1) if mask >> n - 2 - wire & 1]


def _parity_angles(values: NDArray[Any]) -> NDArray[Any]:
    """The Walsh–Hadamard transform."""
    for bit in range(len(values).bit_length() - 1):
        zero, one = values.reshape(-1, 2, 1 << bit).transpose(1, 0, 2)
        values = np.stack([zero + one, zero - one], axis=1).ravel() / 2
    return values
