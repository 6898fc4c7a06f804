"""Several circuits for one term are routed, and the one with the fewest native two-qubit gates is kept.

The fewest CX on wires that all interact is often not the cheapest on a device: it may spread over
more pairs, or give up a partial rotation that is one gate there.
"""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from optimizer.forms.pairs import pairs_among, pairs_of
from optimizer.options import Options
from optimizer.routing.placement import best_qubits, regions
from optimizer.routing.router import Router
from optimizer.routing.skeleton import Skeleton, skeleton_of
from optimizer.targets import pipeline
from phaselib.core import gates
from phaselib.core.angles import Angle
from phaselib.core.errors import LimitError, WidthError, plural
from phaselib.core.terms import Id, Ph, Term, is_idle, place, seq
from phaselib.ir.devices import Device
from phaselib.synthesis.native.matrix_gates import (
    MatrixGate,
    Routed,
    entangling,
    gates_of,
    merged,
    run_cost,
    runs_of,
    zz_angle,
)
from phaselib.synthesis.one_qubit import one_qubit_gate, snapped
from phaselib.synthesis.plain import clause_gate, lower

_BUDGETS = {1: 2_000_000, 2: 40_000_000, 3: 600_000_000}  # in the router's units, of about 40 ns


class _Choice(NamedTuple):
    cost: int
    routed: Routed


def route(term: Term, device: Device, level: int = 2, ancillas: int = 0) -> Routed:
    """The cheapest circuit found for `term` on `device`. The same input always gives the same one."""
    _check_width(term, device)
    choices: list[_Choice] = []
    unplaced: list[tuple[Skeleton, Angle]] = []
    recipe = Options("cx", level, None, min(ancillas, device.n_qubits - term.n_qubits))
    for circuit, phase, n in candidates(term, recipe):
        free = skeleton_of(circuit, n, device.entangler, keep_swaps=False)
        if device.pairs is None or not n:
            choices.append(_choice(*free.gates(), list(range(n)), phase, device))
            continue
        moves_wires = free.ends != sorted(free.ends)
        for skeleton in [free, skeleton_of(circuit, n, device.entangler, True)] if moves_wires else [free]:
            if qubits := best_qubits(device, n, Counter(core.lines for core in skeleton.cores)):
                choices.append(_choice(*skeleton.gates(), qubits, phase, device))
            else:
                unplaced.append((skeleton, phase))
    choices += _routed(unplaced, device, _BUDGETS[level], min((c.cost for c in choices), default=None))
    best = min(choices, key=lambda choice: choice.cost).routed
    if device.pairs is None or not best.qubits:
        return best
    uses = Counter(gate.wires for gate in merged(entangling(best.gates, "cz")))
    return best._replace(
        qubits=tuple(best_qubits(device, len(best.qubits), uses, best.qubits) or best.qubits)
    )


def _check_width(term: Term, device: Device) -> None:
    if term.n_qubits > device.n_qubits:
        raise WidthError(
            f"this needs {plural(term.n_qubits, 'qubit')}, and the device has {device.n_qubits}",
            "use fewer wires, or a larger device",
        )


def candidates(term: Term, to_cx: Options) -> Iterator[tuple[list[MatrixGate], Angle, int]]:
    """The gates, global phase and width of `term` as it is, simplified, and lowered with `to_cx`."""
    recipes = [replace(to_cx, target=None, ancillas=0)]
    recipes += [replace(to_cx, level=level) for level in sorted({1, to_cx.level})]
    forms = [term, *(pipeline(recipe)(term) for recipe in recipes)]
    too_large = []
    for form in (distinct := dict.fromkeys(forms)):
        try:
            yield *gates_of(form), form.n_qubits
        except LimitError as error:
            too_large.append(error)
    if len(too_large) == len(distinct):
        raise too_large[0]


def _routed(
    unplaced: list[tuple[Skeleton, Angle]], device: Device, budget: int, bound: int | None
) -> Iterator[_Choice]:
    """Route each circuit that could still cost less than `bound`, and spend most on the best two."""
    field: list[tuple[Router, Angle]] = []
    for skeleton, phase in sorted(unplaced, key=lambda pair: pair[0].cost()):
        if bound is not None and skeleton.cost() >= bound:
            break
        router = Router(skeleton, regions(device, len(skeleton.ends)))
        router.explore(budget // 12)
        field.append((router, phase))
        bound = router.cost if bound is None else min(bound, router.cost)
    field.sort(key=lambda pair: pair[0].cost)
    finalists = [pair for pair in field[:2] if pair[0].cost <= 1.2 * field[0][0].cost]
    for router, phase in finalists:
        router.refine(budget * 2 // 3 // len(finalists))
        yield _choice(*router.result(), phase, device)


def _choice(
    circuit: list[MatrixGate], ends: list[int], qubits: list[int], phase: Angle, device: Device
) -> _Choice:
    cost = sum(run_cost(run, device.entangler) for run in runs_of(circuit))
    return _Choice(cost, Routed(circuit, phase, tuple(qubits), tuple(ends)))


def _in_place(term: Term, device: Device, level: int) -> Routed:
    """The cheapest circuit on the pairs that `term` couples, with no wire moved."""
    _check_width(term, device)
    pairs, wires = pairs_of(term), list(range(term.n_qubits))
    choices = (
        _choice(circuit, wires, wires, phase, device)
        for circuit, phase, _ in candidates(term, Options("cx", level, keep_pairs=True))
        if pairs_among(gate.wires for gate in circuit) <= pairs
    )
    return min(choices, key=lambda choice: choice.cost).routed


def term_for(term: Term, device: Device, options: Options) -> Term:
    """The routed circuit as a term. It ends with the swaps, never run, that bring each wire home."""
    if options.keep_pairs:
        routed = _in_place(term, device, options.level)
    else:
        routed = route(term, device, options.level, options.ancillas)
    n, turn = len(routed.qubits), 1 + 0j
    steps: list[Term] = []
    for wires, matrix, clause in merged(entangling(routed.gates, device.entangler)):
        if clause:
            gate = lower(clause_gate(clause)) if device.entangler == "cz" else clause_gate(clause)
        elif len(wires) == 2:
            gate = gates.CZ if device.entangler == "cz" else gates.rzz(zz_angle(matrix))
        else:
            gate, shift = one_qubit_gate(matrix)
            turn *= cmath.exp(1j * shift.constant)
        steps += [] if is_idle(gate) else [place(gate, wires, n)]
    ends = list(routed.ends)
    for wire in range(n):
        if ends[wire] != wire:
            steps.append(place(gates.SWAP, (wire, ends[wire]), n))
            ends[ends.index(wire)], ends[wire] = ends[wire], wire
    if not (phase := (routed.phase + snapped(cmath.phase(turn), 1e-13)).reduced()).is_zero:
        steps.append(Ph(phase) @ Id(n))
    return seq(*steps) if steps else Id(n)
