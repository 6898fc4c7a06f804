"""The commutation graph of a term, for users' own analyses."""

from __future__ import annotations

from typing import TYPE_CHECKING

from phaselib.core import gates
from phaselib.core.programs import Program, unitary_part
from phaselib.core.terms import Term
from phaselib.ir.clauses import Call, Clause, Step, read_clauses
from phaselib.ir.commutation import graph_of
from phaselib.synthesis.plain import block_term, clause_gate

if TYPE_CHECKING:
    import networkx as nx


def commutation_graph(x: Term | Program) -> nx.DiGraph:
    """The clauses of `x`, numbered in order, with a path between any two that may not commute.

    Every topological order gives the same unitary. A node has a `term` and the `wires` that it acts on.
    A loop, a barrier or a large shared part is one node. No edge is implied by others.

    >>> from phaselib import parse
    >>> list(commutation_graph(parse("CZ; T on 0; H on 0")).edges)
    [(0, 2), (1, 2)]
    """
    import networkx as nx

    steps = read_clauses(unitary_part(x, "the argument of `commutation_graph`")).steps
    graph = nx.DiGraph()
    for (node, earlier), step in zip(graph_of(steps).nearest_predecessors().items(), steps, strict=True):
        graph.add_node(node, term=_term_of(step), wires=step.wires)
        graph.add_edges_from((other, node) for other in earlier)
    return graph


def _term_of(step: Step) -> Term:
    if isinstance(step, Call):
        return block_term(step.block).repeat(step.times)
    return clause_gate(step) if isinstance(step, Clause) else gates.barrier(len(step.wires))
