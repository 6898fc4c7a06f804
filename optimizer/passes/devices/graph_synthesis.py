"""A Pauli network made anew with the device's pairs as its only moves, so that nothing is left to route."""

from __future__ import annotations

from dataclasses import replace

from optimizer.combinators import form_pass
from optimizer.forms.basic_blocks import Elementary
from optimizer.forms.mapped import Mapped
from optimizer.routing.regions import regions
from optimizer.tuning.lowering import GRAPH_EFFORT, LEAST_GRAPH_BUDGET, PAULI_BUDGETS


@form_pass(needs="map_to_device")
def hold_for_synthesis(mapped: Mapped) -> Mapped:
    """A copy that the router leaves alone."""
    block = mapped.block
    if mapped.device.pairs is None or not isinstance(block, Elementary) or block.site.level == 1:
        return mapped
    return replace(mapped, is_held=True) if block.n_two_qubit > 1 else mapped


@form_pass(needs="hold_for_synthesis")
def synthesise_for_graph(mapped: Mapped) -> Mapped:
    from optimizer.pauli_network.devices import synthesise_on  # compiles its kernels

    block, n = mapped.block, len(mapped.ends)
    assert isinstance(block, Elementary)
    region = regions(mapped.device, n)[0]
    budget = LEAST_GRAPH_BUDGET + int(
        PAULI_BUDGETS[block.site.level].for_gates(block.n_two_qubit, 1.0) * GRAPH_EFFORT
    )
    pairs = [(a, b) for a, b in region.edges.tolist()]
    found = synthesise_on(block.body, n, pairs, None, mapped.objective, budget, bound=mapped.bound)
    if found is None:
        return mapped
    wire_at = {place: wire for wire, place in enumerate(found.layout)}
    ends = [wire_at[place] for place in found.final_layout]
    new = block.moved_on([clause.moved(wire_at) for clause in found.clauses], ends)
    return mapped.with_block(new, ends).on([region.qubits[place] for place in found.layout])
