"""Improve a network by resynthesising random windows of it: a large-neighbourhood search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optimizer.objectives import COUNT, Objective
from optimizer.pauli_network.beam import beam_search
from optimizer.pauli_network.carving import put_window, take_window, window_times
from optimizer.pauli_network.networks import Network, gate_count, pair_counts, renamed
from optimizer.pauli_network.schedules import (
    LAYER,
    WAIT,
    Prices,
    cost_of,
    prices_for,
    run_clocks,
    segment_cost,
)
from optimizer.tuning import pauli_network as tuning
from phaselib.runtime.kernels import Ints, draw, integer, kernel, lean

# The progress of a search. The random numbers' state comes first, where `draw` looks for it.
_RANDOM, _SPENT, _LAST_CHANGE = range(3)
_WIRES, _GATES, _BEAM, _USED = range(4)  # a `tuning.Shape`, and the work that it has had
_WORK_BETWEEN_SIGNALS = 20_000_000  # a kernel does not notice Ctrl-C
_CERTAIN = 1 << 20  # a chance of 1
ANY_PAIR: Ints = np.zeros((0, 0), np.int64)


class Goal(NamedTuple):
    """What to minimise on `n` wires. Unless it is empty, `coupled[a, b]` is 1 where a gate may act."""

    n: int
    most_gates: int
    objective: Objective = COUNT
    coupled: Ints = ANY_PAIR

    def cost(self, network: Network) -> float:
        return cost_of(network, self.n, self.objective)

    def is_unmoved(self, old: Network, new: Network) -> bool:
        return self.cost(old) == self.cost(new) and pair_counts(old) == pair_counts(new)


@lean
def _least_used(shapes: Ints) -> int:
    chosen = 0
    for shape in range(len(shapes)):
        if shapes[shape, _USED] < shapes[chosen, _USED]:
            chosen = shape
    return chosen


@lean
def _rename(carried: Ints, wires: Ints, names: Ints) -> None:
    for place in range(len(wires)):
        for letter in range(4):
            carried[wires[place], letter] = names[place, carried[wires[place], letter]]


def improve(network: Network, goal: Goal, budget: int, seed: int) -> Network:
    """A network that does the same and costs no more, after at most about `budget` work.

    A window is replaced when the new one is no dearer, so the search drifts across plateaus. It stops
    early once it has not even drifted for a while.
    """
    if gate_count(network) < 2:
        return network
    shapes = np.array([(*shape, 0) for shape in tuning.SHAPES], dtype=np.int64)
    length = max(tuning.SEGMENT, tuning.SEGMENT_PER_WIRE * goal.n)
    if len(network) <= tuning.FEWEST_SEGMENTS * length:
        return min(_sweep([network], goal, shapes, budget, seed), network, key=goal.cost)
    n_sweeps = min(tuning.MOST_SWEEPS, 1 + budget // (tuning.SWEEP_WORK_PER_ROW * len(network)))
    for sweep in range(n_sweeps):
        first_cut = length // 2 + sweep * (length * 2 // 3 + 1) % length  # each sweep cuts elsewhere
        segments = np.split(network, range(first_cut, len(network), length))
        swept = _sweep(segments, goal, shapes, budget // n_sweeps, seed + 1000 * sweep)
        if sweep and goal.is_unmoved(network, swept):
            break
        network = min(swept, network, key=goal.cost)
    return network


def annealed(network: Network, goal: Goal, budget: int, seed: int) -> Network:
    """As `improve` for the count of gates, but by a falling chance a window may come back one gate longer."""
    shapes = np.array([(*shape, 0) for shape in tuning.SHAPES], dtype=np.int64)
    best, share = network, budget // len(tuning.HEATS)
    for stage, chance in enumerate(tuning.HEATS):
        network = _sweep([network], goal, shapes, share, seed + 1000 * stage, int(chance * _CERTAIN))
        best = min(network, best, key=gate_count)
    return best


def _sweep(
    segments: list[Network], goal: Goal, shapes: Ints, budget: int, seed: int, heat: int = 0
) -> Network:
    """Improve each segment in turn. `carried` follows the names that each wire's letters have by then."""
    carried = np.tile(np.arange(4, dtype=np.int64), (goal.n, 1))
    before, afters = np.zeros(goal.n, np.int64), [np.zeros(goal.n, np.int64)]
    for segment in segments[:0:-1]:
        afters.append(afters[-1].copy())
        if goal.objective.is_timed:
            run_clocks(segment, afters[-1], True)
    rows, spare = sum(map(len, segments)), goal.most_gates - sum(map(gate_count, segments))
    done = []
    for index, given in enumerate(segments):
        segment, count = renamed(given, carried), gate_count(given)
        prices = prices_for(goal.objective, before, afters.pop(), tuning.SOFTNESS)
        most_gates, share = count + spare * len(given) // rows, budget * len(given) // rows
        patience = tuning.RIGID_WORK_PER_GATE * count + tuning.RIGID_WORK // len(segments)
        progress = np.array([(seed + 64 * index) % 2**30 << 32, 0, 0], dtype=np.int64)
        while gate_count(segment) > 1:
            until = min(share, patience + tuning.PATIENCE * progress[_LAST_CHANGE])
            if progress[_SPENT] >= until:
                break
            until = min(until, progress[_SPENT] + _WORK_BETWEEN_SIGNALS)
            weights, policy = tuning.WINDOW_WEIGHTS, tuning.WINDOWS
            segment = _try_windows(
                segment,
                goal.coupled,
                most_gates,
                prices,
                shapes,
                weights,
                policy,
                until,
                heat,
                progress,
                carried,
            )
        done.append(segment)
        if goal.objective.is_timed:
            run_clocks(segment, before, False)
    return np.concatenate(done)


@kernel
def _try_windows(
    network: Network,
    coupled: Ints,
    most_gates: int,
    prices: Prices,
    shapes: Ints,
    weights: tuple[tuning.Weights, ...],
    policy: tuning.WindowPolicy,
    until: int,
    heat: int,
    progress: Ints,
    carried: Ints,
) -> Network:
    """Replace windows until the work in `progress` reaches `until`. See `annealed` for `heat`."""
    rates, before, after = prices
    is_timed, count = rates[LAYER] + rates[WAIT] > 0, 0
    for i in range(len(network)):
        count += network[i, 2] >= 0
    sides, places = np.zeros(len(network) + most_gates - count, np.int64), np.zeros(len(before), np.int64)
    cost, times = segment_cost(network, rates, before, after), np.zeros((0, 2), np.int64)
    while progress[_SPENT] < until and count > 1:
        shape = shapes[_least_used(shapes)]
        may_commute = not is_timed or draw(progress, integer(100)) < policy.commuting_percent
        window, wires, partners, gates, start, end = take_window(
            network, shape[_WIRES], shape[_GATES], may_commute, progress, sides, places, coupled
        )
        work, limit = 300 + 2 * (end - start), gates
        if is_timed and gates > 1:
            times, slack = window_times(network, window, wires, start, end, sides, before, after)
            is_hurried = not slack and draw(progress, integer(100)) < policy.hurried_percent
            limit += min(policy.extra_gates * is_hurried, most_gates - count)
            for place in range(len(wires)):
                times[place, 1] += -1 if is_hurried else min(slack, policy.most_delay)
            work += len(network) // 2
        rise = integer(heat > 0 and count < most_gates and draw(progress, integer(_CERTAIN)) < heat)
        if gates > 1:
            own, backwards = weights[draw(progress, len(weights))], draw(progress, integer(2)) > 0
            new, names, new_gates, searching = beam_search(
                window,
                len(wires),
                shape[_BEAM],
                policy.horizon,
                limit + rise,
                own,
                progress[_RANDOM],
                backwards,
                partners,
                times,
            )
            work += searching
            if new_gates >= 0:
                changed, has_moved = put_window(network, window, new, names, start, end, sides, wires, places)
                new_cost = segment_cost(changed, rates, before, after) if is_timed else cost
                work += len(network) // 2 * (1 + is_timed)
                if new_cost <= cost:
                    if has_moved or cost - new_cost > (rates[LAYER] + rates[WAIT]) / 2:
                        progress[_LAST_CHANGE] = progress[_SPENT]
                    network, cost, count = changed, new_cost, count + new_gates - gates
                    _rename(carried, wires, names)
        progress[_SPENT] += work
        shape[_USED] += work
    return network
