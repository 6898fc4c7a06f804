"""A circuit for a device: clauses on one or two wires, of which each may end on another one."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from optimizer.forms.basic_blocks import BasicBlock
from optimizer.forms.two_qubit_runs import RunFacts, facts_of
from optimizer.objectives import Objective
from phaselib.core import gates
from phaselib.core.terms import Term, place, seq
from phaselib.ir.clauses import Block
from phaselib.ir.devices import Device
from phaselib.ir.elementary import Clauses
from phaselib.ir.runs import runs_of
from phaselib.synthesis.plain import block_term


@dataclass(frozen=True, eq=False)
class Mapped:
    """What starts on wire w ends on `ends[w]`. Wires past those of the input are spare, and start in |0>.

    Once there are `qubits`, wire w is the device's qubit `qubits[w]`, and each gate is on one of its pairs.
    """

    build: Callable[[], BasicBlock]  # most routes lose before anyone asks for their gates
    ends: tuple[int, ...]
    device: Device
    objective: Objective
    most_qubits: int  # with the spare ones that it may use
    qubits: tuple[int, ...] | None = None
    effort: float = 1.0  # the part of its budget that the next search may spend
    bound: float = math.inf  # the cost that it has to beat
    is_held: bool = False  # for a synthesis on the device's graph, in place of routing
    known_cost: float | None = None
    search: Any = None  # what found the qubits, if it can go on
    loops: Block | None = None  # the true circuit, if it is too long to write out; `block` is then empty

    def with_block(self, block: BasicBlock, moved: Sequence[int] | None = None) -> Mapped:
        """With other clauses, which do the same and then take each wire w to `moved[w]`."""
        ends = self.ends if moved is None else tuple(moved[end] for end in self.ends)
        return Mapped(lambda: block, ends, self.device, self.objective, self.most_qubits, self.qubits)

    def on(self, qubits: Sequence[int]) -> Mapped:
        placed = replace(self, qubits=tuple(qubits), search=None)
        vars(placed).update({name: vars(self)[name] for name in vars(self).keys() - vars(placed).keys()})
        return placed  # with all that was worked out

    @functools.cached_property
    def block(self) -> BasicBlock:
        return self.build()

    @property
    def root(self) -> Block:
        return self.loops or Block(len(self.ends), list(self.block.clauses))

    @functools.cached_property
    def runs(self) -> list[tuple[tuple[int, ...], Clauses, RunFacts | None]]:
        """The body as runs, with the facts of those on two wires."""
        entangler = self.device.entangler
        return [
            (wires, run, facts_of(wires, run, entangler) if len(wires) == 2 else None)
            for wires, run in runs_of(self.block.body)
        ]

    @functools.cached_property
    def native_pairs(self) -> list[tuple[int, ...]]:
        """The wires of each native two-qubit gate, in order."""
        return [wires for wires, _, facts in self.runs if facts for _ in range(facts.gates)]

    @functools.cached_property
    def uses(self) -> Counter[tuple[int, ...]]:
        """The native gates on each pair. A run that takes none is listed too."""
        found = Counter({wires: 0 for wires, _, facts in self.runs if facts})
        found.update(self.native_pairs)
        return found

    @functools.cached_property
    def cost(self) -> float:
        """With no `qubits` yet, what it would be if all wires could interact."""
        return self.objective(self.native_pairs) if self.known_cost is None else self.known_cost

    def term(self) -> Term:
        return self.brought_home(block_term(self.root))

    def brought_home(self, term: Term) -> Term:
        """`term`, and then the swaps, never run, that take each wire back to where it began."""
        ends, swaps = list(self.ends), []
        for wire in range(len(ends)):
            if ends[wire] != wire:
                swaps.append(place(gates.SWAP, (wire, ends[wire]), len(ends)))
                ends[ends.index(wire)], ends[wire] = ends[wire], wire
        return seq(term, *swaps) if swaps else term
