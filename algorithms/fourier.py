"""The quantum Fourier transform."""

from __future__ import annotations

import math

from algorithms._arguments import PI, check_gates, positive, width
from phaselib import Id, Term, gates, seq, tensor


def qft(n: int, swaps: bool = True, *, epsilon: float | None = None) -> Term:
    """|x⟩ → Σ e^(2πi·xy/2ⁿ)|y⟩ / √2ⁿ. Without `swaps`, y comes out with its bits reversed.

    With `epsilon`, the smallest phases are left out while the error in operator norm stays below it.

    >>> import phaselib
    >>> (phaselib.unitary(qft(2))[1] * 2).round().tolist() == [1, 1j, -1, -1j]
    True
    """
    n = width(n, "the number of wires", least=0)
    reach = n - 1 if epsilon is None else _reach(n, positive(epsilon, "epsilon"))
    check_gates(n * reach - reach * reach // 2, "the Fourier transform", "pass an `epsilon`")
    rotations = [gates.phase(PI / 2**distance) for distance in range(1, reach + 1)]
    steps = [Id(n)] if n == 0 else []
    for wire in range(n):
        steps.append(gates.H.on(wire, n_qubits=n))
        if later := rotations[: n - 1 - wire]:
            steps.append(tensor(*later).controlled().on(*range(wire, wire + len(later) + 1), n_qubits=n))
    if swaps:
        steps += [gates.SWAP.on(wire, n - 1 - wire, n_qubits=n) for wire in range(n // 2)]
    return seq(*steps)


def _reach(n: int, epsilon: float) -> int:
    """The greatest distance between two wires whose phase must stay."""
    error = 0.0
    for distance in range(n - 1, 0, -1):
        error += (n - distance) * math.ldexp(math.pi, -distance)
        if error > epsilon:
            return distance
    return 0
