"""A long loop is routed once: a few rounds, and then the swaps that bring its layout back."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from optimizer.combinators import form_pass
from optimizer.forms.basic_blocks import Elementary
from optimizer.forms.mapped import Mapped
from optimizer.forms.two_qubit_runs import swap_after
from optimizer.passes.devices.route import budget_for, interactions_of
from optimizer.routing.placement import best_embedding
from optimizer.routing.regions import Region, region_of, regions
from optimizer.routing.router import Router
from optimizer.routing.token_swapping import swaps_between
from optimizer.tuning import routing as tuning
from phaselib.core.traversal import Recursion, fold, recurse
from phaselib.ir.clauses import Block, Call, Clause, Step, unrolled
from phaselib.ir.elementary import Clauses
from phaselib.synthesis.native.matrix_gates import check_size
from phaselib.synthesis.plain import plain_cx_count

Layout = tuple[int, ...]  # the place of each line


@form_pass()
def route_loops(mapped: Mapped) -> Mapped:
    assert mapped.loops
    device, n = mapped.device, len(mapped.ends)
    uses = {pair: float(min(count, 10**9)) for pair, count in fold(mapped.loops, _pair_counts).items()}
    root, qubits = mapped.loops, list(range(n)) if device.pairs is None else best_embedding(device, n, uses)
    ends = mapped.ends
    if qubits is None:
        router = Router(interactions_of(mapped), mapped.objective)
        router.explore(regions(device, n), int(budget_for(mapped, router) * tuning.EXPLORING))
        qubits = router.routes[0].renumbered(n)[1]
        loops = _LoopRouter(mapped, region_of(device, qubits))
        steps, ends = recurse(loops.routed(mapped.loops.steps, mapped.ends))
        root = Block(n, steps)
    return replace(mapped, loops=root, ends=ends, qubits=tuple(qubits), known_cost=plain_cx_count(root))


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
    def __init__(self, mapped: Mapped, region: Region) -> None:
        self.mapped, self.region = mapped, region
        self.n = len(region.qubits)
        self._bodies: dict[tuple[Block, int, tuple[int, ...], Layout], Block] = {}
        self._n_routed = 0

    def routed(self, steps: list[Step], layout: Layout) -> Recursion[tuple[list[Step], Layout]]:
        out: list[Step] = []
        flat: Clauses = []
        for step in steps:
            if isinstance(step, Clause):
                flat.append(step)
            if not isinstance(step, Call):
                continue
            fitting = tuning.LONGEST_ROUTED_BODY // step.block.size()
            rounds = max(1, fitting)
            whole, rest = (0, step.times) if step.times <= 2 * fitting else divmod(step.times, rounds)
            if whole:
                clauses, layout = self._flat(flat, layout)
                body = yield self._returning(step, rounds, layout)
                out += [*clauses, Call(body, whole, tuple(range(self.n)))]
                flat = []
            left = unrolled(Block(self.n, [step._replace(times=rest)]), "the circuit") if rest else ()
            flat += [part for part in left if isinstance(part, Clause)]
        clauses, layout = self._flat(flat, layout)
        return [*out, *clauses], layout

    def _returning(self, call: Call, rounds: int, layout: Layout) -> Recursion[Block]:
        if (key := (call.block, rounds, call.wires, layout)) not in self._bodies:
            steps, last = yield self.routed(
                [step.moved(call.wires) for step in call.block.steps] * rounds, layout
            )
            back = [
                clause
                for p, q in swaps_between(self.region, last, layout)
                for clause in swap_after(None, p, q)
            ]
            self._bodies[key] = Block(self.n, steps + back)
        return self._bodies[key]

    def _flat(self, clauses: Clauses, layout: Layout) -> tuple[Clauses, Layout]:
        if not clauses:
            return [], layout
        self._n_routed += len(clauses)
        check_size(self._n_routed)
        part = self.mapped.with_block(Elementary(self.mapped.block.site, clauses))
        router = Router(interactions_of(part), part.objective)
        router.start_from(self.region, np.array(layout, dtype=np.int64))
        router.refine(int(budget_for(part, router) * tuning.EXPLORING))
        found, last = router.routes[0], tuple(router.routes[0].layouts[1].tolist())
        body = router.interactions.clauses(found.steps.tolist(), layout)
        return part.block.moved_on(body, last).clauses, last
