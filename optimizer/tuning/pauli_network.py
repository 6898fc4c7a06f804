"""The tuned numbers of `optimizer.pauli_network`.

Work is counted in units of about 5 ns. Kernels take these numbers as arguments, because Numba's
cache would keep a constant's old value. `benchmarks/tune_pauli_network.py` measures the beam's weights.
"""

from __future__ import annotations

from typing import NamedTuple

# The beam search.


class Weights(NamedTuple):
    """The heuristic of the beam search. The second letter of the next rotation costs 1."""

    reward: float = 2.0  # for a rotation done, so that the search does not only shorten them
    ready: float = 0.2  # pulls the shortest rotations that nothing blocks
    decay: float = 0.5  # of a rotation's weight for each layer that it lies ahead; this matters most
    floor: float = 0.11  # the weight that far rotations keep, so that the frame stays of use to them
    closing: float = 0.4  # the weight of the closing Paulis, since they too must be undone
    concavity: float = 0.5  # a long Pauli loses letters by chance, so its later letters count less
    closing_concavity: float = 0.08  # nearly none, since every letter of those has to go
    noise: float = 0.25  # on each rotation's weight, so that a window searched again can end elsewhere
    chained: float = 0.3  # the weight of a rotation that comes free with the one before it
    in_order: bool = False  # whether commuting rotations count less the later they were given
    haste: float = 0.15  # the price of a layer where time counts; at 0.5 the search wastes gates
    letters: float = 0.0  # on a graph, the price of a letter of a Pauli that waits: gaps are cheaper
    may_stay_open: bool = False  # whether the search ends with the last rotation


# Which suits a circuit is not known beforehand: its own order, a short sight, or a tidy frame.
WHOLE_WEIGHTS = (
    Weights(in_order=True, ready=0.0),
    Weights(decay=0.05, floor=0.03, closing=0.15),
    Weights(decay=0.7, closing=2.5, closing_concavity=0.5),
)
# A window has few rotations, and short ones, so their letters and its closing Paulis count for more.
WINDOW_WEIGHTS = (
    Weights(in_order=True, ready=0.06),
    Weights(reward=1.1, floor=0.0, ready=0.13),
    Weights(reward=1.0, decay=0.7, closing=0.9, concavity=0.3, closing_concavity=0.2),
)
# Steiner trees are long, so without a strong pull and a straight cost the search stalls on a graph.
GRAPH_WEIGHTS = Weights(ready=2.0, closing=0.06, concavity=0.05, noise=0.0, letters=0.2, may_stay_open=True)

WIDEST_BEAM = 4096  # wider ones leave the processor's cache
HORIZONS = 64, 400  # the least and most rotations in view of a whole search

# A circuit of this size is searched by tables, in about 10 ms. A longer one gains from windows.
FEW_WIRES, FEW_GATES, FEW_ROTATIONS, FEW_WIRES_BEAM = 3, 16, 32, 512

# Windows.


class Shape(NamedTuple):
    """The most wires and two-qubit gates of a window, and the width of its beam."""

    wires: int
    gates: int
    beam: int


class WindowPolicy(NamedTuple):
    """All but the horizon are for objectives that price time."""

    horizon: int = 64  # rotations in view: all that a window is likely to hold
    commuting_percent: int = 40  # of windows that may reorder gates, which frees them but upsets a schedule
    hurried_percent: int = 50  # of windows on a longest path that must save a layer; the rest may drift
    extra_gates: int = 2  # that a hurried window may spend; it seldom needs more for one layer
    most_delay: int = 2  # layers that a window off the longest paths may add, in order to save gates


WINDOWS = WindowPolicy()
# Each gets the same work. Many narrow beams gain more than a few wide ones, and the large windows
# reshape long parities.
SHAPES = (
    *(Shape(4, 8, 2), Shape(4, 16, 2), Shape(5, 12, 2), Shape(5, 20, 2)),
    *(Shape(6, 16, 4), Shape(6, 24, 1), Shape(7, 24, 4), Shape(8, 48, 1)),
)
# Each replacement copies its surroundings, so a network of more than three segments is swept in
# segments of this many rows, or of so many for each wire that windows still have room.
SEGMENT, SEGMENT_PER_WIRE, FEWEST_SEGMENTS = 600, 16, 3
# A sweep must visit each row about once to be worth its cuts, and more than 16 hardly move the cuts.
SWEEP_WORK_PER_ROW, MOST_SWEEPS = 3000, 16
# What a second critical path adds to the depth, so that shortening one of the two is a gain.
SOFTNESS = 0.05
# Annealing, at level 3: the chance in each stage that a window may grow. Of four ranges tried on sixteen
# circuits, this gained most. With less work for each gate, it undoes more than it finds.
HEATS = (*(0.3 * 0.85**stage for stage in range(15)), 0.0)
ANNEALING_SHARE, ANNEALING_WORK_PER_GATE = 3 / 4, 1_000_000

# Stalls. Windows stop when no pair of wires has gained or lost a gate for this much work, which
# covers each gate about ten times, and any search for twice the work that led to its last change.
RIGID_WORK, RIGID_WORK_PER_GATE, PATIENCE = 3_000_000, 8000, 3
# A first few windows tell whether a network is rigid.
PROBE_SHARE, PROBE_WORK_PER_GATE = 1 / 16, 6000

# Greedy synthesis.


class RotationWeights(NamedTuple):
    """The heuristic of the greedy synthesis of rotations. The second letter of the next one costs 1."""

    horizon: int = 128  # rotations in view; with 400 the counts are no better
    reach: int = 0  # how much longer than the shortest a rotation may be and still propose gates
    patience: int = 1  # steps without progress before one rotation is seen through
    reward: float = 1.5  # for a rotation done
    blocked: float = 2.0  # a rotation's weight falls by this for each that must go before it
    later: float = 0.01  # and by this for each that was given before it
    concavity: float = 0.2  # these three are as in `Weights`
    closing: float = 0.2
    closing_concavity: float = 0.03
    noise: float = 0.1  # so that another seed gives another result
    letters: float = 0.0  # on a graph, the share of a waiting rotation's cost that ignores its gaps
    head_start: float = 0.5  # the share of its gates that a synthesis may spend before any rotation
    haste: float = 0.0  # the price of a layer


class CliffordWeights(NamedTuple):
    """The heuristic of the greedy synthesis of a Clifford. A letter of the next output costs 1."""

    outputs: int = 6  # in view, at most 21; with more, what is gained for one is lost before its turn
    pairs: int = 2500  # about the most that one step tries: all at 70 wires, and affordable at 400
    target: float = 2.0  # the weight of the output that is being finished
    fall: float = 0.15  # how fast the weight falls with an output's length beyond the shortest
    inward: float = 1.5  # on a graph, far wires go first, so that the next round can follow at once
    haste: float = 0.0  # the price of a layer


# Each is a few of some fifty random sets that together did best on Hamiltonians, adders and QAOA.
_IN_ORDER = RotationWeights(blocked=0.7, later=0.12, concavity=0.5, closing=0.06)
_FAR_SIGHTED = RotationWeights(reward=0.5, blocked=0.25, later=0.04, concavity=0.5, patience=3)
COUNT_PLANS = RotationWeights(), _IN_ORDER
DEPTH_PLANS = (
    RotationWeights(reward=0.5, later=0.12, concavity=0.05, closing=0.02, haste=3.0),
    _FAR_SIGHTED._replace(reach=100, closing=0.3, haste=2.0),
)
DEVICE_PLANS = (
    RotationWeights(concavity=0.5, closing=0.02, letters=0.3),
    _FAR_SIGHTED._replace(reach=2, closing=0.05, letters=0.5),
    _IN_ORDER._replace(patience=8, blocked=2.0, letters=0.3),
)
CLIFFORD_HASTE = 4.0  # a random Clifford gets a third of the depth for a third more gates; more gains nothing
DEVICE_HASTE = 0.1  # for rotations: a layer is cheap beside a detour on a graph
OUTPUTS_ON_GRAPH = 3  # each costs a Steiner tree at every gate, and more save nothing
GREEDY_WIRES = 13  # on fewer the beam search is always affordable, and better

# Trees. Below these sizes they save no layer; the larger fan-out suits spokes that are busy themselves.
SHORTEST_LADDER, FEWEST_IN_FAN_OUT = 6, (4, 8)
TREE_WORK_PER_ROW = 4000  # what scheduling costs, in Python

# How a budget is spent.

MOST_GATES = 16_000  # searched at once: listing the rotations costs their square
MOST_WIRES = 512  # likewise: a Clifford costs their cube
# Past this many rotations, with fewer gates for each, a whole search ends near where it began.
MANY_ROTATIONS, FEW_GATES_PER_ROTATION = 2000, 2.5
SWEEP_WORK_PER_GATE = 6000  # what such a network gets instead: windows that cover it about twice
# Whole searches choose the valley, and windows descend it. The shares are cumulative: greedy synthesis,
# then the beam search, and the most that a first greedy result and trees may take.
GREEDY_SHARE, WHOLE_SHARE, STARTS_SHARE = 0.1, 0.22, 0.7
# A start that is up to a quarter dearer often ends cheaper, so the best three share a third of the work.
RACE_MARGIN, RACE_STARTS, RACE_SHARE = 1.25, 3, 1 / 3

HOPELESS = 1.3  # windows never win back more than this factor on a device
DEVICE_GREEDY_SHARE = 0.4  # another layout or direction gains more there than windows do
MOST_LAYOUTS = 2  # of three: the one with the longest gates never won
# Moves, times the square of the qubits, as for the router; and at most a tenth of the budget.
ANNEALING_MOVES, BUDGET_PER_ANNEALING_MOVE = 12, 200
MOST_WIRES_FOR_BEAM = 16  # on a graph, where it keeps a table of every set of wires
GRAPH_BEAM_SHARE = 0.8  # of what is left: it saves a fifth of a molecule's gates, and windows a twentieth
GRAPH_BEAM_WORK = 30  # for each Pauli of each state
NARROWEST_GRAPH_BEAM = 6  # one such search beats two of half the width
