"""When the gates of a network run, and what it costs by an `Objective`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optimizer.objectives import Objective
from optimizer.pauli_network.networks import Network, gate_count
from phaselib.runtime.kernels import Floats, Ints, kernel

GATE, LAYER, WAIT, SOFTNESS = range(4)


class Prices(NamedTuple):
    """An objective for one segment of a network, given the layers on each wire before and after it."""

    rates: Floats  # GATE, LAYER, WAIT, SOFTNESS
    before: Ints
    after: Ints


def prices_for(objective: Objective, before: Ints, after: Ints, softness: float = 0.0) -> Prices:
    return Prices(np.array([*objective, softness], dtype=np.float64), before, after)


def cost_of(network: Network, n: int, objective: Objective) -> float:
    if not objective.is_timed:
        return objective.gate * gate_count(network)
    return segment_cost(network, *prices_for(objective, np.zeros(n, np.int64), np.zeros(n, np.int64)))


@kernel
def run_clocks(network: Network, clocks: Ints, backwards: bool) -> None:
    """Move each wire's count of layers past the gates."""
    for k in range(len(network)):
        i = len(network) - 1 - k if backwards else k
        a, b = network[i, 0], network[i, 2]
        if b >= 0:
            clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + 1


@kernel
def segment_cost(network: Network, rates: Floats, before: Ints, after: Ints) -> float:
    """The objective, exactly so for a whole network with no softness.

    Wires that began before the segment are taken to wait for its longest path. With softness, two
    paths of nearly one length count as a little longer than either.
    """
    gate, layer, wait, softness = rates[GATE], rates[LAYER], rates[WAIT], rates[SOFTNESS]
    clocks, gates = np.zeros(len(after)), 0
    for wire in range(len(after)):
        clocks[wire] = after[wire]
    for i in range(len(network) - 1, -1, -1):
        a, b = network[i, 0], network[i, 2]
        if b >= 0:
            near = max(0.0, 1 - abs(clocks[a] - clocks[b]) / 2)
            clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + 1 + softness * near * near
            gates += 1
    depth, second, waiting, begun = 0.0, 0.0, -2.0 * gates, 0
    for wire in range(len(after)):
        depth = max(depth, clocks[wire] + before[wire])
        begun += before[wire] > 0
        waiting += 0 if before[wire] else clocks[wire]
    for wire in range(len(after)):
        second += max(0.0, 1 - (depth - clocks[wire] - before[wire]) / 2) ** 2
    depth += softness * second / (second + 8)
    cost: float = gate * gates + layer * depth + wait * (waiting + begun * depth)
    return cost
