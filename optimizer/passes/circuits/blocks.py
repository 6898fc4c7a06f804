"""Run a target's passes on the basic blocks of a circuit. Nothing crosses a barrier or a call."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from optimizer.combinators import Join, form_pass, on_each
from optimizer.forms.basic_blocks import BasicBlock
from optimizer.forms.circuits import Circuit, narrowed_calls, stretches
from optimizer.manager import Pass
from optimizer.tuning.lowering import LOOP_SHARE
from phaselib.core.traversal import bottom_up
from phaselib.ir.clauses import Block, Clause, Step, compacted
from phaselib.synthesis.plain import lower_block


def lower_loop_bodies(passes: Sequence[Pass]) -> Pass:
    """The innermost called blocks, each once however often it runs."""

    def split(circuit: Circuit) -> tuple[list[BasicBlock], Join]:
        return basic_blocks(circuit, lambda block: block is not circuit.root and not block.children)

    return on_each("lower_loop_bodies", split, passes)


def lower_other_blocks(passes: Sequence[Pass]) -> Pass:
    """All that is not lowered yet. Gates pass a lowered call on the wires that it leaves idle."""

    def split(circuit: Circuit) -> tuple[list[BasicBlock], Join]:
        narrow = {block: compacted(block.steps) for block in circuit.uses if block in circuit.sources}
        if narrow:

            def steps_of(block: Block) -> list[Step] | None:
                if not block.children:
                    return None
                return narrowed_calls(block.steps, lambda b: narrow.get(b) or (b, tuple(range(b.n_qubits))))

            circuit = circuit.rebuilt(steps_of, lowered={block: None for block, _ in narrow.values()})
        return basic_blocks(circuit, lambda block: block not in circuit.sources)

    return on_each("lower_other_blocks", split, passes)


def basic_blocks(circuit: Circuit, is_chosen: Callable[[Block], bool]) -> tuple[list[BasicBlock], Join]:
    """The basic blocks of the chosen blocks, and the circuit in which those are lowered."""
    layouts = {block: stretches(block.steps) for block in bottom_up(circuit.root) if is_chosen(block)}
    total = total_weight(circuit) / (LOOP_SHARE if circuit.root.children else 1) if layouts else 1
    # Definitions that build on each other repeat whole stretches, which are then lowered once for all.
    places: dict[object, int] = {}
    parts: list[BasicBlock] = []
    order: list[int] = []
    for block, layout in layouts.items():
        for clauses, _ in layout:
            site = circuit.site_in(block, circuit.uses[block] * weight(clauses) / total)
            key = (site.machine, site.tolerance, *clauses) if circuit.root.children else len(order)
            order.append(place := places.setdefault(key, len(parts)))
            if place == len(parts):
                parts.append(BasicBlock.of(clauses, site))
            else:
                parts[place] = parts[place].at(share=parts[place].site.share + site.share)

    def join(results: list[BasicBlock | None]) -> Circuit:
        found = (parts[place] if (result := results[place]) is None else result for place in order)
        steps = {
            block: [step for _, stops in layout for step in (*next(found).clauses, *stops)]
            for block, layout in layouts.items()
        }
        return circuit.rebuilt(steps.get, lowered={block: block for block in layouts})

    return parts, join


def weight(steps: Iterable[Step]) -> int:
    """About how many gates there will be. The work goes where they are."""
    return sum([(n - 1) ** 2 for step in steps if type(step) is Clause and (n := len(step.wires)) > 1])


def total_weight(circuit: Circuit) -> int:
    return max(1, sum(uses * weight(block.steps) for block, uses in circuit.uses.items()))


@form_pass(needs="flatten_if_lets")
def lower_plainly(circuit: Circuit) -> Circuit:
    """Each clause by itself, as `resources` counts it; unless other passes have lowered the circuit."""
    if circuit.root in circuit.sources:
        return circuit
    return replace(circuit, root=lower_block(circuit.root))
