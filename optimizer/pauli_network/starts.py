"""Whole networks made afresh, for the windows to start from: greedily, by beam search, and with trees."""

from __future__ import annotations

import numpy as np

from optimizer.pauli_network.beam import ALL_PAIRS, ANY_TIME, beam_search
from optimizer.pauli_network.greedy import Plan, best_syntheses
from optimizer.pauli_network.networks import Network, gate_count
from optimizer.pauli_network.trees import shallow_forms
from optimizer.pauli_network.windows import Goal
from optimizer.tuning import pauli_network as tuning
from phaselib.runtime.kernels import MAX_WIRES


def fresh_starts(
    given: Network, goal: Goal, budget: int, seed: int, is_rigid: bool
) -> tuple[list[Network], int]:
    """Networks that do what `given` does where any two wires may interact, and the work spent.

    If the network `is_rigid`, so that windows find no way to change it, each method only gets a glance.
    """
    is_timed, spent = goal.objective.is_timed, 0
    limit = goal.most_gates if is_timed else int(gate_count(given) * tuning.RACE_MARGIN) + 2
    starts: list[Network] = []
    if goal.n >= tuning.GREEDY_WIRES:
        clifford = tuning.CliffordWeights(haste=tuning.CLIFFORD_HASTE * is_timed)
        weights = tuning.DEPTH_PLANS if is_timed else tuning.COUNT_PLANS
        plans = [Plan(rotations, clifford, backwards) for rotations in weights for backwards in (True, False)]
        share = int(budget * tuning.GREEDY_SHARE)
        found, spent = best_syntheses(
            given, goal.n, plans, goal.objective, seed, limit, share, int(budget * tuning.STARTS_SHARE)
        )
        starts += [synthesis.network for synthesis in found]
    if goal.n <= MAX_WIRES:
        if not is_timed:
            limit = min([limit, *(gate_count(start) * 9 // 8 + 1 for start in starts)])
        share = int(budget * tuning.WHOLE_SHARE) - spent
        searched, work = _by_beam_search(given, goal, limit, share, seed, is_rigid)
        starts, spent = starts + searched, spent + work
    if is_timed:
        ranked = sorted([given, *starts], key=goal.cost)[:2]
        for start in ranked if any(each is given for each in ranked) else [*ranked, given]:
            if (
                spent + tuning.TREE_WORK_PER_ROW * len(start)
                > budget * tuning.STARTS_SHARE + tuning.RIGID_WORK
            ):
                break
            forms = [form for form in shallow_forms(start, goal.n) if gate_count(form) <= goal.most_gates]
            starts += sorted(forms, key=goal.cost)[:1]
            spent += tuning.TREE_WORK_PER_ROW * len(start)
    return starts, spent


def _by_beam_search(
    given: Network, goal: Goal, limit: int, budget: int, seed: int, is_rigid: bool
) -> tuple[list[Network], int]:
    """Search with each set of weights in each direction, then more widely with the best two."""
    n, n_rotations = goal.n, len(given) - gate_count(given)
    horizon = max(tuning.HORIZONS[0], min(tuning.HORIZONS[1], budget // (400 * limit)))
    if n_rotations**2 // 4 + 5 * limit * (min(horizon, n_rotations) + n * n // 4) > budget:
        return [], 0
    times = np.tile([0, limit], (n, 1)) if goal.objective.is_timed else ANY_TIME
    found: list[tuple[Network, tuning.Weights, bool]] = []
    spent = 0

    def attempt(weights: tuning.Weights, backwards: bool, width: int) -> int:
        nonlocal spent, limit
        new, _, gates, work = beam_search(
            given, n, width, horizon, limit, weights, seed + spent, backwards, ALL_PAIRS, times
        )
        spent += work
        if gates >= 0:
            found.append((new, weights, backwards))
            limit = min(limit, gates * (2 if len(times) else 1) * 9 // 8 + 1)
        return work // width

    kinds = [(weights, backwards) for backwards in (True, False) for weights in tuning.WHOLE_WEIGHTS]
    work = attempt(*kinds[len(kinds) // 2], 2)
    width = 2 if is_rigid else max(1, min(64, budget // (24 * work)))
    for turn, kind in enumerate(kinds):
        if spent + width * work < (budget if turn < 2 else budget // 2):
            work = attempt(*kind, width)
    ranked = sorted(found, key=lambda entry: goal.cost(entry[0]))
    if ranked and (not is_rigid or goal.cost(ranked[0][0]) < goal.cost(given)):
        for share, (_, weights, backwards) in zip((2, 1), ranked, strict=False):
            if (wider := min(tuning.WIDEST_BEAM, (budget - spent) // (share * work))) > width:
                attempt(weights, backwards, wider)
    return [entry[0] for entry in found], spent
