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

from optimizer.combinators import (
    alternative,
    among_rivals,
    cheapest,
    in_order,
    shortlist,
)
from optimizer.forms.basic_blocks import Elementary
from optimizer.forms.circuits import Circuit
from optimizer.forms.mapped import Mapped
from optimizer.manager import Pass, recording
from optimizer.options import Options
from optimizer.passes.circuits.flatten import add_ancillas, flatten_if_lets
from optimizer.passes.clauses import with_site
from optimizer.passes.clauses.pauli_search import search_pauli_network
from optimizer.passes.clauses.reorder import reorder_commuting_gates
from optimizer.passes.clauses.two_qubit_blocks import resynthesise_two_qubit_blocks
from optimizer.passes.devices.elide_swaps import elide_final_swaps, elide_swaps
from optimizer.passes.devices.graph_synthesis import hold_for_synthesis, synthesise_for_graph
from optimizer.passes.devices.mapping import (
    aim_at,
    check_placed,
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
from optimizer.targets.forms import choose_forms_in_place
from optimizer.targets.lowering import (
    FOLD,
    GateSet,
    expansions,
    lower_circuit,
    simplify_subterms,
)
from optimizer.targets.structure import approximations
from optimizer.tuning import routing as tuning
from optimizer.tuning.lowering import ROUTED_EFFORT
from phaselib.core.terms import Term
from phaselib.ir.clauses import Clause
from phaselib.runtime.collection import no_collection
from phaselib.runtime.progress import interruptible
from phaselib.synthesis.native.matrix_gates import Routed, gates_of

# With no search and no matrices, so the input's pairs and its commuting runs are still there.
_FOLDED = GateSet(cx.cost, [cheapest("best_start", cx.cost, expansions(cx.cost, [FOLD]))], [FOLD])


def cost(mapped: Mapped) -> float:
    return math.inf if mapped.qubits is None else mapped.cost


def _by_outlook(forms: list[Mapped]) -> list[Mapped]:
    return sorted(forms, key=lambda form: form.cost)


def _routable(forms: list[Mapped]) -> list[Mapped]:
    return [form for form in forms if not form.is_held]


def _worth_routing(mapped: Mapped, rivals: list[Mapped]) -> Mapped | None:
    """Routing only adds to a cost."""
    n_routed = sum(rival.search is not None for rival in rivals)
    is_hopeful = mapped.cost < min(map(cost, rivals)) and n_routed < tuning.MOST_ROUTED
    return mapped if is_hopeful and not mapped.is_held else None


def _worth_synthesis(mapped: Mapped, rivals: list[Mapped]) -> Mapped | None:
    """Not where a circuit fits as it is."""
    best = min(rivals, key=cost)
    if not mapped.is_held or cost(best) <= mapped.cost:
        return None
    return replace(mapped, bound=cost(best))


def _finalists(forms: list[Mapped]) -> list[Mapped]:
    best = sorted(forms, key=cost)[: tuning.MOST_FINALISTS]
    return [form for form in best if cost(form) <= tuning.FINALIST_COST * cost(best[0])]


def _winner(forms: list[Mapped]) -> list[Mapped]:
    return [min(forms, key=cost)]


def _share(mapped: Mapped, rivals: list[Mapped]) -> Mapped | None:
    return replace(mapped, effort=1 / len(rivals)) if mapped.search else None


def _best_routed(forms: list[Mapped]) -> list[Mapped]:
    [best] = _winner(forms)
    return [best] if isinstance(best.block, Elementary) and best.device.pairs is not None else []


_WINDOWS = in_order(
    "windows",
    [
        with_site("budget_for_windows", effort=ROUTED_EFFORT),
        resynthesise_two_qubit_blocks,
        search_pauli_network,
    ],
    when=lambda block: block.site.level > 1,
)
_SCHEDULE = in_block("schedule", reorder_commuting_gates)
_FIT = [
    alternative(hold_for_synthesis, start=lambda forms: _by_outlook(forms)[:1]),
    alternative(in_order("elide_all_swaps", [elide_swaps]), start=_routable),
    among_rivals(elide_final_swaps, lambda mapped, _: None if mapped.is_held else mapped),
    alternative(parity_twine, start=_routable),
    shortlist(_by_outlook),
    embed,
    among_rivals(route, _worth_routing),
    among_rivals(synthesise_for_graph, _worth_synthesis),
    shortlist(_finalists),
    among_rivals(refine_route, _share),
    alternative(in_block("search_on_pairs", _WINDOWS), start=_best_routed),
    shortlist(_winner),
    _SCHEDULE,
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
        choose_forms_in_place(options),
        *approximations(options),
        simplify_subterms(options),
        flatten_if_lets(for_all_pairs),
    ]


def _mapping(options: Options) -> list[Pass]:
    if options.level < 3:
        return _mapping_at_level(options)
    levels = [in_order(f"level_{n}", _mapping_at_level(replace(options, level=n))) for n in (2, 3)]
    return [cheapest("best_level", cost, [alternative(*levels, replaces=True)])]


def _mapping_at_level(options: Options) -> list[Pass]:
    lowerings = _lowerings(options)
    if options.keep_pairs:
        return [*_flattening(options), cheapest("keep_pairs", cost, [lowerings, stay_in_place]), check_placed]
    ways = [cheapest("fit", cost, [lowerings, *_FIT])]
    if options.objective.is_timed and options.level > 1 and options.target.pairs is not None:
        # On few wires little time is spent waiting, and the searches that only count gates are the stronger.
        by_count = cheapest("fit", cost, [_lowerings(replace(options, minimize="count")), *_FIT])
        steps = [by_count, aim_at(options.objective), _SCHEDULE]
        ways.append(
            in_order(
                "fit_by_count", steps, when=lambda c: c.n_qubits <= tuning.WIDEST_SEARCHED[options.level]
            )
        )
    best = cheapest("best_fit", cost, [alternative(*ways, replaces=True)])
    whole = in_order("route_whole", [best, choose_qubits], when=lambda circuit: not keeps_loops(circuit))
    looped = in_order(
        "route_by_loops",
        [cheapest("fit", cost, [lowerings, route_loops(cheapest("fit_body", cost, _FIT))])],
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
