"""A circuit: a term with its if-lets flattened to clauses, and its loops and large shared parts kept."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar, cast

from optimizer.forms.basic_blocks import Site
from optimizer.tuning.lowering import MOST_USES_FOR_ROUNDING
from phaselib.core.terms import Term
from phaselib.core.traversal import bottom_up
from phaselib.ir.clauses import Block, Call, Clause, Step, compacted
from phaselib.ir.elementary import Clauses
from phaselib.synthesis.plain import block_term

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Circuit:
    """Blocks that call each other. Each has its own wires, then some borrowed ones, then the clean ones."""

    root: Block
    n_qubits: int  # of the term; the root has the clean wires too
    written: Block  # the root as it was read
    site: Site  # what all its basic blocks have in common
    sources: Mapping[Block, Block | None] = field(
        default_factory=dict
    )  # lowered blocks, as they were written

    @functools.cached_property
    def uses(self) -> dict[Block, int]:
        """How often each block runs."""
        uses = {self.root: 1}
        for block in reversed(list(bottom_up(self.root))):
            for step in block.steps if block.children else ():
                if isinstance(step, Call):
                    uses[step.block] = uses.get(step.block, 0) + uses[block] * step.times
        return uses

    def site_in(self, block: Block, share: float = 1.0, uses: int | None = None) -> Site:
        is_rare = (uses or self.uses[block]) <= MOST_USES_FOR_ROUNDING
        machine = self.site.machine._replace(n_qubits=block.n_qubits)
        return self.site._replace(machine=machine, share=share, tolerance=self.site.tolerance * is_rare)

    def rebuilt(
        self,
        steps_of: Callable[[Block], Sequence[Step] | None] = lambda block: None,
        calls_for: Callable[[Call], Sequence[Step] | None] = lambda call: None,
        lowered: Mapping[Block, Block | None] | None = None,
    ) -> Circuit:
        """With new steps for some blocks, or in place of some calls. The blocks in `lowered` now are."""
        sources = {**self.sources, **(lowered or {})}
        new: dict[Block, Block] = {}
        for block in bottom_up(self.root):
            steps = steps_of(block)
            if block.children:
                steps = [
                    part._replace(block=new.get(part.block, part.block)) if type(part) is Call else part
                    for step in (block.steps if steps is None else steps)
                    for part in (type(step) is Call and calls_for(step)) or [step]
                ]
            if steps is not None:
                new[block] = Block(block.n_qubits, list(steps))
                if block in sources:
                    sources[new[block]] = sources.pop(block)
        return replace(self, root=new.get(self.root, self.root), sources=sources)

    def trimmed(self) -> Block:
        """Calls shed the wires that they leave idle, and so does the root its ancillas."""
        root = without_idle_wires(self.root)
        n_qubits = self.n_qubits
        if root.n_qubits > n_qubits:
            n_qubits = max([n_qubits, *(wire + 1 for step in root.steps for wire in step.wires)])
        return Block(n_qubits, root.steps)

    def term(self) -> Term:
        return block_term(self.trimmed())


def without_idle_wires(root: Block) -> Block:
    done: dict[Block, tuple[Block, tuple[int, ...]]] = {}
    for block in bottom_up(root):
        steps = narrowed_calls(block.steps, done.__getitem__) if block.children else block.steps
        done[block] = (Block(block.n_qubits, steps), ()) if block is root else compacted(steps)
    return done[root][0]


def narrowed_calls(
    steps: Iterable[Step], narrow: Callable[[Block], tuple[Block, tuple[int, ...]]]
) -> list[Step]:
    """Each call on just the wires that `narrow` leaves its block, and none of an empty one."""
    out: list[Step] = []
    for step in steps:
        if not isinstance(step, Call):
            out.append(step)
        elif (found := narrow(step.block))[0].steps:
            out.append(Call(found[0], step.times, tuple(step.wires[w] for w in found[1])))
    return out


def tolerance_for(n_gates: int) -> float:
    """How far one step may be from exact, so that all steps together stay well within 1e-9."""
    return min(1e-12, max(1e-14, 2e-10 / max(1, min(n_gates, 10**9))))


def in_stretches(
    steps: Iterable[T], wires_of: Callable[[T], Sequence[Hashable]], is_stop: Callable[[T], bool]
) -> list[tuple[list[T], list[T]]]:
    """Ordinary steps, then the stops that follow them, and so on. Each goes as early as its wires allow."""
    found: list[tuple[list[T], list[T]]] = [([], [])]
    levels: dict[Hashable, int] = {}
    for step in steps:
        level = max([levels.get(wire, 0) for wire in wires_of(step)], default=0) if levels else 0
        if level == len(found):
            found.append(([], []))
        stops = is_stop(step)
        found[level][stops].append(step)
        if level + stops:
            levels.update(dict.fromkeys(wires_of(step), level + stops))
    return found


def stretches(steps: Iterable[Step]) -> list[tuple[Clauses, list[Step]]]:
    """Clauses, then the barriers and calls that follow them, and so on."""
    steps = list(steps)
    is_plain = set(map(type, steps)) <= {Clause}
    found = (
        [(steps, [])] if is_plain else in_stretches(steps, lambda s: s.wires, lambda s: type(s) is not Clause)
    )
    return cast("list[tuple[Clauses, list[Step]]]", found)
