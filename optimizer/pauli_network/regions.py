"""The part of a device on which a network is synthesised, and where its wires go."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import networkx as nx
import numpy as np

from optimizer.pauli_network.columns import Graph, measure_distances
from optimizer.pauli_network.networks import Network, pair_counts
from phaselib.runtime.kernels import Ints

Pairs = Collection[tuple[int, int]]


def central_region(pairs: Pairs, size: int) -> list[int]:
    """So many connected qubits, grown from the middle of the device to have many pairs among them."""
    device = nx.Graph(sorted(pairs))
    if not 0 < size <= len(device):
        return []
    rim = list(nx.single_source_shortest_path_length(device, min(device)))[-1]
    across = list(nx.single_source_shortest_path(device, rim).values())[-1]
    distances = nx.single_source_shortest_path_length(device, across[len(across) // 2])
    region, links = [], {across[len(across) // 2]: 0}
    for _ in range(size):
        region.append(min(links, key=lambda qubit: (-links[qubit], distances[qubit], qubit)))
        del links[region[-1]]
        links.update({other: links.get(other, 0) + 1 for other in device[region[-1]] if other not in region})
    return region


def joined(pairs: Pairs, layout: Sequence[int]) -> list[int]:
    """The qubits of `layout`, then others that make them connected."""
    device, region = nx.Graph(sorted(pairs)), list(layout)
    while len(region) > 1:
        reached = nx.node_connected_component(device.subgraph(region), region[0])
        if not (apart := set(region) - reached):
            break
        paths = nx.multi_source_dijkstra_path(device, sorted(reached))
        region += min((paths[qubit] for qubit in sorted(apart)), key=len)[1:-1]
    return region


def graph_on(pairs: Pairs, qubits: Sequence[int]) -> Graph:
    """The pairs among `qubits`, each numbered by its place there."""
    place = {qubit: index for index, qubit in enumerate(qubits)}
    near: list[list[int]] = [[] for _ in qubits]
    for a, b in sorted(pairs):
        if a in place and b in place:
            near[place[a]].append(place[b])
            near[place[b]].append(place[a])
    degree, n = max(map(len, near)), len(qubits)
    neighbours = np.array([row + [-1] * (degree - len(row)) for row in near], dtype=np.int64)
    graph = Graph(neighbours, np.zeros((n, n), np.int64))
    measure_distances(graph, np.zeros(n, np.int64))
    return graph


def near_path(graph: Graph) -> tuple[Graph, list[int]]:
    """A spanning tree that is nearly a path, and its wires in order: depth first, by Warnsdorff's rule."""
    free = [{other for other in row if other >= 0} for row in graph.neighbours.tolist()]
    start = int(np.argmax(graph.distances[0]))
    order, stack, pairs = [], [start], []
    while stack:
        wire = stack[-1]
        if wire not in order:
            order.append(wire)
            for other in free[wire]:
                free[other].discard(wire)
        if free[wire]:
            stack.append(
                min(free[wire], key=lambda other: (len(free[other]), graph.distances[start, other], other))
            )
            pairs.append((wire, stack[-1]))
            free[wire].discard(stack[-1])
        else:
            stack.pop()
    return graph_on(pairs, range(len(free))), order


def wire_order(network: Network, n: int) -> Ints:
    """The wires in a row in which gates are short: as they are, or by Cuthill and McKee's method."""
    counts = pair_counts(network)
    interactions = nx.empty_graph(n)
    interactions.add_edges_from(sorted(counts))
    orders = [np.arange(n), np.array(list(nx.utils.cuthill_mckee_ordering(interactions)))]
    pairs, weights = np.array(list(counts), dtype=np.int64).reshape(-1, 2), np.array(list(counts.values()))
    return min(orders, key=lambda order: int(abs(np.diff(np.argsort(order)[pairs])).ravel() @ weights))
