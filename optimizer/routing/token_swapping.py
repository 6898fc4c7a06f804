"""Swaps that bring each line back to a given place.

Swaps that help both their lines go first (Miltzow et al., 2016), which alone is optimal on a line.
"""

from __future__ import annotations

from collections.abc import Sequence

import networkx as nx

from optimizer.routing.regions import Region


def swaps_between(region: Region, layout: Sequence[int], goal: Sequence[int]) -> list[tuple[int, int]]:
    """Both give the place of each line."""
    graph, distances = nx.Graph(region.edges.tolist()), region.distances.tolist()
    home = dict(zip(layout, goal, strict=True))  # of the line at each place
    swaps: list[tuple[int, int]] = []

    def swap(p: int, q: int) -> None:
        swaps.append((p, q))
        home[p], home[q] = home[q], home[p]

    def helps(p: int, q: int) -> bool:
        return bool(distances[q][home[p]] < distances[p][home[p]])

    # Places are settled from the outside in, so that the others stay connected.
    for place in sorted(graph, key=lambda place: -distances[0][place]):
        before = -1
        while before < len(swaps):
            before = len(swaps)
            for p, q in graph.edges:
                if helps(p, q) and helps(q, p):
                    swap(p, q)
        source = next(p for p in graph if home[p] == place)
        for p, q in nx.utils.pairwise(nx.shortest_path(graph, source, place)):
            swap(p, q)
        graph.remove_node(place)
    return swaps
