"""A circuit that is being compiled, and how the branches of a choice come together again.

A wire that is not in use is |0>, in the branch that the workspace stands for.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import cast

from phaselib.core import gates
from phaselib.core.steps import Branch, Local, Measurement, ProgramStep, Reset
from phaselib.core.traversal import Recursion
from phaselib.syntax.wiring import swaps
from phaselib.typed import binary, branches
from phaselib.typed.shapes import Cube, Held, Shape
from phaselib.typed.wired import Compilation, WiredGate

# A place in an encoding holds a wire, or one of these bits, which has no wire yet.
BIT_0, BIT_1 = -1, -2
Entries = list[int]


class Workspace:
    def __init__(self, steps: Compilation, used: Iterable[int] = ()) -> None:
        self.steps = steps
        self.used = set(used)
        self.at_start = frozenset(self.used)
        self.operations: list[WiredGate | Measurement | Reset | Branch] = []
        self.read: dict[int, int] = {}  # the bit that each wire was measured into, if nothing came after
        steps.spend(2 + len(self.used) // 64)

    def fork(self, freed: Iterable[int] = ()) -> Workspace:
        workspace = Workspace(self.steps, self.used.difference(freed))
        workspace.read = dict(self.read)
        return workspace

    def new(self, count: int, besides: Iterable[int] = ()) -> list[int]:
        taken = self.used.union(besides) if count else self.used
        self.steps.spend((count + len(taken)) // 64 if count else 0)
        wires = list(itertools.islice((w for w in itertools.count() if w not in taken), count))
        self.used.update(wires)
        return wires

    def add(self, gate: WiredGate) -> None:
        self.steps.spend(2 + len(gate.wires) // 64)
        self.operations.append(gate)
        for wire in gate.wires if self.read else ():
            self.read.pop(wire, None)

    def move(self, entries: Entries, wires: Sequence[int]) -> None:
        """Put `entries` on `wires`, which are among them or clean."""
        pairs = [(entry, wire) for entry, wire in zip(entries, wires, strict=True) if entry >= 0]
        for swap in swaps([entry for entry, _ in pairs], [wire for _, wire in pairs]):
            self.add(WiredGate(*swap))
        for entry, wire in zip(entries, wires, strict=True):
            if entry == BIT_1:
                self.add(WiredGate(gates.X, (wire,)))
        self.used.difference_update(entries)
        self.used.update(wires)

    def exchange(self, held: Sequence[int], wanted: Sequence[int]) -> dict[int, int]:
        """Swap what is on `held` onto `wanted`, which may be in use. Gives where each wire's content went."""
        origins: dict[int, int] = {}
        for swap in swaps(held, wanted):
            self.add(WiredGate(*swap))
            a, b = swap.wires
            origins[a], origins[b] = origins.get(b, b), origins.get(a, a)
        moved = {origin: wire for wire, origin in origins.items()}
        self.used = {moved.get(wire, wire) for wire in self.used}
        return moved

    def placed(self, entries: Entries) -> tuple[int, ...]:
        """Wires that hold `entries`, with new ones for its bits."""
        new = iter(self.new(sum(entry < 0 for entry in entries)))
        wires = tuple(entry if entry >= 0 else next(new) for entry in entries)
        self.move(entries, wires)
        return wires

    def widen(self, held: Held, shape: Shape) -> Recursion[Entries]:
        """`held` in the encoding of a shape that has more values."""
        if held.shape is shape:
            return list(held.wires)
        self.steps.spend(1 + shape.size // 64)
        entries: Entries = []
        if shape.register:
            return self.in_register(self.folded(held), shape)
        if span := held.shape.register:
            if span[-1] == 0:
                return [BIT_0] * shape.size
            return cast(Entries, (yield self.widen(self.unfolded(held, shape.depth), shape)))
        if not shape.is_sum:
            for part, wider in zip(held.parts(), filter(None, shape.parts), strict=True):
                entries += yield self.widen(part, wider)
            return entries
        sides = [(tag, side) for tag in (0, 1) if (side := held.part(tag))]
        workspaces = (
            [self.fork(held.wires[1 + len(p.wires) :]) for _, p in sides] if held.shape.has_tag else [self]
        )
        results = []
        for workspace, (tag, part) in zip(workspaces, sides, strict=True):
            inner = shape.parts[tag]
            assert inner
            own = yield workspace.widen(part, inner)
            results.append(own + [BIT_0] * (shape.size - shape.has_tag - len(own)))
        if not held.shape.has_tag:
            return [(BIT_0, BIT_1)[sides[0][0]]] * shape.has_tag + list(results[0])
        wires = self.merge(workspaces, results)
        self.controlled([{held.wires[0]: tag} for tag in (0, 1)], workspaces)
        return [held.wires[0], *wires]

    def widened(self, held: Held, shape: Shape) -> Recursion[Held]:
        """`widen`, with wires for all its bits."""
        return Held(shape, self.placed((yield self.widen(held, shape))))

    def in_register(self, held: Held, shape: Shape) -> Entries:
        assert held.shape.span and shape.span
        shift = held.shape.span[0] - shape.span[0]
        if not held.wires:
            return [(BIT_0, BIT_1)[shift >> k & 1] for k in reversed(range(shape.size))]
        entries = [BIT_0] * (shape.size - len(held.wires)) + list(held.wires)
        if shift:
            self.add(WiredGate(binary.constant_adder(shift, shape.size), wires := self.placed(entries)))
        return list(wires) if shift else entries

    def unfolded(self, held: Held, depth: int) -> Held:
        """A number in a register, with up to `depth` of its first values in unary."""
        span = held.shape.span
        assert span
        shape = self.steps.shapes.number(span[0], span[-1], min(depth, span[0] or depth))
        if span[0]:
            return Held(shape, held.wires)
        tags = self.new(shape.depth)
        self.steps.spend(shape.depth * len(held.wires) // 4)
        self.add(WiredGate(binary.unfolding(span[-1], shape.depth), (*tags, *held.wires)))
        n_cleared = len(tags) + len(held.wires) - shape.size
        self.used.difference_update(held.wires[:n_cleared])
        return Held(shape, (*tags, *held.wires[n_cleared:]))

    def folded(self, held: Held) -> Held:
        """A number in one register."""
        span = held.shape.span
        assert span
        shape, depth = self.steps.shapes.number(span[0], span[-1]), held.shape.depth - span[0]
        if depth <= 0:
            return Held(shape, held.wires)
        tags, rest = held.wires[:depth], held.wires[depth:]
        wires = (*self.new(shape.size - len(rest)), *rest)
        self.steps.spend(depth * len(wires) // 4)
        self.add(WiredGate(binary.unfolding(span[-1] - span[0], depth).inverse(), (*tags, *wires)))
        self.used.difference_update(tags)
        return Held(shape, wires)

    def merge(self, workspaces: Sequence[Workspace], results: Sequence[Entries]) -> tuple[int, ...]:
        """Move the result of each branch to the same wires, which are then in use here."""
        chosen = common_wires(results)
        new = iter(
            self.new(chosen.count(None), (wire for workspace in workspaces for wire in workspace.used))
        )
        wires = tuple(next(new) if wire is None else wire for wire in chosen)
        for workspace, entries in zip(workspaces, results, strict=True):
            workspace.move(entries, wires)
        self.used = set(workspaces[0].used)
        return wires

    def controlled(self, cubes: Sequence[Cube], workspaces: Sequence[Workspace]) -> None:
        """Add the gates of each workspace, to act where the wires hold its cube. One cube always holds."""
        if not any(workspace.operations for workspace in workspaces):
            return
        arms = [
            branches.Branch(cube, own.gates(), own.at_start, own.used)
            for cube, own in zip(cubes, workspaces, strict=True)
        ]
        touched = (wire for arm in arms for gate in arm.waiting for wire in gate.wires)
        taken = self.used.union(touched, *(arm.busy | arm.after for arm in arms))
        for gate in branches.interleaved(arms, self.steps, max(taken, default=-1) + 1):
            self.add(gate)

    def gates(self) -> list[WiredGate]:
        found = [gate for gate in self.operations if isinstance(gate, WiredGate)]
        assert len(found) == len(self.operations)
        return found

    def program_steps(self) -> tuple[ProgramStep, ...]:
        return tuple(Local(*step[:2]) if isinstance(step, WiredGate) else step for step in self.operations)


def common_wires(results: Sequence[Entries], first: Sequence[Entries] = ()) -> list[int | None]:
    """For each place, a wire that some branch has there already. After `first`, the fullest chooses."""
    chosen: list[int | None] = [None] * len(results[0])
    taken = set()
    for entries in [*first, *sorted(results, key=lambda entries: sum(entry < 0 for entry in entries))]:
        for place, entry in enumerate(entries):
            if entry >= 0 and chosen[place] is None and entry not in taken:
                chosen[place] = entry
                taken.add(entry)
    return chosen
