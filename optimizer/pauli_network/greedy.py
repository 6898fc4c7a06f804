"""Synthesis of a whole network at any width: its rotations, then its closing Clifford."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.objectives import Objective
from optimizer.pauli_network.beam import ANY_TIME, beam_search
from optimizer.pauli_network.cliffords import synthesise_clifford
from optimizer.pauli_network.columns import EVERY_PAIR, Graph, pulled_back
from optimizer.pauli_network.networks import Network, gate_count, moved, renamed
from optimizer.pauli_network.rotations import synthesise_rotations
from optimizer.pauli_network.schedules import cost_of, run_clocks
from optimizer.tuning import pauli_network as tuning
from optimizer.tuning.pauli_network import CliffordWeights, RotationWeights
from phaselib.runtime.kernels import Ints


class Plan(NamedTuple):
    """How one synthesis goes. If it `may_permute`, wires may move at the end at which it finishes."""

    rotations: RotationWeights
    clifford: CliffordWeights
    backwards: bool = False
    may_permute: bool = False
    graph: Graph = EVERY_PAIR
    roots: Ints | None = None  # on a graph, the order in which the closing Clifford finishes the wires
    places: Ints | None = None  # where the given wires go first
    beam: int = 0  # the width of a beam search that places the rotations instead, on a small graph


class Synthesis(NamedTuple):
    network: Network
    starts: Ints  # the wire on which each wire of the given network starts
    ends: Ints
    plan: Plan


def best_syntheses(
    given: Network,
    n: int,
    plans: Sequence[Plan],
    objective: Objective,
    seed: int,
    limit: int,
    budget: int,
    most: int,
) -> tuple[list[Synthesis], int]:
    """The result of each plan, the cheapest first, and the work spent.

    Once it has a result, it stops at about `budget`; until then, at `most`. While there is work left
    the best plan runs again from other seeds, as long as it still improves now and then.
    """
    best: dict[int, tuple[float, Synthesis]] = {}
    spent = work = last_gain = 0
    for turn in itertools.count():
        leader = min(best, key=lambda index: best[index][0], default=None)
        index = turn if turn < len(plans) else leader
        if (
            index is None
            or (best and spent + work > budget)
            or turn > len(plans) + tuning.PATIENCE * last_gain
        ):
            break
        found, work = synthesise(given, n, plans[index], seed + turn, limit, most - spent)
        spent += work
        price = cost_of(found.network, n, objective) if found else math.inf
        if found and (index not in best or price < best[index][0]):
            limit = min(limit, int(tuning.HOPELESS * price / max(objective.gate, 1e-9)) + 2)
            best[index], last_gain = (price, found), max(1, turn - len(plans) + 1)
    return [found for _, found in sorted(best.values(), key=lambda entry: entry[0])], spent


def synthesise(
    given: Network, n: int, plan: Plan, seed: int, limit: int, budget: int
) -> tuple[Synthesis | None, int]:
    """A network that does what `given` does, unless it runs past `limit` gates or `budget`; and the work."""
    graph, roots = plan.graph, np.arange(n) if plan.roots is None else plan.roots
    first = np.arange(n) if plan.places is None else plan.places
    network = moved(given[::-1] if plan.backwards else given, first)
    names = network[network[:, 2] < 0, 3]
    work = 4 * len(network) + len(names) ** 2 // 32 + 20_000
    if work > budget:
        return None, 0
    clocks, found = np.zeros(n, np.int64), network[:0]
    if plan.beam:
        partners = ((graph.distances == 1) << np.arange(n)).sum(axis=1)
        times = np.tile([0, limit], (n, 1)) if plan.rotations.haste else ANY_TIME
        weights, horizon = tuning.GRAPH_WEIGHTS, tuning.HORIZONS[0]
        found, _, gates, spent = beam_search(
            network, n, plan.beam, horizon, limit, weights, seed, False, partners, times
        )
        work += spent
        if gates < 0:
            return None, work
        run_clocks(found, clocks, False)
        network = np.concatenate([found[::-1], network])
        network = network[network[:, 2] >= 0]  # the Clifford gates that are left to do
    columns, blockers = pulled_back(network, n)
    if len(names) and not plan.beam:
        found, spent = synthesise_rotations(
            columns,
            blockers,
            names,
            graph,
            plan.may_permute,
            clocks,
            plan.rotations,
            seed,
            limit,
            budget - work,
        )
        work += spent
        if len(found) - gate_count(found) < len(names):
            return None, work
    columns = columns[:, :, : (2 * n + 63) // 64].copy()
    closing, spent = synthesise_clifford(
        columns, graph, roots, plan.may_permute, clocks, plan.clifford, seed, budget - work
    )
    work, found = work + spent, np.concatenate([found, closing])
    if work >= budget or gate_count(found) > limit:
        return None, work
    letters = _closing_letters(columns)
    places = np.argmax(letters[:, :, 0] > 0, axis=0)
    if plan.backwards:
        return Synthesis(_turned_round(found, letters, places), places[first], first, plan), work
    return Synthesis(found, first, places[first], plan), work


def _closing_letters(columns: Ints) -> Ints:
    """At [wire, output], the letters there of the output's X and Z."""
    n, rows = len(columns), np.arange(2 * len(columns))
    bits = columns[:, :, rows >> 6] >> (rows & 63) & 1
    letters: Ints = (bits[:, 2] + 2 * bits[:, 1]).reshape(n, n, 2)
    return letters


def _turned_round(found: Network, letters: Ints, places: Ints) -> Network:
    """A network that was built from its end, with the letters that its input knows."""
    x, z = letters[places, np.arange(len(places))].T
    names = np.zeros((len(places), 4), np.int64)
    names[places, x], names[places, z], names[places, x ^ z] = 1, 2, 3
    return renamed(found[::-1], names)
