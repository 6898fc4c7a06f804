"""The quantum approximate optimisation algorithm."""

from __future__ import annotations

import numbers
from typing import Any

from algorithms._arguments import angle, angles, describe
from phaselib import Ph, PhaselibError, Term, gates, seq, tensor


def qaoa(graph: Any, gammas: Any, betas: Any) -> Term:
    """Hadamards, then exp(−iγC) and exp(−iβ·ΣX) for each γ and β, where C is the weight of the cut.

    `graph` is a networkx graph, whose edges may have a "weight". Wires are its nodes: sorted if
    they are integers, and else in the graph's order.

    >>> import networkx
    >>> qaoa(networkx.cycle_graph(4), [0.4], [0.3]).n_qubits
    4
    """
    import networkx

    if not isinstance(graph, networkx.Graph):
        raise PhaselibError(
            f"QAOA takes a networkx graph, not {describe(graph)}", "write networkx.Graph(edges)"
        )
    nodes = sorted(graph) if all(isinstance(node, numbers.Integral) for node in graph) else list(graph)
    wire, n = {node: index for index, node in enumerate(nodes)}, len(nodes)
    costs, mixers = angles(gammas, "gammas"), angles(betas, "betas")
    if len(costs) != len(mixers):
        raise PhaselibError(
            f"there are {len(costs)} gammas and {len(mixers)} betas", "give one of each a layer"
        )
    edges = [
        (wire[a], wire[b], angle(weight, f"the weight of the edge ({a}, {b})"))
        for a, b, weight in graph.edges(data="weight", default=1)
        if a != b
    ]
    steps = [tensor(*[gates.H] * n)]
    for gamma, beta in zip(costs, mixers, strict=True):
        for a, b, weight in edges:
            turn = -gamma * weight
            steps.append((Ph(turn / 2) @ gates.rzz(turn)).on(a, b, n_qubits=n))
        steps.append(tensor(*[gates.rx(2 * beta)] * n))
    return seq(*steps)
