"""What the compiler needs to know of a device."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from phaselib.core.errors import PhaselibError, describe
from phaselib.core.limits import whole_number

ENTANGLERS = ("cz", "sqrt_iswap", "rotation")
Key = TypeVar("Key")


@dataclass(frozen=True, kw_only=True, repr=False)
class Device:
    """Qubits numbered from 0, the pairs that can interact, and how often each operation fails.

    `entangler` is "cz", "sqrt_iswap", or "rotation" for a ZZ rotation by any angle. `pairs` is None
    if all pairs interact. Each error is one probability for all, or a mapping by qubit or by pair.
    """

    n_qubits: int
    entangler: str = "cz"
    pairs: tuple[tuple[int, int], ...] | None = None
    one_qubit_error: float | Mapping[int, float] = field(default=0.0, hash=False)
    two_qubit_error: float | Mapping[tuple[int, int], float] = field(default=0.0, hash=False)
    readout_error: float | Mapping[int, float] = field(default=0.0, hash=False)

    def __post_init__(self) -> None:
        n = whole_number(self.n_qubits, "a device's number of qubits", least=1)
        if self.entangler not in ENTANGLERS:
            raise PhaselibError(f"{describe(self.entangler)} is no entangler", f"use {', '.join(ENTANGLERS)}")
        if self.pairs is not None:
            pairs = sorted({(min(pair), max(pair)) for pair in self.pairs})
            if not all(0 <= a < b < n for a, b in pairs):
                raise PhaselibError(f"each pair must name two of the qubits 0 to {n - 1}")
            object.__setattr__(self, "pairs", tuple(pairs))

    def error(self, *qubits: int) -> float:
        """The chance that a gate on one or two qubits fails. A missing entry counts as the worst."""
        if len(qubits) == 1:
            return _entry(self.one_qubit_error, qubits[0])
        errors = self.two_qubit_error
        if not isinstance(errors, Mapping):
            return errors
        a, b = qubits
        return errors[b, a] if (b, a) in errors else _entry(errors, (a, b))

    def misread(self, qubit: int) -> float:
        """The chance that a measurement of `qubit` gives the wrong bit."""
        return _entry(self.readout_error, qubit)

    def fidelity(self, gates: Iterable[tuple[int, ...]], measured: Iterable[int]) -> float:
        """The chance that no gate on these qubits fails, and no qubit is misread."""
        errors = [*(self.error(*qubits) for qubits in gates), *map(self.misread, measured)]
        return math.prod(1 - error for error in errors)

    def __repr__(self) -> str:
        pairs = "all" if self.pairs is None else len(self.pairs)
        return f"<Device: {self.n_qubits} qubits, {pairs} pairs, {self.entangler}>"


def _entry(errors: float | Mapping[Key, float], key: Key) -> float:
    if not isinstance(errors, Mapping):
        return errors
    return errors[key] if key in errors else max(errors.values(), default=0.0)
