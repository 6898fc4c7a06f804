"""C · R_P(a)  =  R_{C P C†}(a) · C, for Clifford gates C

So a block is a list of rotations and one Clifford operator, and `pauli_network` searches for other
two-qubit gates that make the same.
"""

from __future__ import annotations

from optimizer.combinators import form_pass
from optimizer.forms.basic_blocks import Elementary
from optimizer.tuning import lowering as tuning
from phaselib.ir.paulis import is_clifford


@form_pass(needs="fold_phases")
def search_pauli_network(block: Elementary) -> Elementary:
    site = block.site
    budget = tuning.PAULI_BUDGETS[site.level].for_gates(block.n_two_qubit, site.share)
    if site.level == 2 and site.pairs is None:
        n_wires = len({wire for clause in block.body for wire in clause.wires})
        effort = max(tuning.WIDE_EFFORT, tuning.WIDE_FROM**6 / max(n_wires, tuning.WIDE_FROM) ** 6)
        kept = tuning.PAULI_BUDGETS[2].per_gate * max(0, block.n_two_qubit - tuning.LONG_BLOCK)
        budget = kept + int((budget - kept) * effort)
    return _searched(block, int(budget * site.effort), thorough=site.level == 3)


@form_pass(needs="fold_phases")
def glance_at_pauli_network(block: Elementary) -> Elementary:
    budget = min(tuning.GLANCE_PER_GATE * block.n_two_qubit, tuning.LONGEST_GLANCE)
    return _searched(block, budget * (block.site.level > 1), thorough=False)


def _searched(block: Elementary, budget: int, thorough: bool) -> Elementary:
    if not budget or block.n_two_qubit < 2:
        return block
    from optimizer.pauli_network.resynthesis import resynthesise  # loads Numba

    found = resynthesise(
        block.body,
        budget,
        block.site.seed,
        thorough=thorough,
        pairs=block.site.pairs,
        objective=block.site.objective,
    )
    return block if found == block.body else block.with_body(found)


def promising(blocks: list[Elementary]) -> list[Elementary]:
    """The few that the search may bring lowest. A long block has time for only one."""

    def outlook(block: Elementary) -> float:
        rotations = sum(not is_clifford(clause) for clause in block.body)
        return min(block.n_two_qubit, rotations + int(block.n_two_qubit * tuning.STUBBORN_GATES))

    best, *others = sorted(blocks, key=lambda block: (block.n_two_qubit, len(block)))
    if best.site.level == 1:
        return [best]
    if best.n_two_qubit > tuning.LONG_BLOCK:
        return [min([best, *others], key=outlook)]
    rivals = sorted(others, key=outlook)[: tuning.MOST_RIVALS - 1]
    return [best, *(block for block in rivals if outlook(block) <= tuning.RIVAL_CX * best.n_two_qubit)]
