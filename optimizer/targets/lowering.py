"""What the way to "cx" and the way to "clifford_t" have in common."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from optimizer.combinators import Cost, alternative, cheapest, in_order, shortlist
from optimizer.forms.basic_blocks import BasicBlock, Elementary
from optimizer.forms.circuits import Circuit
from optimizer.manager import Pass
from optimizer.options import Options
from optimizer.passes.circuits.blocks import lower_loop_bodies, lower_other_blocks
from optimizer.passes.circuits.loops import rotate_loops, unroll_loops, write_out_loops
from optimizer.passes.clauses.confinement import confined
from optimizer.passes.clauses.fold_phases import estimated_cx_count, fold_phases
from optimizer.passes.clauses.merge_clauses import merge_clauses
from optimizer.passes.clauses.pair_toffolis import pair_toffolis
from optimizer.passes.clauses.wide_clauses import restart_from_source, share_prefixes, wide_clause_passes
from optimizer.passes.terms import structural_passes
from optimizer.passes.terms.subterms import in_subterms
from optimizer.targets.structure import within_pairs
from optimizer.tuning.lowering import LONG_BLOCK
from phaselib.ir.clauses import Clause

FOLD = in_order("fold", [fold_phases, merge_clauses])


class GateSet(NamedTuple):
    """What a gate set contributes: the cost of an elementary block, and the passes that lower it."""

    cost: Cost
    anywhere: Sequence[Pass]  # from any basic block to an elementary one
    on_pairs: Sequence[Pass]  # from one with clauses on up to three wires, within its site's pairs


def expansions(cost: Cost, trial: Sequence[Pass]) -> list[Pass]:
    """For `cheapest`: an elementary candidate for each way in which clauses can share work."""
    lower_wide_clauses, lower_selects = wide_clause_passes(cost, trial)
    return [
        alternative(restart_from_source),
        merge_clauses,
        alternative(pair_toffolis, share_prefixes, lower_selects),
        lower_wide_clauses,
        shortlist(worth_folding),
        FOLD,
    ]


def equal_share(block: BasicBlock, rivals: list[BasicBlock]) -> BasicBlock:
    return block.at(effort=1 / len(rivals))


def worth_folding(blocks: list[BasicBlock]) -> list[BasicBlock]:
    """Those that differ; of a long block, only the one with the fewest gates as it stands."""
    if min(map(len, blocks)) > LONG_BLOCK:
        return [min(blocks, key=estimated_cx_count)]
    return [block for i, block in enumerate(blocks) if all(block.body != other.body for other in blocks[:i])]


def simplify_subterms(options: Options) -> Pass:
    """The near-linear passes on terms, where flattening would hide what they see."""
    whole = in_subterms(within_pairs(structural_passes(1), options))
    # A loop's body is simplified without its controls, so the whole needs a guard of its own.
    return within_pairs([whole], options)[0]


def lower_circuit(gate_set: GateSet, options: Options) -> Pass:
    """From a flattened circuit to one of elementary clauses."""
    passes = [confined(gate_set.anywhere, gate_set.on_pairs)] if options.keep_pairs else gate_set.anywhere
    return cheapest(
        "lower_circuit",
        functools.partial(_total_cost, gate_set.cost),
        [
            lower_loop_bodies(passes),
            unroll_loops(passes, gate_set.cost),
            rotate_loops(passes, gate_set.cost),
            lower_other_blocks(passes),
            alternative(write_out_loops(passes)),
        ],
    )


def _total_cost(cost: Cost, circuit: Circuit) -> list[Any]:
    rows = [
        [
            uses * part
            for part in cost(Elementary(circuit.site, [s for s in block.steps if type(s) is Clause]))
        ]
        for block, uses in circuit.uses.items()
    ]
    return [sum(column) for column in zip(*rows, strict=True)]
