"""Greedy synthesis of Pauli rotations of any width, for any connected graph.

Each step takes, of the gates that shorten a rotation that is ready, the one that does most for the
rotations ahead and the closing Clifford, and that can run soonest. This follows Goubault de Brugière
and Martiel (Rustiq, 2024), with Steiner trees on a graph.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optimizer.pauli_network.columns import (
    FAR,
    NO_HOME,
    WIRE,
    Graph,
    apply_gate,
    letter_of,
    list_wires,
    measure,
    multiply,
    new_tree,
)
from optimizer.pauli_network.networks import Network, with_room, write
from optimizer.tuning.pauli_network import RotationWeights
from phaselib.runtime.kernels import Floats, Ints, inner, integer, kernel, lean, lowest, mix

# Columns of `_Front.steps`: whether the row gets shorter, plus whether it loses a wire.
_LONGER, _SHORTER, _REMOVED = 0, 1, 2


class _Front(NamedTuple):
    """The Paulis in view: the closing ones, and the next rotations. Rows are as in `columns.pulled_back`."""

    columns: Ints
    blockers: Ints
    wanted: Ints
    in_view: Ints  # a bit for each row
    pending: Ints  # the rotations in view, in order
    lengths: Ints
    steps: Floats  # what it adds to the cost if a row gets longer, or shorter
    tree: Ints
    tried: Ints  # for each pair of wires, the step at which it was last tried


@kernel
def synthesise_rotations(
    columns: Ints,
    blockers: Ints,
    names: Ints,
    graph: Graph,
    may_permute: bool,
    clocks: Ints,
    weights: RotationWeights,
    seed: int,
    limit: int,
    budget: int,
) -> tuple[Network, int]:
    """The rotations of `columns`, called `names`, with the gates between them; and the work spent.

    The closing Clifford is left in `columns`. The network is cut short past `budget`, or once it is
    on course for more than `limit` gates.
    """
    n = len(columns)
    front = _new_front(columns, blockers, weights.horizon)
    out, written, work = np.zeros((len(names) + 16, 4), np.int64), integer(0), 0
    for row in range(2 * n):
        work += _bring_into_view(front, row, graph, may_permute)
    size, loaded = integer(0), 2 * n
    target, record, stalled = -1, FAR, 0
    for step in range(1, limit + 2):
        kept = k = integer(0)
        while k < size or (kept < weights.horizon and loaded < 2 * n + len(names)):
            if k < size:
                row, k = front.pending[k], k + 1
            else:
                row, loaded = loaded, loaded + 1
                work += _bring_into_view(front, row, graph, may_permute)
            if blockers[row] or front.lengths[row] > 1:
                front.pending[kept], kept = row, kept + 1
            else:
                wire, letter = _finish(front, row)
                out = with_room(out, written)
                written = write(out, written, wire, letter, integer(-1), names[row - 2 * n])
                record, stalled = FAR, 0
        size = kept
        done = loaded - 2 * n - size
        if not size or step > limit * min(1.0, weights.head_start + done / len(names)) or work > budget:
            break
        _weigh(front, size, weights, seed)
        # Gates that serve several rotations in turn may go round in circles. Then one is seen through.
        if stalled <= weights.patience:
            target = _shortest(front, size)
            stalled = 0 if front.lengths[target] < record else stalled + 1
            record = min(record, front.lengths[target])
        a, p, b, q, spent = _best_gate(
            front, size, graph, target, stalled > weights.patience, clocks, weights, step
        )
        out = with_room(out, written)
        written = write(out, written, a, p, b, q)
        clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + 1
        work += spent + 3 * size + 2 * n + _move(front, graph, may_permute, a, p, b, q)
    return out[:written], work


@inner
def _new_front(columns: Ints, blockers: Ints, horizon: int) -> _Front:
    n, _, words = columns.shape
    return _Front(
        columns,
        blockers,
        np.zeros((n, words), np.int64),
        np.zeros(words, np.int64),
        np.zeros(horizon, np.int64),
        np.zeros(64 * words, np.int64),
        np.zeros((64 * words, 4)),
        new_tree(n),
        np.zeros((n, n), np.int64),
    )


@lean
def _bring_into_view(front: _Front, row: int, graph: Graph, may_permute: bool) -> int:
    """Measure a row, and return the work."""
    home = NO_HOME if may_permute or row >= 2 * len(front.columns) else row >> 1
    front.in_view[row >> 6] |= 1 << (row & 63)
    length, work = measure(front.columns, row, home, graph, front.tree, front.wanted)
    front.lengths[row] = length
    return work


@lean
def _finish(front: _Front, row: int) -> tuple[int, int]:
    """Take out a rotation that has one letter. Returns its wire and that letter."""
    columns = front.columns
    list_wires(columns, row, integer(NO_HOME), front.tree)
    wire = front.tree[WIRE, 0]
    letter = letter_of(columns, wire, row)
    multiply(columns, wire, row, letter)
    for word in range(row >> 6, columns.shape[2]):
        later = columns[wire, letter, word]
        while later:
            front.blockers[64 * word + lowest(later)] -= 1
            later &= later - 1
    return wire, letter


@lean
def _weigh(front: _Front, size: int, weights: RotationWeights, seed: int) -> None:
    """A row's cost is concave in its length, and a rotation counts less the more it has to wait for."""
    lengths, steps = front.lengths, front.steps
    for row in range(2 * len(front.columns)):
        _set_steps(steps, row, lengths[row], weights.closing, weights.closing_concavity, 0.0)
    for k in range(size):
        row = front.pending[k]
        wait = 1 + weights.blocked * front.blockers[row] + weights.later * k
        noise = 1 + weights.noise * ((mix(seed << 32 | row) & 1023) / 512 - 1)
        _set_steps(
            steps, row, lengths[row], noise / wait, weights.concavity, weights.letters * (1 - 1 / wait)
        )
        if not front.blockers[row] and lengths[row] == 2:
            steps[row, _SHORTER + _REMOVED] -= weights.reward


@lean
def _set_steps(steps: Floats, row: int, length: int, scale: float, concavity: float, letters: float) -> None:
    """On a graph, the share `letters` of the cost follows the number of letters, and not the length."""
    up, down = scale / (1 + concavity * (length - 1)), scale / (1 + concavity * max(length - 2, 0))
    steps[row, _LONGER], steps[row, _SHORTER + _REMOVED] = up, -down
    steps[row, _SHORTER] = letters * up - (1 - letters) * down
    steps[row, _LONGER + _REMOVED] = (1 - letters) * up - letters * down


@lean
def _shortest(front: _Front, size: int) -> int:
    best: int = front.pending[0]
    for k in range(size):
        row = front.pending[k]
        if not front.blockers[row] and front.lengths[row] < front.lengths[best]:
            best = row
    return best


@lean
def _best_gate(
    front: _Front,
    size: int,
    graph: Graph,
    target: int,
    is_alone: bool,
    clocks: Ints,
    weights: RotationWeights,
    step: int,
) -> tuple[int, int, int, int, int]:
    """The best gate that shortens `target`, or unless it `is_alone` a ready rotation not much longer."""
    columns, blockers, wanted, _, pending, lengths, _, tree, tried = front
    neighbours = graph.neighbours
    best, least, work = (-1, 0, -1, 0), float(FAR), 0
    for row in pending[:size]:
        if row != target and (is_alone or blockers[row] or lengths[row] > lengths[target] + weights.reach):
            continue
        word, bit = row >> 6, 1 << (row & 63)
        count = list_wires(columns, row, integer(NO_HOME), tree)
        work += len(columns) // 6
        for i in range(count):
            a = tree[WIRE, i]
            for k in range(neighbours.shape[1] if len(neighbours) else count):
                b = neighbours[a, k] if len(neighbours) else tree[WIRE, k]
                if b < 0 or b == a or not wanted[b, word] & bit:
                    continue
                if tried[a, b] >> 9 != step:  # the low bits say which gates were tried
                    tried[a, b] = step << 9
                delay = weights.haste * max(clocks[a], clocks[b])
                for gate in range(9):
                    p, q = gate // 3 + 1, gate % 3 + 1
                    if columns[a, p, word] & ~columns[b, q, word] & bit and not tried[a, b] >> gate & 1:
                        tried[a, b] |= 1 << gate
                        effect, spent = _effect(front, pending[0] >> 6, pending[size - 1] >> 6, a, p, b, q)
                        work += spent
                        if effect + delay < least:
                            best, least = (a, p, b, q), effect + delay
    return best[0], best[1], best[2], best[3], work


@lean
def _effect(front: _Front, first: int, last: int, a: int, p: int, b: int, q: int) -> tuple[float, int]:
    """What a gate adds to the cost, given the words that hold the rotations in view; and the work."""
    columns, _, wanted, in_view, _, _, steps, _, _ = front
    total, work, word = 0.0, 8, 0
    while word <= last:
        on_a, on_b = columns[a, p, word], columns[b, q, word]
        shorter = on_a & ~on_b & wanted[b, word] | on_b & ~on_a & wanted[a, word]
        at_a, at_b = columns[a, 1, word] | columns[a, 2, word], columns[b, 1, word] | columns[b, 2, word]
        changed = (on_a ^ on_b) & in_view[word]
        while changed:
            bit, changed = lowest(changed), changed & changed - 1
            total += steps[64 * word + bit, (shorter >> bit & 1) + _REMOVED * ((at_a & at_b) >> bit & 1)]
            work += 1
        word = word + 1 if 32 * (word + 1) < len(columns) else max(word + 1, first)
    return total, work // 3


@lean
def _move(front: _Front, graph: Graph, may_permute: bool, a: int, p: int, b: int, q: int) -> int:
    """Apply a gate, and return the work."""
    columns, work = front.columns, 0
    apply_gate(columns, a, p, b, q)
    for word in range(columns.shape[2]):
        changed = (columns[a, p, word] ^ columns[b, q, word]) & front.in_view[word]
        while changed:
            row, changed = 64 * word + lowest(changed), changed & changed - 1
            work += _bring_into_view(front, row, graph, may_permute)
    return work + len(front.in_view)
