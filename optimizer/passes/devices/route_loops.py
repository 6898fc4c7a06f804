"""A long loop is fitted to the device once: some rounds, and then the swaps that bring its layout back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from optimizer.forms.mapped import Mapped
from optimizer.forms.two_qubit_runs import swap_after
from optimizer.manager import FormPass, Pass, recording
from optimizer.passes.devices.route import budget_for, interactions_of
from optimizer.routing.placement import best_embedding
from optimizer.routing.regions import Region, regions
from optimizer.routing.router import Router
from optimizer.routing.token_swapping import swaps_between
from optimizer.tuning import routing as tuning
from phaselib.core.traversal import Recursion, fold, recurse
from phaselib.ir.clauses import Block, Call, Clause, Step, unrolled
from phaselib.ir.elementary import Clauses
from phaselib.synthesis.native.matrix_gates import check_size
from phaselib.synthesis.plain import plain_cx_count

Layout: TypeAlias = tuple[int, ...]  # the place of each line


def route_loops(fit: Pass) -> Pass:
    """`fit` takes a mapped circuit with no loops to one with qubits."""

    def run(mapped: Mapped) -> Mapped:
        assert mapped.loops
        device, n, root = mapped.device, len(mapped.ends), mapped.loops
        uses = {pair: float(min(count, 10**9)) for pair, count in fold(root, _pair_counts).items()}
        qubits = list(range(n)) if device.pairs is None else best_embedding(device, n, uses)
        if qubits is not None:
            return replace(mapped, qubits=tuple(qubits), known_cost=plain_cx_count(root))
        region = regions(device, n)[0]
        with recording(False):
            steps, first, last = recurse(_LoopRouter(mapped, region, fit).routed(root.steps, None))
        line_at = np.argsort(first).tolist()
        root = Block(n, [step.moved(line_at) for step in steps])
        on = tuple(region.qubits[place] for place in first)
        ends = tuple(line_at[place] for place in last)
        return replace(mapped, loops=root, ends=ends, qubits=on, known_cost=plain_cx_count(root))

    return FormPass("route_loops", run, needs=("map_to_device",))


def _pair_counts(block: Block, called: list[Counter[tuple[int, ...]]]) -> Counter[tuple[int, ...]]:
    inner, counts = iter(called), Counter[tuple[int, ...]]()
    for step in block.steps:
        if isinstance(step, Call):
            counts.update(
                {(step.wires[a], step.wires[b]): k * step.times for (a, b), k in next(inner).items()}
            )
        elif isinstance(step, Clause) and len(step.wires) == 2:
            counts[step.wires] += 1
    return counts


class _LoopRouter:
    def __init__(self, mapped: Mapped, region: Region, fit: Pass) -> None:
        self.region, self.fit, self.n = region, fit, len(region.qubits)
        # A device of just these qubits, so that every part ends up on the same ones.
        pairs = tuple((a, b) for a, b in region.edges.tolist())
        device = type(mapped.device)(n_qubits=self.n, entangler=mapped.device.entangler, pairs=pairs)
        self.mapped = replace(mapped, device=device, most_qubits=self.n)
        self._bodies: dict[tuple[Block, int], tuple[Block, Layout]] = {}
        self._n_routed = 0

    def routed(
        self, steps: Iterable[Step], layout: Layout | None
    ) -> Recursion[tuple[list[Step], Layout, Layout]]:
        """The steps on places, and the first and last layout. With none given, the first loop chooses it."""
        out: list[Step] = []
        flat: Clauses = []
        first = layout
        for step in steps:
            if isinstance(step, Clause):
                flat.append(step)
            if not isinstance(step, Call):
                continue
            fitting = tuning.LONGEST_ROUTED_BODY // step.block.size()
            rounds = max(1, fitting)
            whole, rest = (0, step.times) if step.times <= 2 * fitting else divmod(step.times, rounds)
            if whole:
                body, places = yield self._returning(step.block, rounds)
                lines = [*step.wires, *sorted(set(range(self.n)) - set(step.wires))]
                wanted = tuple(place for _, place in sorted(zip(lines, places, strict=True)))
                first, (clauses, layout) = first or wanted, self._flat(flat, layout or wanted)
                out += [*clauses, *self._swaps(layout, wanted), Call(body, whole, tuple(range(self.n)))]
                flat, layout = [], wanted
            flat += _written_out(step._replace(times=rest), self.n)
        if first is None or layout is None:
            return self._fitted(flat)
        clauses, layout = self._flat(flat, layout)
        return [*out, *clauses], first, layout

    def _returning(self, block: Block, rounds: int) -> Recursion[tuple[Block, Layout]]:
        """So many rounds on places, and the layout with which they begin and end."""
        if (block, rounds) not in self._bodies:
            steps, first, last = yield self.routed(block.steps * rounds, None)
            self._bodies[block, rounds] = Block(self.n, steps + self._swaps(last, first)), first
        return self._bodies[block, rounds]

    def _swaps(self, layout: Layout, goal: Layout) -> Clauses:
        return [
            clause for p, q in swaps_between(self.region, layout, goal) for clause in swap_after(None, p, q)
        ]

    def _part(self, clauses: Clauses) -> Mapped:
        self._n_routed += len(clauses)
        check_size(self._n_routed)
        return self.mapped.with_block(type(self.mapped.block)(self.mapped.block.site, clauses))

    def _fitted(self, clauses: Clauses) -> tuple[list[Step], Layout, Layout]:
        part: Any = self._part(clauses)
        part = self.fit(part)
        steps = [clause.moved(part.qubits) for clause in part.block.clauses]
        return steps, part.qubits, tuple(part.qubits[end] for end in part.ends)

    def _flat(self, clauses: Clauses, layout: Layout) -> tuple[Clauses, Layout]:
        part = self._part(clauses)
        router = Router(interactions_of(part), part.objective)
        router.start_from(self.region, np.array(layout, dtype=np.int64))
        router.refine(int(budget_for(part, router) * tuning.EXPLORING))
        found, last = router.routes[0], tuple(router.routes[0].layouts[1].tolist())
        return part.block.moved_on(
            router.interactions.clauses(found.steps.tolist(), layout), last
        ).clauses, last


def _written_out(call: Call, n: int) -> Clauses:
    steps = unrolled(Block(n, [call]), "the circuit") if call.times else ()
    return [step for step in steps if isinstance(step, Clause)]
