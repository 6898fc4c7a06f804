"""Give each wire a qubit, and add the swaps that put every gate on a pair of the device."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from optimizer.combinators import form_pass
from optimizer.forms.basic_blocks import BasicBlock
from optimizer.forms.mapped import Mapped
from optimizer.routing.interactions import Interactions
from optimizer.routing.placement import best_embedding
from optimizer.routing.regions import Region, largest_component, regions
from optimizer.routing.router import Route, Router
from optimizer.routing.tables import HERE, SWAPS, THERE
from optimizer.tuning import routing as tuning
from phaselib.ir.counting import layers_reached


@form_pass(needs="map_to_device")
def embed(mapped: Mapped) -> Mapped:
    """Qubits on which the circuit needs no swap, where a search finds some."""
    device, n = mapped.device, len(mapped.ends)
    if mapped.qubits is not None or mapped.is_held:
        return mapped
    qubits = list(range(n)) if device.pairs is None or not n else best_embedding(device, n, mapped.uses)
    return mapped if qubits is None else mapped.on(qubits)


@form_pass(needs="embed")
def route(mapped: Mapped) -> Mapped:
    """A quick search for a layout and swaps."""
    if mapped.qubits is not None:
        return mapped
    router = Router(interactions_of(mapped), mapped.objective)
    router.explore(regions_for(mapped), int(budget_for(mapped, router) * tuning.EXPLORING))
    return routed(mapped, router.interactions, router.routes[0], search=(mapped, router))


@form_pass(needs="route")
def refine_route(mapped: Mapped) -> Mapped:
    """The rest of that search."""
    if mapped.search is None:
        return mapped
    source, router = mapped.search
    router.refine(int(budget_for(source, router) * mapped.effort))
    return (
        routed(source, router.interactions, router.routes[0])
        if router.routes[0].cost < mapped.cost
        else mapped
    )


@form_pass(needs="route")
def choose_qubits(mapped: Mapped) -> Mapped:
    """The same circuit on the qubits where it fails least."""
    if mapped.device.pairs is None or not mapped.qubits:
        return mapped
    n = len(mapped.ends)
    reached = layers_reached(reversed(mapped.native_pairs))
    busy = Counter(wire for pair in mapped.native_pairs for wire in pair)
    idle = np.array([reached[wire] - busy[wire] for wire in range(n)])
    qubits = best_embedding(mapped.device, n, mapped.uses, mapped.qubits, idle)
    return mapped if qubits is None or tuple(qubits) == mapped.qubits else mapped.on(qubits)


def interactions_of(mapped: Mapped) -> Interactions:
    return Interactions(mapped.runs, len(mapped.ends), mapped.device.entangler)


def regions_for(mapped: Mapped) -> list[Region]:
    """Those that the wires just fill, in turn with larger ones where spare qubits may be used."""
    n, device = len(mapped.ends), mapped.device
    tight = regions(device, n)
    larger = min(mapped.most_qubits, largest_component(device), n + 1 + int(n * tuning.SPARE_PLACES))
    if larger <= n or tight[0].is_line:  # there a spare qubit is only in the way
        return tight
    return [region for both in zip(regions(device, larger), tight, strict=False) for region in both]


def budget_for(mapped: Mapped, router: Router) -> int:
    most, each = tuning.BUDGETS[mapped.block.site.level]
    count = len(router.interactions.all)
    return min(most, each * count) + each * count // 20


def routed(mapped: Mapped, interactions: Interactions, found: Route, search: object = None) -> Mapped:
    steps, qubits = found.renumbered(len(mapped.ends))
    line_at = list(range(len(qubits)))
    for step in steps:
        if step[SWAPS]:
            line_at[step[HERE]], line_at[step[THERE]] = line_at[step[THERE]], line_at[step[HERE]]
    place = np.argsort(line_at).tolist()
    ends = tuple(place[end] for end in (*mapped.ends, *range(len(mapped.ends), len(qubits))))

    def build() -> BasicBlock:
        return mapped.block.moved_on(interactions.clauses(steps, range(len(qubits))), place)

    return replace(mapped, build=build, ends=ends, qubits=tuple(qubits), known_cost=found.cost, search=search)
