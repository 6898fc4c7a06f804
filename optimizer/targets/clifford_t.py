"""The target "clifford_t": Clifford gates and as few T gates as can be found, then as few CX."""

from __future__ import annotations

from optimizer.combinators import among_rivals, cheapest, followed_up, shortlist
from optimizer.forms.basic_blocks import Elementary
from optimizer.manager import Pass
from optimizer.options import Options
from optimizer.passes.circuits.flatten import flatten_if_lets
from optimizer.passes.circuits.named_gates import write_clifford_t_gates
from optimizer.passes.clauses import with_site
from optimizer.passes.clauses.pauli_search import search_pauli_network
from optimizer.passes.clauses.reorder import reorder_commuting_gates
from optimizer.passes.clauses.t_gates import reduce_t_gates
from optimizer.targets.lowering import (
    FOLD,
    GateSet,
    equal_share,
    expansions,
    lower_circuit,
    simplify_subterms,
)
from optimizer.tuning import lowering as tuning


def cost(block: Elementary) -> tuple[int, float]:
    angles = [c.angle for c in block.clauses if len(c.wires) == 1 and not c.angle.is_multiple_of_pi_over(2)]
    t = sum([1 if angle.is_multiple_of_pi_over(4) else tuning.T_GATES_FOR_ANOTHER_ANGLE for angle in angles])
    return t, block.cost


def _near_the_fewest(blocks: list[Elementary]) -> list[Elementary]:
    blocks = sorted(blocks, key=cost)
    return [block for block in blocks if cost(block)[0] <= tuning.RIVAL_T * cost(blocks[0])[0]]


_REDUCE = among_rivals(followed_up(reduce_t_gates, FOLD), equal_share)

CLIFFORD_T = GateSet(
    cost,
    anywhere=[
        cheapest("fewest_t_gates", cost, [*expansions(cost, [FOLD]), shortlist(_near_the_fewest), _REDUCE]),
        with_site("budget_for_cx", effort=tuning.CX_EFFORT_AFTER_T),
        search_pauli_network,
        reorder_commuting_gates,
    ],
    on_pairs=[FOLD, search_pauli_network, reorder_commuting_gates],
)


def to_clifford_t(options: Options) -> list[Pass]:
    return [
        simplify_subterms(options),
        flatten_if_lets(options),
        lower_circuit(CLIFFORD_T, options),
        write_clifford_t_gates(options.epsilon),
    ]
