"""Greedy synthesis of a Clifford operation of any width, for any connected graph.

Each round takes the X, Y and Z of one output wire onto a single wire, which then is left alone, as in
Bravyi, Shaydulin, Hu and Maslov (2021); on a graph, along Steiner trees. Of the many gates that shorten
them, it takes the one that also does most for the wires whose turn comes next, and that can run soonest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optimizer.pauli_network.columns import (
    FAR,
    NO_HOME,
    Graph,
    apply_gate,
    letter_of,
    measure,
    measure_distances,
    multiply,
    new_tree,
)
from optimizer.pauli_network.networks import Network, with_room, write
from optimizer.tuning.pauli_network import CliffordWeights
from phaselib.runtime.kernels import Floats, Ints, inner, integer, kernel, lean, lowest, mix, popcount

_TARGET = 0b111  # the first three Paulis in view
_TOGETHER = -1  # all three are shortened at once, where a stage otherwise has the number of one


class _View(NamedTuple):
    """The X, Z and Y of the output wires that are next in turn, by column, the target's first.

    They fit one word.
    """

    columns: Ints
    wanted: Ints
    homes: Ints
    lengths: Ints
    sums: Floats  # for each byte of a column and each of its values, the weight of those Paulis
    tree: Ints
    wires: Ints  # scratch


@kernel
def synthesise_clifford(
    columns: Ints,
    graph: Graph,
    roots: Ints,
    may_permute: bool,
    clocks: Ints,
    weights: CliffordWeights,
    seed: int,
    budget: int,
) -> tuple[Network, int]:
    """Gates that bring the X and Z of each output wire in `columns` onto one wire, and the work spent.

    On a graph, the wires are finished in the order of `roots`, which must leave the rest connected.
    Unless `may_permute`, each output ends on its own wire. The gates are cut short past `budget`.
    """
    n, is_free = len(columns), not len(graph.neighbours)
    out, written, work = np.zeros((4 * n, 4), np.int64), integer(0), 0
    outputs, is_gone = roots.copy(), np.zeros(n, np.int64)
    own = Graph(graph.neighbours, graph.distances.copy())
    for turn in range(n - 1):
        work += _rank(columns, outputs, turn, roots[turn], own, may_permute)
        root = outputs[turn] if is_free else roots[turn]
        view = _look_at(columns, outputs[turn:], root, own, may_permute, weights)
        work += n * len(view.homes)
        first = integer(view.lengths[1] < view.lengths[0])
        for second in range(1 if is_free else 2):  # on a graph X, then Z, or the other way round
            stage = _TOGETHER if is_free else first ^ second
            kept = letter_of(view.columns, root, first) * second
            while work < budget:
                _weigh(view, weights, not is_free and not may_permute)
                a, p, b, q, spent = _best_gate(
                    view, own, is_gone, stage, kept, clocks, weights, seed + written
                )
                if a < 0:
                    break
                out = with_room(out, written)
                written = write(out, written, a, p, b, q)
                clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + 1
                apply_gate(columns, a, p, b, q)
                work += spent + _move_view(view, own, a, p, b, q)
        if work >= budget:
            break
        is_gone[root] = 1
        measure_distances(own, is_gone)
        work += len(graph.neighbours) * (n - turn)
    return out[:written], work


@inner
def _rank(columns: Ints, outputs: Ints, turn: int, root: int, graph: Graph, may_permute: bool) -> int:
    """Sort the outputs from `turn` on, the cheapest first, where there is a choice. Returns the work."""
    n, is_free, work = len(columns), not len(graph.neighbours), 0
    costs, tree, unused = np.zeros(n, np.int64), new_tree(n), np.zeros((n, columns.shape[2]), np.int64)
    for k in range(turn, n if is_free or may_permute else 0):
        output, cost = outputs[k], 0
        for wire in range(n if is_free else 0):
            x, z = letter_of(columns, wire, 2 * output), letter_of(columns, wire, 2 * output + 1)
            cost += ((x != 0) + (z != 0) + (x != z)) * (-1 if wire == output else 1)
        for row in range(2 * output, 2 * output + 2 * (not is_free)):
            length, spent = measure(columns, row, root, graph, tree, unused)
            cost, work = cost + length, work + spent
        at = k
        while at > turn and costs[at - 1] > cost:
            costs[at], outputs[at], at = costs[at - 1], outputs[at - 1], at - 1
        costs[at], outputs[at] = cost, output
    return work + n * (n - turn) // 2


@inner
def _look_at(
    columns: Ints, outputs: Ints, root: int, graph: Graph, may_permute: bool, weights: CliffordWeights
) -> _View:
    n, rows = len(columns), 3 * min(len(outputs), weights.outputs)
    view = _View(
        np.zeros((n, 4, 1), np.int64),
        np.zeros((n, 1), np.int64),
        np.zeros(rows, np.int64),
        np.zeros(rows, np.int64),
        np.zeros(((rows + 7) >> 3, 256)),
        new_tree(n),
        np.zeros(n, np.int64),
    )
    for row in range(rows):
        output, letter = outputs[row // 3], row % 3 + 1
        for wire in range(n):
            x, z = letter_of(columns, wire, 2 * output), letter_of(columns, wire, 2 * output + 1)
            multiply(view.columns, wire, row, x * (letter & 1) ^ z * (letter >> 1))
        home = view.homes[row] = root if row < 3 else NO_HOME if may_permute else output
        view.lengths[row] = measure(view.columns, row, home, graph, view.tree, view.wanted)[0]
    return view


@lean
def _weigh(view: _View, weights: CliffordWeights, is_in_order: bool) -> None:
    """The shorter an output is, the sooner its turn comes, and so the more its length counts."""
    lengths, sums, least = view.lengths, view.sums, FAR
    for row in range(3, len(lengths), 3):
        least = min(least, lengths[row] + lengths[row + 1] + lengths[row + 2])
    for row in range(len(lengths)):
        first = row - row % 3
        behind = lengths[first] + lengths[first + 1] + lengths[first + 2] - least
        weight = (
            weights.target
            if row < 3
            else 1 / (1 + weights.fall * (first - 3 if is_in_order else behind)) ** 2
        )
        for value in range(1 << (row & 7)):
            sums[row >> 3, value | 1 << (row & 7)] = sums[row >> 3, value] + weight


@lean
def _best_gate(
    view: _View,
    graph: Graph,
    is_gone: Ints,
    stage: int,
    kept: int,
    clocks: Ints,
    weights: CliffordWeights,
    seed: int,
) -> tuple[int, int, int, int, int]:
    """The best gate that shortens the target, with −1 for its wires if it is done; and the work.

    If `kept` is a letter, one of the target's Paulis is already that letter on the root, and stays so.
    """
    columns, wanted, homes, _, sums, _, wires = view
    neighbours, root, size = graph.neighbours, homes[0], 0
    rows = _TARGET if stage == _TOGETHER else 1 << stage
    for wire in range(len(columns)):
        wires[size] = wire
        size += (columns[wire, 1, 0] | columns[wire, 2, 0] | wanted[wire, 0]) & rows != 0
    best, least, work = (-1, 0, -1, 0), float(FAR), len(columns) // 4
    reach = 4 + weights.pairs // size  # of any five wires, two can shorten the target
    for i in range(size):
        a = wires[i]
        for k in range(neighbours.shape[1] if len(neighbours) else min(i, reach)):
            b = neighbours[a, k] if len(neighbours) else wires[i - 1 - k]
            if b < 0 or b > a or is_gone[b] or not (wanted[a, 0] | wanted[b, 0]) & rows:
                continue
            work += 5
            delay = weights.haste * max(clocks[a], clocks[b])
            if len(neighbours):
                delay -= weights.inward * (graph.distances[root, a] + graph.distances[root, b])
            for p in range(1, 4):
                for q in range(1, 4):
                    on_a, on_b = columns[a, p, 0] & rows, columns[b, q, 0] & rows
                    gain = popcount(on_a & ~on_b & wanted[b, 0] | on_b & ~on_a & wanted[a, 0])
                    if 2 * gain <= popcount(on_a ^ on_b):
                        continue
                    if kept and ((a == root and p != kept) or (b == root and q != kept)):
                        continue
                    work += 3
                    score = delay + _effect(columns, wanted, sums, a, p, b, q)
                    if score < least + 1e-3:
                        score += (mix(seed << 32 | a << 18 | p << 16 | b << 2 | q) & 1023) * 1e-6 - 1e-3
                        if score < least:
                            best, least = (a, p, b, q), score
    return best[0], best[1], best[2], best[3], work


@lean
def _effect(columns: Ints, wanted: Ints, sums: Floats, a: int, p: int, b: int, q: int) -> float:
    """What a gate adds to the weighted lengths of the Paulis in view."""
    on_a, on_b = columns[a, p, 0], columns[b, q, 0]
    shorter = on_a & ~on_b & wanted[b, 0] | on_b & ~on_a & wanted[a, 0]
    longer, total = on_a ^ on_b ^ shorter, 0.0
    for byte in range(len(sums)):
        total += sums[byte, longer >> 8 * byte & 255] - sums[byte, shorter >> 8 * byte & 255]
    return total


@lean
def _move_view(view: _View, graph: Graph, a: int, p: int, b: int, q: int) -> int:
    """Apply a gate, and return the work."""
    columns, wanted, homes, lengths, _, tree, _ = view
    apply_gate(columns, a, p, b, q)
    on_a, on_b, work = columns[a, p, 0], columns[b, q, 0], 10 + 8 * len(homes)
    shorter = on_a & ~on_b & wanted[b, 0] | on_b & ~on_a & wanted[a, 0]
    wanted[b, 0] ^= on_a & ~on_b
    wanted[a, 0] ^= on_b & ~on_a
    changed = on_a ^ on_b
    while changed:
        row, changed = lowest(changed), changed & changed - 1
        lengths[row] += 1 - 2 * (shorter >> row & 1)
        if len(graph.neighbours):
            lengths[row], spent = measure(columns, row, homes[row], graph, tree, wanted)
            work += spent
    return work
