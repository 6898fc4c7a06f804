"""The gates of the branches of a quantum choice as one circuit, with as few controls as will do.

A gate that several branches have is applied once. A gate needs no control against a branch in which it
does nothing, as a recursive call does on the zeros that follow the end of a list.
"""

from __future__ import annotations

import itertools
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence

from phaselib.core import gates
from phaselib.typed.idleness import UNKNOWN
from phaselib.typed.shapes import Cube
from phaselib.typed.wired import Compilation, WiredGate, conjugated, fused, under

_MOST_COMPARED = 40  # branches. Each gate is tried on each, so a longer table keeps its clauses' controls
_MOST_PAIRED = 8  # wires, whose pairs are all tried
_WORTH_A_FLAG = 30  # CX gates: about what it costs to set a flag from two clauses and clear it


class Branch:
    """`gates` where the wires hold `cube`. Wires are 0 unless they are in use `before`, or `after`."""

    def __init__(self, cube: Cube, gates: Iterable[WiredGate], before: Iterable[int], after: Iterable[int]):
        self.cube, self.waiting = cube, deque(gates)
        self.busy, self.after = set(before), set(after)

    def bit(self, wire: int) -> int | None:
        return self.cube.get(wire, None if wire in self.busy else 0)

    def bits(self, wires: Sequence[int]) -> Cube:
        return {wire: bit for wire in wires if (bit := self.bit(wire)) is not None}

    def known(self, wires: Sequence[int]) -> str:
        return "".join([UNKNOWN if (bit := self.bit(wire)) is None else str(bit) for wire in wires])

    def advance(self) -> None:
        self.busy.update(self.waiting.popleft().wires)
        self.busy = self.busy if self.waiting else self.after


def interleaved(branches: Sequence[Branch], compilation: Compilation, spare: int) -> list[WiredGate]:
    """Every state lies in exactly one of `branches`, and the wire `spare` is 0 in all."""
    if len(branches) > _MOST_COMPARED:
        return [under(branch.cube, fused(branch.waiting)) for branch in branches if branch.waiting]
    runs = itertools.groupby(_with_controls(branches, compilation, spare), lambda pair: pair[0])
    return [under(cube, fused([gate for _, gate in run])) for cube, run in runs]


def _with_controls(
    branches: Sequence[Branch], compilation: Compilation, spare: int
) -> Iterator[tuple[Cube, WiredGate]]:
    tags = list(dict.fromkeys(wire for branch in branches for wire in branch.cube))
    for gate, owners in _in_turn(branches):
        compilation.spend(len(branches) * (1 + len(gate.wires) // 64) // 4)
        others = [
            branch
            for branch in branches
            if branch not in owners and not compilation.idleness.holds(gate.term, branch.known(gate.wires))
        ]
        usable = [wire for wire in tags if wire not in gate.wires]
        inside, outside = ([branch.bits(usable) for branch in some] for some in (owners, others))
        if (cube := _controls(inside, outside)) is not None:
            yield cube, gate
        elif found := _under_parity(gate, inside, outside):
            yield {}, found
        elif compilation.may_add_wires and compilation.flags.cost(gate.term) > _WORTH_A_FLAG:
            marks = [under(branch.cube, WiredGate(gates.X, (spare,))) for branch in owners]
            yield {}, conjugated(marks, under({spare: 1}, gate))
        else:
            for k, branch in enumerate(owners):
                yield _controls([branch.cube], [*outside, *inside[:k], *inside[k + 1 :]]) or branch.cube, gate
        for branch in owners:
            branch.advance()


def _in_turn(branches: Sequence[Branch]) -> Iterator[tuple[WiredGate, list[Branch]]]:
    """Each gate, with the branches whose turn it is. One that another branch has later waits for that."""
    later = [Counter(branch.waiting) for branch in branches]
    current = 0
    while active := [k for k, branch in enumerate(branches) if branch.waiting]:

        def is_awaited(gate: WiredGate) -> bool:
            return any(later[k][gate] and branches[k].waiting[0] != gate for k in active)

        order = sorted(active, key=current.__ne__)
        # Where branches have their gates in different orders, the narrowest gate gives up waiting.
        current = next(
            (k for k in order if not is_awaited(branches[k].waiting[0])),
            min(order, key=lambda k: len(branches[k].waiting[0].wires)),
        )
        gate = branches[current].waiting[0]
        owners = [k for k in active if branches[k].waiting[0] == gate]
        for k in owners:
            later[k][gate] -= 1
        yield gate, [branches[k] for k in owners]


def _controls(inside: Sequence[Cube], outside: Sequence[Cube]) -> Cube | None:
    """Few bits that all of `inside` have, and that each of `outside` contradicts, if there are any."""
    common = {w: bit for w, bit in inside[0].items() if all(other.get(w) == bit for other in inside)}
    cube: Cube = {}
    while outside:
        left = {w: [other for other in outside if other.get(w, bit) == bit] for w, bit in common.items()}
        wire = min(left, key=lambda w: len(left[w]), default=None)
        if wire is None or len(left[wire]) == len(outside):
            return None
        cube[wire], outside = common[wire], left[wire]
    return dict(sorted(cube.items()))


def _under_parity(gate: WiredGate, inside: Sequence[Cube], outside: Sequence[Cube]) -> WiredGate | None:
    """`gate` under controls of which one is the parity of two wires."""

    def summed(bits: Cube, a: int, b: int) -> Cube:
        return {w: bit ^ bits[a] if w == b else bit for w, bit in bits.items() if w != b or a in bits}

    for a, b in itertools.combinations(list(inside[0])[:_MOST_PAIRED], 2):
        if cube := _controls(*([summed(bits, a, b) for bits in some] for some in (inside, outside))):
            return conjugated([WiredGate(gates.CX, (a, b))], under(cube, gate))
    return None
