"""A device: several circuits for one term are fitted to its pairs, and the one of least cost is kept.

The fewest CX on wires that all interact is often not the cheapest on a device: it may spread over
more pairs, or give up a partial rotation that is one gate there.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from optimizer.combinators import alternative, among_rivals, cheapest, in_order, shortlist
from optimizer.forms.circuits import Circuit
from optimizer.forms.mapped import Mapped
from optimizer.manager import Pass, recording
from optimizer.options import Options
from optimizer.passes.circuits.flatten import add_ancillas, flatten_if_lets
from optimizer.passes.clauses.reorder import reorder_commuting_gates
from optimizer.passes.devices.elide_swaps import elide_final_swaps, elide_swaps
from optimizer.passes.devices.mapping import (
    check_width,
    in_block,
    keeps_loops,
    lower_wide_clauses_plainly,
    map_to_device,
    stay_in_place,
)
from optimizer.passes.devices.native_gates import write_native_gates
from optimizer.passes.devices.parity_twine import parity_twine
from optimizer.passes.devices.route import choose_qubits, embed, refine_route, route
from optimizer.passes.devices.route_loops import route_loops
from optimizer.targets import cx
from optimizer.targets.lowering import (
    FOLD,
    GateSet,
    expansions,
    lower_circuit,
    simplify_subterms,
)
from optimizer.targets.structure import approximations
from optimizer.tuning import routing as tuning
from phaselib.core.terms import Term
from phaselib.ir.clauses import Clause
from phaselib.runtime.collection import no_collection
from phaselib.runtime.progress import interruptible
from phaselib.synthesis.native.matrix_gates import Routed, gates_of

# With no search and no matrices, so the input's pairs and its commuting runs are still there.
_FOLDED = GateSet(cx.cost, [cheapest("best_start", cx.cost, expansions(cx.cost, [FOLD]))], [FOLD])


def cost(mapped: Mapped) -> float:
    return math.inf if mapped.qubits is None else mapped.cost


def _hopeful(forms: list[Mapped]) -> list[Mapped]:
    """Routing only adds to a cost."""
    best = min(map(cost, forms))
    return [form for form in forms if form.cost < best or cost(form) == best]


def _finalists(forms: list[Mapped]) -> list[Mapped]:
    best = sorted(forms, key=cost)[: tuning.MOST_FINALISTS]
    return [form for form in best if form.cost <= tuning.FINALIST_COST * best[0].cost]


def _share(mapped: Mapped, n_rivals: int) -> Mapped | None:
    return replace(mapped, effort=1 / n_rivals) if mapped.search else None


_FIT = [
    alternative(in_order("elide_all_swaps", [elide_swaps])),
    elide_final_swaps,
    alternative(parity_twine),
    embed,
    shortlist(_hopeful),
    route,
    shortlist(_finalists),
    among_rivals(refine_route, _share),
    in_block("schedule", reorder_commuting_gates),
]


def _lowerings(options: Options) -> Pass:
    """For `cheapest`: the circuit folded; searched, if it is narrow; and with clean wires, if they help."""
    device, spare = options.target, options.ancillas

    def way(name: str, passes: Sequence[Pass], when: Callable[[Circuit], bool]) -> Pass:
        return in_order(name, [*passes, map_to_device(options)], when=when)

    def is_searched(circuit: Circuit) -> bool:
        is_narrow = circuit.n_qubits <= tuning.WIDEST_SEARCHED[options.level]
        return is_narrow or device.pairs is None or options.keep_pairs

    def has_room(circuit: Circuit) -> bool:
        return (
            bool(spare)
            and circuit.n_qubits < device.n_qubits
            and any(len(c.wires) > 3 for c in _clauses(circuit))
        )

    def has_partial_gates(circuit: Circuit) -> bool:
        is_partial = (len(c.wires) == 2 and bool(c.angle.unknowns) for c in _clauses(circuit))
        return device.entangler != "cz" and not options.keep_pairs and any(is_partial)

    folded, searched = lower_circuit(_FOLDED, options), lower_circuit(cx.FEWEST_GATES, options)
    wide = in_order("wide", [folded], when=lambda circuit: not is_searched(circuit))
    clean = [add_ancillas(spare, device.n_qubits), in_order("narrow", [searched], when=is_searched), wide]
    return alternative(
        way("as_written", [lower_wide_clauses_plainly], has_partial_gates),
        way("folded", [folded], lambda circuit: True),
        way("searched", [searched], is_searched),
        way("with_ancillas", clean, has_room),
        replaces=True,
    )


def _clauses(circuit: Circuit) -> Iterator[Clause]:
    return (step for block in circuit.uses for step in block.steps if type(step) is Clause)


def unrouted(options: Options) -> Pass:
    """From a term to the folded circuit that the router gets."""
    return in_order(
        "unrouted", [*_flattening(options), lower_circuit(_FOLDED, options), map_to_device(options)]
    )


def _flattening(options: Options) -> list[Pass]:
    for_all_pairs = replace(options, minimize="count", ancillas=0)
    return [
        check_width(options),
        *approximations(options),
        simplify_subterms(options),
        flatten_if_lets(for_all_pairs),
    ]


def _mapping(options: Options) -> list[Pass]:
    lowerings = _lowerings(options)
    if options.keep_pairs:
        return [*_flattening(options), cheapest("keep_pairs", cost, [lowerings, stay_in_place])]
    whole = in_order(
        "route_whole",
        [cheapest("fit", cost, [lowerings, *_FIT]), choose_qubits],
        when=lambda c: not keeps_loops(c),
    )
    looped = in_order(
        "route_by_loops",
        [cheapest("fit", cost, [lowerings, route_loops])],
        when=lambda form: isinstance(form, Circuit),
    )
    return [*_flattening(options), whole, looped]


def to_device(options: Options) -> list[Pass]:
    return [*_mapping(options), write_native_gates]


@functools.lru_cache(maxsize=16)
def _compiler(options: Options) -> Pass:
    return in_order("compile", _mapping(options))


@interruptible()
def compile_for(term: Term, options: Options) -> Routed:
    """The cheapest circuit found for the device in `options`, with its loops written out."""
    with no_collection(), recording(False):
        mapped: Any = _compiler(options)(term)
        return Routed(*gates_of(mapped.root), mapped.qubits, mapped.ends)
