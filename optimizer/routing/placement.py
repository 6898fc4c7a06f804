"""Choosing qubits: compact regions to route in, and the best place for a circuit that needs no more swaps."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from phaselib.core.errors import WidthError
from phaselib.ir.devices import Device
from phaselib.runtime.kernels import Ints

Uses: TypeAlias = Mapping[tuple[int, ...], int]  # how many gates act on each wire, and on each pair
_MOST_REGIONS = 4
_STEPS_FOR_EACH_ROOT = 300
_MOST_WORK = 150_000  # in qubits that are priced


class Region(NamedTuple):
    """Connected qubits of a device. The arrays number them from 0."""

    qubits: tuple[int, ...]
    edges: Ints
    edge_of: Ints
    distances: Ints


@functools.lru_cache(maxsize=16)
def _neighbours(device: Device) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in range(device.n_qubits)]
    for a, b in device.pairs or ():
        neighbours[a].append(b)
        neighbours[b].append(a)
    return neighbours


def _region(device: Device, qubits: Sequence[int]) -> Region:
    from scipy.sparse.csgraph import shortest_path

    index = {qubit: i for i, qubit in enumerate(qubits)}
    edges = [(index[a], index[b]) for a, b in device.pairs or () if a in index and b in index]
    edge_of = np.full((len(qubits), len(qubits)), -1, dtype=np.int64)
    for edge, (a, b) in enumerate(edges):
        edge_of[a, b] = edge_of[b, a] = edge
    distances = np.minimum(shortest_path(edge_of >= 0, unweighted=True), len(qubits))
    table = np.array(edges, dtype=np.int64).reshape(-1, 2)
    return Region(tuple(qubits), table, edge_of, np.ascontiguousarray(distances, dtype=np.int64))


@functools.lru_cache(maxsize=64)
def regions(device: Device, n: int) -> list[Region]:
    """The few most compact shapes of `n` qubits, each where its pairs fail least."""
    neighbours, distances = _neighbours(device), _region(device, range(device.n_qubits)).distances
    grown: set[tuple[int, ...]] = set()
    for seed in range(device.n_qubits):
        for pull in (0, n, -1):  # round, square, or a star
            chosen, spread = [seed], distances[seed].astype(float)
            border = Counter(neighbours[seed])
            while border and len(chosen) < n:
                ranks = ((spread[q] - max(pull, 0) * links, q) for q, links in border.items())
                chosen.append(qubit := min(ranks)[1])
                spread += distances[qubit] * (1 if pull >= 0 else 1 / n**2)
                del border[qubit]
                border.update(q for q in neighbours[qubit] if q not in chosen)
            if len(chosen) == n:
                grown.add(tuple(sorted(chosen)))
    if not grown:
        raise WidthError(f"the device has no {n} qubits that are connected", "use fewer wires")

    def error(region: Region) -> float:
        return sum(device.error(region.qubits[a], region.qubits[b]) for a, b in region.edges.tolist())

    shapes: dict[tuple[int, ...], Region] = {}
    for region in sorted((_region(device, qubits) for qubits in sorted(grown)), key=error):
        sums = sorted(region.distances.sum(axis=1).tolist())
        shapes.setdefault((sum(sums), *sums), region)
    return [shapes[shape] for shape in sorted(shapes)[:_MOST_REGIONS]]


def best_qubits(device: Device, n: int, uses: Uses, known: Sequence[int] | None = None) -> list[int] | None:
    """A qubit for each wire, with every used pair coupled and the least error that a bounded search finds.

    `known` is a choice that fits. Without one, the result is None if none is found.
    """
    neighbours = _neighbours(device)
    partners = partners_of(n, uses)
    if max(map(len, partners)) > max(map(len, neighbours)):
        return None
    order = connected_order(partners)
    place: dict[int, int] = {}
    error = functools.cache(device.error)

    def price(wire: int, qubit: int) -> float:
        pairs = sum(k * error(qubit, place[other]) for other, k in partners[wire].items() if other in place)
        return pairs + uses.get((wire,), 0) * error(qubit) + device.misread(qubit)

    def choices(wire: int, spent: float) -> list[tuple[float, int]]:
        near = [set(neighbours[place[other]]) for other in partners[wire] if other in place]
        free = (set.intersection(*near) if near else set(range(device.n_qubits))).difference(place.values())
        fitting = (qubit for qubit in free if len(neighbours[qubit]) >= len(partners[wire]))
        return sorted(((spent + price(wire, qubit), qubit) for qubit in fitting), reverse=True)

    best, least = None, math.inf
    if known is not None:
        best, least = list(known), 0.0
        for wire in order:
            least += price(wire, known[wire])
            place[wire] = known[wire]
        place.clear()
    work = 0
    for root in reversed(choices(order[0], 0.0)):
        stack = [[root]]
        for _ in range(_STEPS_FOR_EACH_ROOT + 2 * n if work < _MOST_WORK else 0):
            wire = order[len(stack) - 1]
            place.pop(wire, None)
            if not stack[-1] or stack[-1][-1][0] >= least:
                stack.pop()
                if not stack:
                    break
                continue
            spent, place[wire] = stack[-1].pop()
            if len(stack) == n:
                best, least = [place[w] for w in range(n)], spent
            else:
                stack.append(choices(order[len(stack)], spent))
                work += len(stack[-1]) + 4
        place.clear()
    return best


def partners_of(n: int, uses: Uses) -> list[dict[int, int]]:
    """For each wire, how many gates it shares with each other."""
    partners: list[dict[int, int]] = [{} for _ in range(n)]
    for wires, count in uses.items():
        if len(wires) == 2:
            a, b = wires
            partners[a][b] = partners[b][a] = partners[a].get(b, 0) + count
    return partners


def connected_order(partners: Sequence[Mapping[int, int]]) -> list[int]:
    """The wires, each next one the most tied to those before it."""
    ties = {wire: (0, 0, len(some), sum(some.values())) for wire, some in enumerate(partners)}
    order = []
    while ties:
        order.append(wire := max(ties, key=ties.__getitem__))
        del ties[wire]
        for other, count in partners[wire].items():
            if other in ties:
                links, gates, degree, total = ties[other]
                ties[other] = links + 1, gates + count, degree, total
    return order
