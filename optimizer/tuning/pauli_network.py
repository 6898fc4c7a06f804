"""The tuned numbers of `optimizer.pauli_network`. `benchmarks/tune_pauli_network.py` measures them.

Work is counted in units of about 5 ns. Kernels take these numbers as arguments, because Numba's
cache would keep a constant's old value.
"""

from __future__ import annotations

from typing import NamedTuple


class Weights(NamedTuple):
    """The heuristic of the beam search. The second letter of the next rotation costs 1.

    In brackets is what the script's networks lose without each weight.
    """

    reward: float = 2.0  # for a rotation done, so that the search does not only shorten them
    ready: float = 0.2  # pulls the shortest rotations that nothing blocks
    decay: float = 0.5  # of a rotation's weight for each layer that it lies ahead
    floor: float = 0.11  # the weight that far rotations keep, so that the frame stays of use to them
    closing: float = 0.4  # the weight of the closing Paulis, since they too must be undone
    concavity: float = 0.5  # a long Pauli loses letters by chance, so its later letters count less
    closing_concavity: float = 0.08
    noise: float = 0.25  # on each rotation's weight, so that a window searched again can end elsewhere
    chained: float = 0.3  # the weight of a rotation that comes free with the one before it
    in_order: bool = False  # whether commuting rotations count less the later they were given
    haste: float = 0.15  # the price of a layer, where time counts


# Which suits a circuit is not known beforehand: the usual, a short sight, or keeping the frame tidy.
WHOLE_WEIGHTS = (
    Weights(in_order=True, ready=0.0),
    Weights(decay=0.05, floor=0.03, closing=0.15),
    Weights(decay=0.7, closing=2.5, closing_concavity=0.5),
)
# A window has few rotations, so its closing Paulis count for more.
WINDOW_WEIGHTS = Weights(in_order=True, ready=0.06), Weights(reward=1.0, concavity=0.2, closing_concavity=0.03), Weights(reward=1.0, closing=0.9, concavity=0.2)


class Shape(NamedTuple):
    """The most wires and two-qubit gates of a window, and the width of its beam."""

    wires: int
    gates: int
    beam: int


def _shapes(*rows: tuple[int, int, int]) -> list[Shape]:
    return [Shape(*row) for row in rows]


SHAPES = _shapes((4, 8, 2), (4, 16, 2), (5, 12, 2), (5, 20, 2), (6, 16, 4), (6, 24, 1), (7, 24, 4), (8, 48, 1))
FEWEST_SEGMENTS = 3
# Each replacement copies its surroundings, so a long network is swept in segments of this many rows,
# or of so many for each wire that windows still have room.
SEGMENT, SEGMENT_PER_WIRE = 600, 16
# A sweep must visit each row about once to be worth its cuts, and more than 16 hardly move the cuts.
SWEEP_WORK_PER_ROW, MOST_SWEEPS = 3000, 16
# What a second critical path adds to the depth, so that shortening one of the two is a gain.
SOFTNESS = 0.05
# Windows stop after this much work for each gate in which no pair of wires gained or lost a gate.
RIGID_WORK_PER_GATE = 8_000

MOST_GATES = 16_000  # searched at once: listing the rotations costs their square
# Past this many rotations, with fewer gates for each, a whole search ends near where it began.
MANY_ROTATIONS, FEW_GATES_PER_ROTATION = 2000, 2.5
SWEEP_WORK_PER_GATE = 6000  # what such a network gets instead: windows that cover it about twice
WHOLE_SHARE = 0.35  # of the budget for whole searches: they choose the valley, and windows descend it
WIDEST_BEAM = 4096  # wider ones leave the processor's cache
HORIZONS = 64, 400  # the least and most rotations in view of a whole search
# A start that is up to a quarter dearer often ends cheaper, so the best three share a third of the work.
RACE_MARGIN, RACE_STARTS, RACE_SHARE = 1.25, 3, 1 / 3


class WindowPolicy(NamedTuple):
    horizon: int = 64  # rotations in view: all that a window is likely to hold
    commuting_percent: int = 40
    hurried_percent: int = 50
    extra_gates: int = 2
    most_delay: int = 2


WINDOWS = WindowPolicy()


class CliffordWeights(NamedTuple):
    outputs: int = 6
    target: float = 2.0
    fall: float = 0.15
    inward: float = 1.5
    haste: float = 0.0


class RotationWeights(NamedTuple):
    horizon: int = 128
    reach: int = 2
    patience: int = 3
    reward: float = 0.5
    blocked: float = 0.25
    later: float = 0.04
    concavity: float = 0.5
    closing: float = 0.05
    closing_concavity: float = 0.1
    noise: float = 0.1
    letters: float = 0.0
    haste: float = 0.0


COUNT_PLANS = [RotationWeights(), RotationWeights(closing=0.3)]
DEPTH_PLANS = [RotationWeights(haste=0.5), RotationWeights(closing=0.3, haste=2.0, reach=100)]
DEVICE_PLANS = [RotationWeights(letters=0.5), RotationWeights()]
CLIFFORD_HASTE = 4.0
HOPELESS = 1.3
DEVICE_HASTE = 0.1
OUTPUTS_ON_GRAPH = 3
GREEDY_WIRES = 13
GREEDY_SHARE = 0.15
DEVICE_GREEDY_SHARE = 0.5
MOST_GREEDY_TRIES = 64
MOST_WIRES = 512
PROBE_WORK_PER_GATE = 6000
PATIENCE = 3
RIGID_WORK = 3_000_000
TREE_WORK_PER_ROW = 4000
SHORTEST_LADDER = 6
FEWEST_IN_FAN_OUT = 4, 8
