"""Consecutive gates on the same one or two wires."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar


class _OnWires(Protocol):
    @property
    def wires(self) -> tuple[int, ...]: ...


G = TypeVar("G", bound=_OnWires)


def runs_of(
    gates: Iterable[G], is_opaque: Callable[[G], bool] | None = None
) -> list[tuple[tuple[int, ...], list[G]]]:
    """The wires and gates of the longest runs. One on two wires starts and ends with a two-qubit gate.

    No run on two wires holds a one-qubit gate that `is_opaque`.
    """
    runs: list[tuple[tuple[int, ...], list[G]]] = []
    waiting: dict[int, list[G]] = {}
    latest: dict[int, list[G]] = {}
    for gate in gates:
        wires = gate.wires
        if len(wires) == 1:
            waiting.setdefault(wires[0], []).append(gate)
            if is_opaque and is_opaque(gate):
                latest.pop(wires[0], None)
            continue
        a, b = wires
        if (run := latest.get(a)) is not None and run is latest.get(b):
            run += [*waiting.pop(a, ()), *waiting.pop(b, ()), gate]
            continue
        if a in waiting:
            runs.append(((a,), waiting.pop(a)))
        if b in waiting:
            runs.append(((b,), waiting.pop(b)))
        latest[a] = latest[b] = run = [gate]
        runs.append((wires, run))
    return runs + [((wire,), waiting[wire]) for wire in sorted(waiting)]
