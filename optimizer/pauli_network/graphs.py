"""The part of a device on which a network is synthesised, and where its wires may go."""

from __future__ import annotations

from collections.abc import Sequence

import networkx as nx
import numpy as np

from optimizer.pauli_network.columns import Graph, measure_distances
from optimizer.pauli_network.networks import Network, pair_counts
from optimizer.routing.placement import annealed_layout
from optimizer.routing.regions import Region
from phaselib.runtime.kernels import Ints


def joined(pairs: Sequence[tuple[int, int]], layout: Sequence[int]) -> list[int]:
    """The qubits of `layout`, then others that make them connected."""
    device, qubits = nx.Graph(pairs), list(layout)
    while apart := set(qubits) - (reached := nx.node_connected_component(device.subgraph(qubits), qubits[0])):
        paths = nx.multi_source_dijkstra_path(device, sorted(reached))
        qubits += min((paths[qubit] for qubit in sorted(apart)), key=len)[1:-1]
    return qubits


def graph_of(pairs: Sequence[Sequence[int]], n: int) -> Graph:
    near: list[list[int]] = [[] for _ in range(n)]
    for a, b in pairs:
        near[a].append(b)
        near[b].append(a)
    degree = max(map(len, near))
    neighbours = np.array([row + [-1] * (degree - len(row)) for row in near], dtype=np.int64)
    graph = Graph(neighbours, np.zeros((n, n), np.int64))
    measure_distances(graph, np.zeros(n, np.int64))
    return graph


def near_path(graph: Graph) -> tuple[Graph, Ints]:
    """A spanning tree that is nearly a path, and its wires in order: depth first, by Warnsdorff's rule."""
    near = [[other for other in row if other >= 0] for row in graph.neighbours.tolist()]
    start = int(np.argmax(graph.distances[0]))
    unseen, order, stack, pairs = set(range(len(near))) - {start}, [start], [start], []

    def rank(wire: int) -> tuple[int, int, int]:
        return len(unseen.intersection(near[wire])), graph.distances[start, wire], wire

    while stack:
        if (wire := min(unseen.intersection(near[stack[-1]]), key=rank, default=None)) is None:
            stack.pop()
            continue
        unseen.remove(wire)
        pairs.append((stack[-1], wire))
        order.append(wire)
        stack.append(wire)
    return graph_of(pairs, len(near)), np.array(order)


def layouts(network: Network, region: Region, path: Ints, moves: int, seed: int) -> list[Ints]:
    """Places for the wires, those with the shortest gates first.

    They follow `path` as they are or in Cuthill and McKee's order, or are annealed for so many moves.
    """
    counts, n = pair_counts(network), len(path)
    interactions = nx.empty_graph(n)
    interactions.add_edges_from(sorted(counts))
    banded = path[np.argsort(list(nx.utils.cuthill_mckee_ordering(interactions)))]
    pairs, uses = np.array(list(counts), dtype=np.int64).reshape(-1, 2), np.array(list(counts.values()))
    found = [path, banded, annealed_layout(region, counts, moves, seed)]
    return sorted(found, key=lambda places: region.distances[places[pairs[:, 0]], places[pairs[:, 1]]] @ uses)
