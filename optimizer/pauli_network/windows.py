"""Improve a network by resynthesising random windows of it: a large-neighbourhood search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optimizer.objectives import COUNT, Objective
from optimizer.pauli_network.beam import beam_search
from optimizer.pauli_network.networks import Network, gate_count, renamed, write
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
from phaselib.runtime.kernels import Ints, draw, inner, integer, kernel, lean, mix

_BEFORE, _INSIDE, _AFTER = range(3)  # the side of the window on which a gate goes
_OUTSIDE = -1  # the place in the window of a wire that is not in it
# The progress of a search. The random numbers' state comes first, where `draw` looks for it.
_RANDOM, _TURN, _SPENT, _LAST_CHANGE = range(4)
_WORK_BETWEEN_SIGNALS = 20_000_000  # a kernel does not notice Ctrl-C
ANY_PAIR: Ints = np.zeros((0, 0), np.int64)


class Goal(NamedTuple):
    """What to minimise on `n` wires. Unless it is empty, `coupled[a, b]` is 1 where a gate may act."""

    n: int
    most_gates: int
    objective: Objective = COUNT
    coupled: Ints = ANY_PAIR

    def cost(self, network: Network) -> float:
        return cost_of(network, self.n, self.objective)


@lean
def _pick_wires(network: Network, start: int, most: int, reach: int, generator: Ints, places: Ints) -> int:
    """Mark in `places` up to `most` wires that interact soon after the gate at `start`, and count them."""
    for wire in range(len(places)):
        places[wire] = _OUTSIDE
    places[network[start, 0]], places[network[start, 2]], count = 0, 1, 2
    for i in range(start, len(network)):
        if count >= most or reach < 0:
            break
        a, b = network[i, 0], network[i, 2]
        if b >= 0 and max(places[a], places[b]) != _OUTSIDE:
            reach -= 1
            if draw(generator, integer(8)) and min(places[a], places[b]) == _OUTSIDE:
                places[a if places[a] == _OUTSIDE else b] = count
                count += 1
    return count


@inner
def _carve(
    network: Network, start: int, places: Ints, width: int, most: int, may_commute: bool, sides: Ints
) -> tuple[int, int, int]:
    """Sort the gates from `start` on into those before, inside and after a window on the marked wires.

    Gates commute when they have the same letter on each shared wire. Returns where the sorting
    stopped, the window's two-qubit gates, and all its gates.
    """
    inside, after = np.zeros(len(places), np.int64), np.zeros(len(places), np.int64)  # masks of letters
    gates = size = 0
    for i in range(start, len(network)):
        a, b = network[i, 0], network[i, 2]
        on_a = 1 << network[i, 1]
        b, on_b = (a, on_a) if b < 0 else (b, 1 << network[i, 3])
        against_a, against_b = (~on_a, ~on_b) if may_commute or a == b else (-1, -1)
        is_late = after[a] & against_a or after[b] & against_b
        is_tied = inside[a] & against_a or inside[b] & against_b
        # A rotation that can go before the window only constrains it.
        if not is_late and min(places[a], places[b]) != _OUTSIDE and (a != b or is_tied):
            if a != b and gates == most:
                return i, gates, size
            sides[i] = _INSIDE
            inside[a] |= on_a
            inside[b] |= on_b
            gates += a != b
            size += 1
        elif is_late or is_tied:
            sides[i] = _AFTER
            for wire, letter in ((a, on_a), (b, on_b)):
                was_open = not after[wire] & after[wire] - 1
                after[wire] |= letter
                width -= was_open and after[wire] & after[wire] - 1 != 0 and places[wire] != _OUTSIDE
            if width < 2:
                return i + 1, gates, size
        else:
            sides[i] = _BEFORE
    return len(network), gates, size


@lean
def _copy(source: Network, i: int, target: Network, j: int, wires: Ints) -> int:
    """Copy a gate onto other wires."""
    b = wires[source[i, 2]] if source[i, 2] >= 0 else -1
    return write(target, j, wires[source[i, 0]], source[i, 1], b, source[i, 3])


@lean
def _pairs_hash(network: Network) -> int:
    """A hash of how many gates each pair of wires has."""
    total = 0
    for i in range(len(network)):
        if network[i, 2] >= 0:
            total += mix(1 << network[i, 0] | 1 << network[i, 2]) >> 16
    return total


@inner
def _take_window(
    network: Network,
    most_wires: int,
    most_gates: int,
    may_commute: bool,
    generator: Ints,
    sides: Ints,
    places: Ints,
    coupled: Ints,
) -> tuple[Network, Ints, Ints, int, int, int]:
    """A random window on wires of its own; those wires, their partners, its gates, its start and its end."""
    start = draw(generator, len(network))
    while network[start, 2] < 0:
        start = draw(generator, len(network))
    width = _pick_wires(network, start, most_wires, most_gates, generator, places)
    start = max(0, start - draw(generator, 2 * most_gates) * draw(generator, integer(2)))
    end, gates, size = _carve(network, start, places, width, most_gates, may_commute, sides)
    wires, partners = np.zeros(width, np.int64), np.zeros(width if len(coupled) else 0, np.int64)
    for wire in range(len(places)):
        if places[wire] != _OUTSIDE:
            wires[places[wire]] = wire
    for a in range(len(partners)):
        for b in range(width):
            partners[a] |= coupled[wires[a], wires[b]] << b
    window, filled = np.zeros((size, 4), np.int64), integer(0)
    for i in range(start, end):
        if sides[i] == _INSIDE:
            filled = _copy(network, i, window, filled, places)
    return window, wires, partners, gates, start, end


@inner
def _window_times(
    network: Network,
    window: Network,
    wires: Ints,
    start: int,
    end: int,
    sides: Ints,
    before: Ints,
    after: Ints,
) -> tuple[Ints, int]:
    """For `beam_search`, the times that make the longest path through the window no longer.

    Also by how many layers the longest path of all is longer than that one.
    """
    early, late = np.zeros(len(before), np.int64), np.zeros(len(before), np.int64)
    for wire in range(len(before)):
        early[wire], late[wire] = before[wire], after[wire]
    for i in range(end):
        a, b = network[i, 0], network[i, 2]
        if b >= 0 and (i < start or sides[i] == _BEFORE):
            early[a] = early[b] = max(early[a], early[b]) + 1
    for i in range(len(network) - 1, start - 1, -1):
        a, b = network[i, 0], network[i, 2]
        if b >= 0 and (i >= end or sides[i] == _AFTER):
            late[a] = late[b] = max(late[a], late[b]) + 1
    times = np.zeros((len(wires), 2), np.int64)
    for place in range(len(wires)):
        times[place, 0] = early[wires[place]]
    own = longest = 0
    for i in range(len(window)):
        if window[i, 2] >= 0:
            a, b = wires[window[i, 0]], wires[window[i, 2]]
            early[a] = early[b] = max(early[a], early[b]) + 1
            own = max(own, early[a] + max(late[a], late[b]))
    for wire in range(len(early)):
        longest = max(longest, early[wire] + late[wire])
    for place in range(len(wires)):
        times[place, 1] = own - late[wires[place]]
    return times, longest - own


@inner
def _put_window(
    network: Network,
    old: Network,
    new: Network,
    names: Ints,
    start: int,
    end: int,
    sides: Ints,
    wires: Ints,
    places: Ints,
) -> tuple[Network, bool]:
    """`network` with `new` for its window, and later letters renamed to suit; and whether pairs changed."""
    out, filled = np.empty((len(network) + len(new) - len(old), 4), np.int64), integer(0)
    for i in range(end):
        if i < start or sides[i] == _BEFORE:
            filled = write(out, filled, network[i, 0], network[i, 1], network[i, 2], network[i, 3])
    for i in range(len(new)):
        filled = _copy(new, i, out, filled, wires)
    for i in range(start, len(network)):
        if i >= end or sides[i] == _AFTER:
            a, p, b, q = network[i, 0], network[i, 1], network[i, 2], network[i, 3]
            if places[a] != _OUTSIDE:
                p = names[places[a], p]
            if b >= 0 and places[b] != _OUTSIDE:
                q = names[places[b], q]
            filled = write(out, filled, a, p, b, q)
    return out, _pairs_hash(old) != _pairs_hash(new)


@lean
def _rename(carried: Ints, wires: Ints, names: Ints) -> None:
    for place in range(len(wires)):
        for letter in range(4):
            carried[wires[place], letter] = names[place, carried[wires[place], letter]]


def improve(network: Network, goal: Goal, budget: int, seed: int) -> Network:
    """A network that does the same and costs no more, after at most about `budget` work.

    A window is replaced when the new one is no dearer, so the search drifts across plateaus.
    """
    length = max(tuning.SEGMENT, tuning.SEGMENT_PER_WIRE * goal.n)
    if len(network) <= 3 * length:
        shapes = tuning.TIMED_SHAPES if goal.objective.is_timed else tuning.SHAPES
        return min(_sweep([network], goal, shapes, budget, seed), network, key=goal.cost)
    n_sweeps = min(tuning.MOST_SWEEPS, 1 + budget // (tuning.SWEEP_WORK_PER_ROW * len(network)))
    for sweep in range(n_sweeps):
        first_cut = length // 2 + sweep * length * 2 // 3 % length + sweep  # each sweep cuts elsewhere
        segments = np.split(network, range(first_cut, len(network), length))
        shapes = tuning.TIMED_SHAPES if goal.objective.is_timed else tuning.LONG_SHAPES
        swept = _sweep(segments, goal, shapes, budget // n_sweeps, seed + 1000 * sweep)
        network = min(swept, network, key=goal.cost)
    return network


def _sweep(
    segments: list[Network], goal: Goal, shapes: list[tuning.Shape], budget: int, seed: int
) -> Network:
    """Improve each segment in turn. `carried` follows the names that each wire's letters have by then."""
    carried = np.tile(np.arange(4, dtype=np.int64), (goal.n, 1))
    before, afters = np.zeros(goal.n, np.int64), [np.zeros(goal.n, np.int64)]
    for segment in segments[:0:-1]:
        afters.append(afters[-1].copy())
        if goal.objective.is_timed:
            run_clocks(segment, afters[-1], True)
    rows, spare = sum(map(len, segments)), goal.most_gates - sum(map(gate_count, segments))
    shapes = tuning.SHAPES_ON_PAIRS if len(goal.coupled) else shapes
    done = []
    for index, segment in enumerate(segments):
        prices = prices_for(goal.objective, before, afters.pop(), tuning.SOFTNESS)
        own = goal._replace(most_gates=gate_count(segment) + spare * len(segment) // rows)
        work = budget * len(segment) // rows
        done.append(
            _improve_segment(renamed(segment, carried), own, prices, shapes, work, seed + 64 * index, carried)
        )
        if goal.objective.is_timed:
            run_clocks(done[-1], before, False)
    return np.concatenate(done)


def _improve_segment(
    network: Network,
    goal: Goal,
    prices: Prices,
    shapes: list[tuning.Shape],
    budget: int,
    seed: int,
    carried: Ints,
) -> Network:
    progress = np.array([seed << 32, 0, 0, 0], dtype=np.int64)
    table, patience = np.array(shapes, dtype=np.int64), tuning.RIGID_WORK_PER_GATE * gate_count(network) + tuning.RIGID_WORK
    while (
        progress[_SPENT] < (until := min(budget, tuning.PATIENCE * progress[_LAST_CHANGE] + patience))
        and gate_count(network) > 1
    ):
        until = min(until, progress[_SPENT] + _WORK_BETWEEN_SIGNALS)
        network = _try_windows(
            network,
            goal.coupled,
            goal.most_gates,
            prices,
            table,
            tuning.WINDOW_WEIGHTS,
            tuning.WINDOWS,
            until,
            progress,
            carried,
        )
    return network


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
    progress: Ints,
    carried: Ints,
) -> Network:
    """Replace windows until the work in `progress` reaches `until`."""
    rates, before, after = prices
    is_timed, count = rates[LAYER] + rates[WAIT] > 0, 0
    for i in range(len(network)):
        count += network[i, 2] >= 0
    sides, places = np.zeros(len(network) + most_gates - count, np.int64), np.zeros(len(before), np.int64)
    cost, times = segment_cost(network, rates, before, after), np.zeros((0, 2), np.int64)
    while progress[_SPENT] < until and count > 1:
        turn = progress[_TURN] = progress[_TURN] + 1
        shape = shapes[turn % len(shapes)]
        may_commute = not is_timed or draw(progress, integer(100)) < policy.commuting_percent
        window, wires, partners, gates, start, end = _take_window(
            network, shape[0], shape[1], may_commute, progress, sides, places, coupled
        )
        progress[_SPENT] += 300 + 2 * (end - start)
        if gates < 2:
            continue
        limit = gates
        if is_timed:
            times, slack = _window_times(network, window, wires, start, end, sides, before, after)
            is_hurried = not slack and draw(progress, integer(100)) < policy.hurried_percent
            limit += min(policy.extra_gates * is_hurried, most_gates - count)
            for place in range(len(wires)):
                times[place, 1] += -1 if is_hurried else min(slack, policy.most_delay)
            progress[_SPENT] += len(network) // 2
        own, seed = weights[turn // 2 % len(weights)], progress[_RANDOM] & 0xFFFFFFFFFFFF
        new, names, new_gates, work = beam_search(
            window, len(wires), shape[2], policy.horizon, limit, own, seed, turn % 2 > 0, partners, times
        )
        progress[_SPENT] += work
        if new_gates < 0:
            continue
        changed, has_moved = _put_window(network, window, new, names, start, end, sides, wires, places)
        new_cost = segment_cost(changed, rates, before, after) if is_timed else cost
        progress[_SPENT] += len(network) // 2 * (1 + is_timed)
        if new_cost <= cost:
            if has_moved or new_cost < cost - (rates[LAYER] + rates[WAIT]) / 2:
                progress[_LAST_CHANGE] = progress[_SPENT]
            network, cost, count = changed, new_cost, count + new_gates - gates
            _rename(carried, wires, names)
    return network
