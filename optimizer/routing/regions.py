"""Compact sets of a device's qubits to route in."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.tuning.routing import MOST_REGIONS, MOST_SEEDS
from phaselib.core.errors import LimitError, WidthError
from phaselib.ir.devices import Device
from phaselib.runtime.kernels import Floats, Ints, kernel

_MOST_QUBITS = 10_000  # a table by two qubits then takes 800 MB


class Region(NamedTuple):
    """Qubits of a device. The arrays number them from 0, as places."""

    qubits: tuple[int, ...]
    edges: Ints
    edge_of: Ints  # by two places, or −1
    near: Ints  # for each place: how many neighbours it has, and then those
    distances: Ints  # the number of places where there is no path
    errors: Floats  # of each edge

    @property
    def is_line(self) -> bool:
        return bool(self.near[:, 0].max() <= 2)


@functools.lru_cache(maxsize=16)
def whole_device(device: Device) -> Region:
    if device.n_qubits > _MOST_QUBITS:
        raise LimitError(
            f"the router takes a device of up to {_MOST_QUBITS:,} qubits, and this has {device.n_qubits:,}",
            "describe only a part of the device",
        )
    pairs = np.array(device.pairs or (), dtype=np.int64).reshape(-1, 2)
    return _region(
        range(device.n_qubits), pairs, np.array([device.error(*pair) for pair in device.pairs or ()])
    )


def region_of(device: Device, qubits: Sequence[int]) -> Region:
    whole = whole_device(device)
    place = np.full(device.n_qubits, -1)
    place[list(qubits)] = np.arange(len(qubits))
    inside = (place[whole.edges] >= 0).all(axis=1)
    return _region(qubits, place[whole.edges[inside]], whole.errors[inside])


def complete_region(n: int) -> Region:
    """Places that can all interact, so that there is nothing to swap."""
    nothing = np.zeros((0, 2), np.int64)
    return Region(tuple(range(n)), nothing, nothing, nothing, 1 - np.eye(n, dtype=np.int64), np.zeros(0))


def _region(qubits: Sequence[int], edges: Ints, errors: Floats) -> Region:
    return Region(tuple(qubits), edges, *_graph(edges, len(qubits)), errors)


@kernel
def _graph(edges: Ints, n: int) -> tuple[Ints, Ints, Ints]:
    edge_of, degrees, most = np.full((n, n), -1, np.int64), np.zeros(n, np.int64), 0
    for edge in range(len(edges)):
        for side in range(2):
            edge_of[edges[edge, side], edges[edge, 1 - side]] = edge
            degrees[edges[edge, side]] += 1
            most = max(most, degrees[edges[edge, side]])
    near = np.zeros((n, most + 1), np.int64)
    for edge in range(len(edges)):
        for side in range(2):
            place = edges[edge, side]
            near[place, 0] += 1
            near[place, near[place, 0]] = edges[edge, 1 - side]
    distances, queue = np.full((n, n), n, np.int64), np.zeros(n, np.int64)
    for source in range(n):
        distances[source, source], queue[0], taken, size = 0, source, 0, 1
        while taken < size:
            place, taken = queue[taken], taken + 1
            for other in near[place, 1 : near[place, 0] + 1]:
                if distances[source, other] == n:
                    distances[source, other], queue[size] = distances[source, place] + 1, other
                    size += 1
    return edge_of, near, distances


@kernel
def _grown(near: Ints, distances: Ints, seed: int, n: int, closeness: int, pull: int) -> tuple[Ints, int]:
    """Up to `n` connected qubits around `seed`, and the sum of their distances on the device."""
    chosen, links = np.zeros(n, np.int64), np.zeros(len(near), np.int64)
    spread, total, qubit = np.zeros(len(near), np.int64), 0, seed
    for count in range(n):
        if qubit < 0:
            return chosen[:count], total
        chosen[count], links[qubit], total = qubit, -len(near) - 1, total + spread[qubit]
        for other in near[qubit, 1 : near[qubit, 0] + 1]:
            links[other] += 1
        latest, qubit, least = qubit, -1, 1 << 60
        for other in range(len(near)):
            spread[other] += distances[latest, other]
            rank = spread[other] + closeness * distances[seed, other] - pull * links[other]
            if links[other] > 0 and rank < least:
                qubit, least = other, rank
    return chosen, total


@functools.lru_cache(maxsize=64)
def regions(device: Device, n: int) -> list[Region]:
    """The few most compact shapes of `n` connected qubits, each where its pairs fail least."""
    whole = whole_device(device)
    shapes: dict[tuple[int, int], tuple[float, list[int]]] = {}
    for seed in range(0, device.n_qubits, -(-device.n_qubits // MOST_SEEDS)):
        for closeness, pull in ((0, 0), (0, n), (n * n, 0)):  # round, square, or a star
            chosen, spread = _grown(whole.near, whole.distances, seed, n, closeness, pull)
            if len(chosen) == n:
                is_chosen = np.zeros(device.n_qubits, bool)
                is_chosen[chosen] = True
                errors = whole.errors[is_chosen[whole.edges].all(axis=1)]
                shape, found = (spread, -len(errors)), (round(errors.sum(), 12), sorted(chosen.tolist()))
                shapes[shape] = min(found, shapes.get(shape, found))
    if not shapes and (inside := (whole.distances < device.n_qubits).sum(axis=1)).max() >= n:
        seed = int(inside.argmax())
        shapes[0, 0] = 0.0, sorted(_grown(whole.near, whole.distances, seed, n, 0, 0)[0].tolist())
    if not shapes:
        raise WidthError(f"the device has no {n} qubits that are connected", "use fewer wires")
    return [region_of(device, shapes[shape][1]) for shape in sorted(shapes)[:MOST_REGIONS]]


def largest_component(device: Device) -> int:
    return int((whole_device(device).distances < device.n_qubits).sum(axis=1).max())
