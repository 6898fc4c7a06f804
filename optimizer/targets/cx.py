"""The target "cx": one-qubit gates, and as few CX and CZ as can be found."""

from __future__ import annotations

from collections.abc import Sequence

from optimizer.combinators import (
    alternative,
    among_rivals,
    cheapest,
    followed_up,
    in_order,
    shortlist,
)
from optimizer.forms.basic_blocks import Elementary
from optimizer.forms.circuits import Circuit
from optimizer.manager import Pass
from optimizer.objectives import COUNT, DEPTH
from optimizer.options import Options
from optimizer.passes.circuits.blocks import lower_plainly
from optimizer.passes.circuits.flatten import flatten_if_lets
from optimizer.passes.circuits.fuse_gates import fuse_one_qubit_gates
from optimizer.passes.clauses import with_site
from optimizer.passes.clauses.pauli_search import glance_at_pauli_network, promising, search_pauli_network
from optimizer.passes.clauses.reorder import reorder_commuting_gates
from optimizer.passes.clauses.two_qubit_blocks import resynthesise_two_qubit_blocks
from optimizer.targets.lowering import (
    FOLD,
    GateSet,
    equal_share,
    expansions,
    lower_circuit,
    simplify_subterms,
)
from optimizer.targets.structure import approximations
from optimizer.tuning.lowering import DEPTH_EFFORT, TRIAL_EFFORT
from phaselib.synthesis.plain import plain_cx_count


def cost(block: Elementary) -> tuple[float]:
    return (block.cost,)


def _cheapest_only(blocks: list[Elementary]) -> list[Elementary]:
    return [min(blocks, key=cost)]


def _trial_share(block: Elementary, rivals: list[Elementary]) -> Elementary | None:
    return block.at(effort=TRIAL_EFFORT / len(rivals)) if len(rivals) > 1 else None


_SEARCH = in_order(
    "search", [search_pauli_network, resynthesise_two_qubit_blocks], when=lambda b: b.site.level > 1
)
# Matrices hide the Clifford gates that the search feeds on, so a block competes with and without them.
_BY_MATRICES = alternative(followed_up(resynthesise_two_qubit_blocks, FOLD), start=_cheapest_only)
_RUN_TRIAL = [
    FOLD,
    shortlist(promising),
    among_rivals(glance_at_pauli_network, lambda block, rivals: block if len(rivals) > 1 else None),
]
_TRIAL = among_rivals(
    in_order("trial", [_SEARCH, with_site("rest_of_budget", effort=1 - TRIAL_EFFORT, seed=1)]), _trial_share
)

FEWEST_GATES = GateSet(
    cost,
    anywhere=[
        cheapest(
            "best_start", cost, [*expansions(cost, _RUN_TRIAL), _BY_MATRICES, shortlist(promising), _TRIAL]
        ),
        _SEARCH,
    ],
    on_pairs=[
        FOLD,
        cheapest("best_start", cost, [_BY_MATRICES, among_rivals(_SEARCH, equal_share)]),
    ],
)


def _within_twice_the_gates(blocks: list[Elementary]) -> list[Elementary]:
    fewest = min(block.n_two_qubit for block in blocks)
    return [block for block in blocks if block.n_two_qubit <= 2 * fewest]


def _shallowest(by_count: Sequence[Pass], unsearched: Sequence[Pass]) -> list[Pass]:
    """The circuit with the fewest gates competes too, so none that is chosen is deeper than it."""
    for_depth = with_site("aim_at_depth", objective=DEPTH, effort=DEPTH_EFFORT)
    counted = [with_site("aim_at_count", objective=COUNT), *by_count, for_depth]
    steps = [
        alternative(
            in_order("fewest_gates", counted), in_order("unsearched", [*unsearched, for_depth]), replaces=True
        ),
        reorder_commuting_gates,
        alternative(search_pauli_network),
        resynthesise_two_qubit_blocks,
        shortlist(_within_twice_the_gates),
    ]
    return [cheapest("fewest_layers", cost, steps)]


FEWEST_LAYERS = GateSet(
    cost,
    anywhere=_shallowest(FEWEST_GATES.anywhere, [cheapest("best_start", cost, expansions(cost, [FOLD]))]),
    on_pairs=_shallowest(FEWEST_GATES.on_pairs, [FOLD]),
)


def to_cx(options: Options) -> list[Pass]:
    by_depth = options.objective.is_timed
    lower = lower_circuit(FEWEST_LAYERS if by_depth else FEWEST_GATES, options)
    if not options.keep_pairs and not by_depth:  # plain lowering borrows idle wires
        lower = cheapest("never_worse", _plain_cost, [alternative(lower)], last_wins_ties=True)
    return [
        *approximations(options),
        simplify_subterms(options),
        flatten_if_lets(options),
        lower,
        lower_plainly,
        fuse_one_qubit_gates,
    ]


def _plain_cost(circuit: Circuit) -> int:
    return plain_cx_count(circuit.root)
