"""Choosing qubits: a perfect embedding with the least error, or a layout with partners close together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from optimizer.objectives import layer_duration
from optimizer.routing.regions import Region, whole_device
from optimizer.tuning.routing import EMBEDDING_STEPS, EMBEDDING_WORK, FAINTEST_TIE
from phaselib.ir.devices import Device
from phaselib.runtime.kernels import Floats, Ints, draw, inner, kernel

Uses: TypeAlias = Mapping[tuple[int, ...], float]  # how many gates act on each pair of wires


def best_embedding(
    device: Device, n: int, uses: Uses, known: Sequence[int] | None = None, idle: Floats | None = None
) -> list[int] | None:
    """A qubit for each wire, with every used pair coupled and the least error that a bounded search finds.

    `known` is a choice that fits. Without one, the result is None if none is found. `idle` has the
    layers for which each wire waits.
    """
    whole = whole_device(device)
    starts, partners, counts = _adjacency(n, uses)
    if np.diff(starts).max() >= whole.near.shape[1] or len(partners) > 2 * len(whole.edges):
        return None
    # Each two-qubit gate comes with about one one-qubit gate on each of its wires.
    gates = np.bincount(np.repeat(np.arange(n), np.diff(starts)), counts, n)
    qubits = range(device.n_qubits)
    prices = np.outer(gates, [device.error(q) for q in qubits]) + [device.misread(q) for q in qubits]
    if idle is not None:
        prices += np.outer(idle, [device.idle_error(q, layer_duration(device)) for q in qubits])
    pair_errors = np.append(whole.errors, 0.0)[whole.edge_of]
    given = np.array([] if known is None else known, dtype=np.int64)
    order = _connected_order(starts, partners)
    tables = starts, partners, counts, whole.near, whole.edge_of, pair_errors, prices
    found = _embed(order, *tables, given, EMBEDDING_STEPS + 4 * n, EMBEDDING_WORK)
    return found.tolist() or None


def _adjacency(n: int, uses: Uses) -> tuple[Ints, Ints, Floats]:
    """Wire w has `partners[starts[w]:starts[w + 1]]`, and shares `counts` gates with each."""
    both: dict[tuple[int, int], float] = {}
    for (a, b), count in uses.items():
        both[a, b] = both[b, a] = both.get((a, b), 0) + count
    keys = sorted(both)
    pairs = np.array(keys, dtype=np.int64).reshape(-1, 2)
    starts = np.searchsorted(pairs[:, 0], np.arange(n + 1)).astype(np.int64)
    return starts, np.ascontiguousarray(pairs[:, 1]), np.array([both[key] for key in keys], dtype=np.float64)


def _connected_order(starts: Ints, partners: Ints) -> Ints:
    """The wires, each next one the most tied to those before it. A chain is followed from one end."""
    degrees = np.diff(starts)
    ties = np.where((degrees == 1) & (degrees.max() == 2), 3, degrees) / (degrees.max() + 2)
    order = np.zeros(len(degrees), np.int64)
    for index in range(len(order)):
        wire = order[index] = ties.argmax()
        ties[wire] = -np.inf
        ties[partners[starts[wire] : starts[wire + 1]]] += 1
    return order


@inner
def _price(
    wire: int,
    qubit: int,
    place: Ints,
    starts: Ints,
    partners: Ints,
    counts: Floats,
    edge_of: Ints,
    errors: Floats,
) -> float:
    """Of the wire's gates with those already placed; infinite unless all are on pairs."""
    total = 0.0
    for at in range(starts[wire], starts[wire + 1]):
        other = place[partners[at]]
        if other >= 0:
            total += counts[at] * errors[qubit, other] if edge_of[qubit, other] >= 0 else np.inf
    return total


@kernel
def _embed(
    order: Ints,
    starts: Ints,
    partners: Ints,
    counts: Floats,
    near: Ints,
    edge_of: Ints,
    errors: Floats,
    prices: Floats,
    known: Ints,
    most_steps: int,
    budget: int,
) -> Ints:
    """Branch and bound with restarts, as in VF2 (Cordella et al., 2004).

    Every other round of restarts prefers the qubits with few free neighbours, which is Warnsdorff's rule
    for long paths, to the cheap ones.
    """
    n, size = len(order), len(near)
    place, holder = np.full(n, -1, np.int64), np.full(size, -1, np.int64)
    options, ranks = np.zeros((n, size), np.int64), np.zeros((n, size))
    left, spent, generator = np.zeros(n, np.int64), np.zeros(n + 1), np.zeros(1, np.int64)
    best, least = known.copy(), 0.0 if len(known) else np.inf
    for wire in order[: len(known)]:
        least += prices[wire, known[wire]] + _price(
            wire, known[wire], place, starts, partners, counts, edge_of, errors
        )
        place[wire] = known[wire]
    for restart in range(size * 64):
        if budget < 0 or least == 0:
            break
        hugs = restart // size % 2 == (len(known) > 0 or 3 * n < size)
        place[:], holder[:] = -1, -1
        depth, options[0, 0], left[0] = 0, restart % size, 1
        for _ in range(most_steps):
            wire = order[depth]
            if place[wire] >= 0:
                holder[place[wire]], place[wire] = -1, -1
            if not left[depth]:
                if not depth:
                    break
                depth -= 1
                continue
            left[depth] -= 1
            qubit = options[depth, left[depth]]
            cost = _price(wire, qubit, place, starts, partners, counts, edge_of, errors) + prices[wire, qubit]
            spent[depth + 1], budget = spent[depth] + cost, budget - 1
            if spent[depth + 1] >= least - 1e-12 or near[qubit, 0] < starts[wire + 1] - starts[wire]:
                continue
            place[wire], holder[qubit] = qubit, wire
            if depth == n - 1:
                best, least = place.copy(), spent[n]
                continue
            depth += 1
            wire, anchor, left[depth] = order[depth], -1, 0
            for at in range(starts[wire], starts[wire + 1]):
                anchor = max(anchor, place[partners[at]])
            for index in range(size if anchor < 0 else near[anchor, 0]):
                qubit = index if anchor < 0 else near[anchor, index + 1]
                rank = _price(wire, qubit, place, starts, partners, counts, edge_of, errors)
                budget -= 1
                if holder[qubit] >= 0 or rank == np.inf:
                    continue
                rank = (rank + prices[wire, qubit] + 1e-9) * (
                    1 + restart // size * draw(generator, 64) / 1024
                )
                for other in near[qubit, 1 : 1 + hugs * near[qubit, 0]]:
                    rank += 1e6 * (holder[other] < 0)
                at = left[depth]
                while at and ranks[depth, at - 1] < rank:
                    options[depth, at], ranks[depth, at] = options[depth, at - 1], ranks[depth, at - 1]
                    at -= 1
                options[depth, at], ranks[depth, at], left[depth] = qubit, rank, left[depth] + 1
    return best


def banded_layout(region: Region, uses: Uses) -> Ints:
    """For a line: the order of Cuthill and McKee (1969), which never folds a long chain as annealing may."""
    import networkx as nx

    graph, faint = nx.empty_graph(len(region.qubits)), FAINTEST_TIE * max(uses.values(), default=0)
    graph.add_edges_from(pair for pair, weight in uses.items() if weight >= faint)
    layout = np.zeros(len(graph), np.int64)
    along = np.argsort(region.distances[region.distances[0].argmax()], kind="stable")
    layout[list(nx.utils.cuthill_mckee_ordering(graph))] = along
    return layout


def annealed_layout(region: Region, uses: Uses, moves: int, seed: int) -> Ints:
    """A place for each line, and for as many idle ones as fill the region, with partners close together."""
    starts, partners, counts = _adjacency(len(region.qubits), uses)
    return _anneal(starts, partners, counts, region.near, region.distances, moves, seed)


@kernel
def _anneal(
    starts: Ints, partners: Ints, counts: Floats, near: Ints, distances: Ints, moves: int, seed: int
) -> Ints:
    """Threshold accepting (Dueck and Scheuer, 1990) on the weighted distances.

    They are squared at first, which unfolds chains and lattices, and then plain, as swaps count them.
    """
    n, generator = len(near), np.full(1, seed << 32, np.int64)
    place, line_at, scale = np.arange(n), np.arange(n), 0.0
    for at in range(len(counts)):
        scale += counts[at] / n
    reach = 0
    for other in range(n):
        reach = max(reach, distances[0, other])
    for move in range(moves):
        cooling = 1 - move / moves
        square = max(0.0, 2 * cooling - 1) / (1 + reach / 8)
        threshold = scale * (0.05 + cooling * cooling * cooling * (1 + reach / 4)) * min(1.0, 8 * cooling)
        word = draw(generator, 1 << 60)
        a, p = word % n, (word >> 16) % n
        if word >> 32 & 3 and starts[a] < starts[a + 1]:  # beside a partner, or beside itself
            anchor = a if word >> 34 & 1 else partners[starts[a] + (word >> 16) % (starts[a + 1] - starts[a])]
            p = near[place[anchor], 1 + (word >> 36 & 1023) % near[place[anchor], 0]]
        b, change = line_at[p], 0.0
        for line, here, there in ((a, place[a], p), (b, p, place[a])):
            for at in range(starts[line], starts[line + 1]):
                if partners[at] != a and partners[at] != b:
                    old, new = distances[here, place[partners[at]]], distances[there, place[partners[at]]]
                    change += counts[at] * (new - old) * (1 + square * (new + old))
        if change <= threshold * (word >> 48) / 4096:
            line_at[place[a]], line_at[p] = b, a
            place[b], place[a] = place[a], p
    return place
