"""The numbers that steer placement and routing. `benchmarks/tune_routing.py` tunes the heuristics."""

from __future__ import annotations

from typing import NamedTuple


class Heuristic(NamedTuple):
    """How a router weighs the interactions to come. The search varies these for each circuit."""

    by_layers: bool  # which of the two routers it is for
    first: float  # the weight of an interaction that is ready
    decay: float  # how that falls with each one that it waits for
    concavity: float  # 0 prices distance evenly; more makes near interactions pull harder than far ones
    price: (
        float  # for gates: of an unseen interaction, over the mean; for layers: what a swap's gate must gain
    )
    bonus: float  # for gates: what completing an interaction adds to a swap's promise
    slack: float = 0.0  # for layers: how a pull falls with each layer of slack
    floor: float = 0.0  # for layers: what is left of it with no hurry at all
    overhead: float = 0.0  # for layers: the layers that routing is taken to add to each interaction


FOR_GATES = (
    Heuristic(False, 2.5, 0.23, 0.053, 3.0, 0.052),
    Heuristic(False, 0.56, 0.57, -0.027, 1.0, 0.52),
    Heuristic(False, 2.6, 0.25, 0.24, 2.6, 1.1),
    Heuristic(False, 0.86, 0.64, -0.054, 7.8, 0.25),
)
FOR_LAYERS = (
    Heuristic(True, 1, 0.45, -0.038, 0.057, 0, 0.87, 0.17, 0.57),
    Heuristic(True, 1, 0.68, 0.14, 0.27, 0, 0.72, 0.033, 0.68),
    Heuristic(True, 1, 0.65, 0.013, 0.08, 0, 0.79, 0.29, 2.4),
    Heuristic(True, 1, 0.21, 0.049, 0.024, 0, 0.88, 0.15, 0.58),
)
HORIZON = 8  # interactions on a line; at the usual decays a later one weighs under 5%
LONGEST_SLACK = 256  # layers; a pull has reached its floor by then
MUTATION = 0.25  # the spread of the factor by which a heuristic's numbers vary
KEPT_ROUTES = 4  # the best few are searched on, since the very best start seldom ends best
WIDEST_BEAM = 256
BREADTH = 3  # swaps that are played out for each state that is kept

# In units of about 3 ns: the most for one circuit, and what each interaction adds, to that limit.
BUDGETS = {1: (20_000_000, 200_000), 2: (100_000_000, 400_000), 3: (3_000_000_000, 10_000_000)}
EXPLORING = 1 / 6  # of the budget, for each form of a circuit
MOST_ROUTED = 3  # forms of one circuit, the cheapest on all pairs first
MOST_FINALISTS, FINALIST_COST = 2, 1.15  # refining seldom gains more than that factor
STALL = 40  # searches with no gain, after which a router stops

MOST_REGIONS = 4  # shapes; less compact ones never won
MOST_SEEDS = 128  # qubits from which regions are grown
SPARE_PLACES = 0.3  # of the wires; more free qubits than that stay unused in the middle of a route
EMBEDDING_STEPS = 300  # from one first qubit; a search that needs more is stuck, and a restart does better
EMBEDDING_WORK = 600_000  # qubits that are priced, about 10 ms
ANNEALING_MOVES = 12  # times the square of the places; lattices of 100 stay folded with a third of it


class LayoutRecipe(NamedTuple):
    memory: float  # how the weight of an interaction falls with its layer
    hub_degree: float  # a line with more partners counts less: it will walk to them, wherever they are


DENSEST_BAND = 10  # ties for each wire; a denser circuit has no narrow band, and is slow to route
FAINTEST_TIE = 0.05  # of the strongest, for an order along a line; a hub's own ties are fainter
HUB_WALK = 0.5  # of a hub's weight goes to the steps of its walk; its partners have their own pairs too
# All interactions alike suit lattices and chains; the first ones alone suit circuits that mix their wires.
LAYOUTS = (
    LayoutRecipe(1.0, 8),
    LayoutRecipe(0.97, 1000),
    LayoutRecipe(0.85, 8),
    LayoutRecipe(1.0, 1000),
    LayoutRecipe(0.97, 5),
)

SCHEDULES = {1: 4, 2: 8, 3: 60}  # orders that are tried for commuting gates; they differ only in ties
DEAREST_TWINE = 3.0  # times the gates with all pairs coupled; a sparser circuit is cheaper with swaps

# The search for few CX on all pairs seldom pays on a device for more wires: it spreads gates too far.
WIDEST_SEARCHED = {1: 12, 2: 12, 3: 24}
LONGEST_ROUTED_WHOLE = 4000  # two-qubit gates with loops written out; about a second of routing
LONGEST_ROUTED_BODY = 1500  # clauses; enough rounds that bringing the layout back adds little
