"""What the compiler needs to know of a device."""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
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

    With the durations of its gates and the coherence times `t1` and `t2`, all in seconds, a qubit
    also gains error while it waits. Those times are one for all qubits, or a mapping by qubit.
    """

    n_qubits: int
    entangler: str = "cz"
    pairs: tuple[tuple[int, int], ...] | None = None
    one_qubit_error: float | Mapping[int, float] = field(default=0.0, hash=False)
    two_qubit_error: float | Mapping[tuple[int, int], float] = field(default=0.0, hash=False)
    readout_error: float | Mapping[int, float] = field(default=0.0, hash=False)
    one_qubit_duration: float = 0.0
    two_qubit_duration: float = 0.0
    t1: float | Mapping[int, float] = field(default=math.inf, hash=False)
    t2: float | Mapping[int, float] = field(default=math.inf, hash=False)

    def __post_init__(self) -> None:
        n = whole_number(self.n_qubits, "a device's number of qubits", least=1)
        if self.entangler not in ENTANGLERS:
            raise PhaselibError(f"{describe(self.entangler)} is no entangler", f"use {', '.join(ENTANGLERS)}")
        if self.pairs is not None:
            given = self.pairs if isinstance(self.pairs, Iterable) else [self.pairs]
            object.__setattr__(self, "pairs", tuple(sorted({_pair(pair, n) for pair in given})))
        for name in ("one_qubit_error", "two_qubit_error", "readout_error"):
            for value in self._values(name):
                if not (isinstance(value, numbers.Real) and 0 <= float(value) <= 1):
                    raise PhaselibError(
                        f"`{name}` must be a probability, not {describe(value)}",
                        "give one number from 0 to 1, or a dict of them",
                    )
        for name in ("one_qubit_duration", "two_qubit_duration"):
            if not (isinstance(value := getattr(self, name), numbers.Real) and 0 <= float(value) < math.inf):
                raise PhaselibError(f"`{name}` must be a time in seconds, not {describe(value)}")
        for name in ("t1", "t2"):
            for value in self._values(name):
                if not (isinstance(value, numbers.Real) and float(value) > 0):
                    raise PhaselibError(f"`{name}` must be a time in seconds above 0, not {describe(value)}")

    def _values(self, name: str) -> Iterable[object]:
        """Those of a field. A mapping is copied, since what is worked out for a device is kept."""
        given = getattr(self, name)
        if not isinstance(given, Mapping):
            return [given]
        for key in given:
            if name == "two_qubit_error":
                _pair(key, self.n_qubits)
            else:
                whole_number(key, f"each key of `{name}`")
        object.__setattr__(self, name, dict(given))
        return given.values()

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

    def coherence_times(self, qubit: int) -> tuple[float, float]:
        """Its T1, and its T2, which is at most twice that. A missing time counts as the shortest."""
        t1, t2 = (
            times.get(qubit) or min(times.values(), default=math.inf) if isinstance(times, Mapping) else times
            for times in (self.t1, self.t2)
        )
        return t1, min(t2, 2 * t1)

    def idle_error(self, qubit: int, seconds: float) -> float:
        """The Pauli error that `qubit` gains as it waits."""
        t1, t2 = self.coherence_times(qubit)
        return (3 - math.exp(-seconds / t1) - 2 * math.exp(-seconds / t2)) / 4

    def fidelity(self, gates: Iterable[tuple[int, ...]], measured: Iterable[int]) -> float:
        """The chance that no gate on these qubits fails, and no qubit is misread."""
        chances = [(1 - self.error(*qubits)) ** count for qubits, count in Counter(gates).items()]
        return math.prod([*chances, *(1 - self.misread(qubit) for qubit in measured)])

    def idle_fidelity(self, layers: Sequence[Sequence[tuple[int, ...]]]) -> float:
        """The chance that no qubit fails as it waits, from its first gate to the end of these layers.

        A layer lasts as long as its longest gate. What happens during a gate is part of that gate's error.
        """
        durations = 0.0, self.one_qubit_duration, self.two_qubit_duration
        now, due = 0.0, dict[int, float]()  # when each qubit would be done, had it never waited
        for layer in layers:
            for qubits in layer:
                for qubit in qubits:
                    due[qubit] = due.get(qubit, now) + durations[len(qubits)]
            now += max([durations[len(qubits)] for qubits in layer], default=0.0)
        return math.prod(1 - self.idle_error(qubit, max(0.0, now - time)) for qubit, time in due.items())

    def __repr__(self) -> str:
        pairs = "all" if self.pairs is None else len(self.pairs)
        return f"<Device: {self.n_qubits} qubits, {pairs} pairs, {self.entangler}>"


def _pair(given: object, n: int) -> tuple[int, int]:
    qubits = list(given) if isinstance(given, Iterable) else []
    if len(qubits) == 2 and all(isinstance(qubit, numbers.Integral) for qubit in qubits):
        a, b = sorted(map(int, qubits))
        if 0 <= a < b < n:
            return a, b
    raise PhaselibError(f"each pair must name two of the qubits 0 to {n - 1}, and {given!r:.40} does not")


def _entry(errors: float | Mapping[Key, float], key: Key) -> float:
    if not isinstance(errors, Mapping):
        return errors
    return errors[key] if key in errors else max(errors.values(), default=0.0)
