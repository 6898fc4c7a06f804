"""Clauses on four or more wires become elementary ones, a run of commuting clauses at a time.

The constructions are in `optimizer.boolean` and `phaselib.synthesis`.
"""

from __future__ import annotations

from collections.abc import Sequence

from optimizer.boolean import prefixes
from optimizer.boolean.wide_runs import lower_wide_runs
from optimizer.combinators import Cost, cheapest, form_pass, given
from optimizer.forms.basic_blocks import BasicBlock, Elementary
from optimizer.manager import FormPass, Pass
from optimizer.tuning.lowering import LONG_BLOCK, NARROWEST_WIDE
from phaselib.ir.elementary import Clauses


def wide_clause_passes(cost: Cost, trial: Sequence[Pass]) -> tuple[Pass, Pass]:
    """`lower_wide_clauses` and `lower_selects`. Each run takes its form of least `cost` after `trial`.

    The second also rewrites runs of Toffolis that keep returning to the same controls.
    """
    best_form = cheapest("best_form", cost, [given(list), *trial])

    def lowered(block: BasicBlock, selects: bool) -> BasicBlock:
        def choose(forms: list[Clauses]) -> Clauses:
            best: BasicBlock = best_form([Elementary(block.site, form) for form in forms])
            return best.clauses

        clauses = lower_wide_runs(block.body, block.site.machine, choose, selects)
        return block if clauses == block.body else block.with_body(clauses)

    def wide(block: BasicBlock) -> BasicBlock:
        return lowered(block, False) if max(block.widths, default=0) >= NARROWEST_WIDE else block

    def selects(block: BasicBlock) -> BasicBlock:
        return lowered(block, True) if 3 in block.widths and len(block) <= LONG_BLOCK else block

    return FormPass("lower_wide_clauses", wide), FormPass("lower_selects", selects, needs=("merge_clauses",))


@form_pass(needs="merge_clauses")
def share_prefixes(block: BasicBlock) -> BasicBlock:
    """With clean wires, a condition that neighbouring clauses share is computed once."""
    if not block.site.machine.n_clean or max(block.widths, default=0) < 3:
        return block
    return block.with_body(prefixes.share_prefixes(block.body, block.site.machine))


@form_pass()
def restart_from_source(block: BasicBlock) -> BasicBlock:
    """A lowered block that knows how it was written goes back to that, where patterns are still in sight."""
    source = block.site.source
    return BasicBlock.of(source, block.site._replace(source=None)) if source else block
