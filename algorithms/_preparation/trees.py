"""A state as a tree of rotations, each selected by the wires before it (Möttönen et al. 2005)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phaselib import Angle, Id, Ph, Term, gates, seq


def rotation_tree(state: NDArray[Any]) -> Term:
    """It has the most CX gates, but only one rotation for each real number in the state."""
    n = len(state).bit_length() - 1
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
        sizes = np.sqrt([float(weight) for weight in weights] + [0] * (2**n - len(weights)))
        return rotation_tree(sizes / sizes.max()) if n else Id(0)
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
