"""A Cirq circuit on a device's qubits and pairs, with the same unitary."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cirq
import networkx as nx

from optimizer.adapters.cirq_targets import Chip
from phaselib.core.errors import PhaselibError, WidthError, plural


class Layout:
    """The pairs of `chip`, and the ways between its qubits."""

    def __init__(self, chip: Chip) -> None:
        self.qubits = chip.qubits
        self.has_pairs = chip.device.pairs is not None
        self._graph: Any = None
        if chip.device.pairs is not None:
            self._graph = nx.Graph()
            self._graph.add_nodes_from(chip.qubits)
            self._graph.add_edges_from((chip.qubits[a], chip.qubits[b]) for a, b in chip.device.pairs)

    def holds(self, qubits: Iterable[cirq.Qid]) -> bool:
        """Whether the qubits are the device's. It is an error if only some are."""
        known = set(self.qubits)
        # Google's couplers are named by the two qubits that they join.
        strangers = sorted(q for q in qubits if not known.issuperset(getattr(q, "qubits", [q])))
        if strangers and not known.isdisjoint(qubits):
            raise PhaselibError(
                f"the qubit {strangers[0]} is not on the device, though others of the circuit are",
                "use only the device's qubits, or none of them to have the circuit placed",
            )
        return not strangers

    def couples(self, qubits: Sequence[cirq.Qid]) -> bool:
        """Whether each pair of `qubits` can interact."""
        graph = self._graph
        return graph is None or all(graph.has_edge(*pair) for pair in itertools.combinations(qubits, 2))

    def placed_in_order(self, circuit: cirq.AbstractCircuit) -> cirq.Circuit:
        """`circuit` on connected qubits that sort as its own do, so that its matrix stays the same."""
        given = sorted(circuit.all_qubits())
        if self._graph is None:
            regions = [sorted(self.qubits)[: len(given)]]
        else:
            regions = [region for start in self.qubits for region in self._regions(start, len(given))]
        layouts = [dict(zip(given, each, strict=True)) for each in regions if len(each) == len(given)]
        if not layouts:
            raise WidthError(
                f"this needs {plural(len(given), 'connected qubit')}, which the device does not have",
                "use fewer qubits, or a larger device",
            )
        uses = Counter(
            pair for op in circuit.all_operations() for pair in itertools.combinations(op.qubits, 2)
        )

        def length(layout: dict[cirq.Qid, cirq.Qid]) -> int:
            if self._graph is None:
                return 0
            apart = dict(nx.all_pairs_shortest_path_length(self._graph.subgraph(layout.values())))
            return sum(times * int(apart[layout[a]][layout[b]]) for (a, b), times in uses.items())

        best = min(layouts, key=length)
        moments = (
            cirq.Moment.from_ops(*(op.transform_qubits(best) for op in moment), tags=moment.tags)
            for moment in circuit
        )
        return cirq.Circuit.from_moments(*moments, tags=circuit.tags)

    def bridged(self, operation: cirq.Operation, own: frozenset[cirq.Qid]) -> list[cirq.Operation]:
        """A gate on up to two qubits, between the swaps that bring them together and take them back.

        The way leads over the circuit's `own` qubits if there is one.
        """
        if self.couples(operation.qubits):
            return [operation]
        assert self._graph is not None
        start, end = operation.qubits
        try:
            way = nx.shortest_path(self._graph, start, end, lambda a, b, _: 1 + len(own) * len({a, b} - own))
        except nx.NetworkXNoPath:
            raise PhaselibError(
                f"no pairs of the device lead from {start} to {end}", "move the gate to connected qubits"
            ) from None
        swaps = [cirq.SWAP(a, b) for a, b in itertools.pairwise(way[:-1])]
        return [*swaps, operation.transform_qubits({start: way[-2], end: end}), *swaps[::-1]]

    def _regions(self, start: cirq.Qid, size: int) -> Iterator[list[cirq.Qid]]:
        """A compact patch, and a path along which the qubits rise."""
        assert self._graph is not None
        yield sorted(itertools.islice(nx.single_source_shortest_path_length(self._graph, start), size))
        path = [start]
        while len(path) < size and (later := [q for q in self._graph[path[-1]] if q > path[-1]]):
            path.append(min(later))
        yield path
