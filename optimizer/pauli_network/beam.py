"""Beam search for a network with few two-qubit gates, the closing Clifford included.

Each step adds one gate to each of the best states (`states`), as ranked by a heuristic (`scores`).
The greedy form of this is due to Schmitz et al. (PCOAST, 2023) and Goubault de Brugière and Martiel
(Rustiq, 2024).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optimizer.pauli_network.networks import Network, reversed_network
from optimizer.pauli_network.scores import (
    ALL_GATES,
    Tables,
    clear_pair,
    look_ahead,
    new_tables,
    score_gates,
    weigh,
    weigh_on_pairs,
)
from optimizer.pauli_network.states import (
    CLOCK,
    DONE_HASH,
    INDEX,
    LOADED,
    MOVE_BITS,
    NO_MOVE,
    NOT_RECORDED,
    PENDING,
    X_HASH,
    Z_HASH,
    advance,
    as_move,
    fewest_gates_left,
    first_state,
    list_rotations,
    moved_hashes,
    pauli_at,
    renaming,
    wire_at,
    wire_key,
)
from optimizer.tuning.pauli_network import Weights
from phaselib.runtime.kernels import Floats, Ints, inner, integer, kernel, lean

ALL_PAIRS: Ints = np.zeros(0, np.int64)
ANY_TIME: Ints = np.zeros((0, 2), np.int64)

# An entry of the trail says where a state came from: its parent's place in the beam, then the move.
_MOVE_MASK = (1 << MOVE_BITS) - 1
_NEVER = 1 << 40


class _Beam(NamedTuple):
    """The children that one step has kept so far, and its scratch space."""

    heap: Floats  # their scores, the worst first
    trail: Ints  # for each step, their entries in the order of the heap
    seen: Ints  # a hash table of the keys of states
    keys: Ints  # of each wire of the parent
    scores: Floats  # of the nine gates on one pair
    due: Ints  # the last layer in which each wire may have a gate


@kernel
def beam_search(
    given: Network,
    n: int,
    width: int,
    horizon: int,
    limit: int,
    weights: Weights,
    seed: int,
    backwards: bool,
    partners: Ints,
    times: Ints,
) -> tuple[Network, Ints, int, int]:
    """Look for a network of at most `limit` two-qubit gates that does what `given` does.

    Returns it, the new name of each wire's letters at its end, its number of two-qubit gates
    (−1 if none was found) and the work spent. `width` states are kept, each of which sees
    `horizon` rotations ahead. With `backwards` the search starts from the end. Unless they are
    empty, `partners` has for each wire the mask of those that it may share a gate with, and `times`
    the layer after which it is free and the last one that it may use. If the weights let it stay open,
    the network ends with its last rotation, and lacks the closing Clifford.
    """
    network = reversed_network(given) if backwards else given
    rotations = list_rotations(network, n, weights.in_order)
    start = first_state(network, n, min(len(rotations), horizon), seed)
    tables, beam = new_tables(n, rotations, weights, partners), _new_beam(n, width, limit)
    for wire in range(len(times)):
        start[wire_at(wire) + CLOCK] = -times[wire, 1] if backwards else times[wire, 0]
        beam.due[wire] = -times[wire, 0] if backwards else times[wire, 1]
    out = np.zeros((len(rotations) + limit, 4), np.int64)
    states, spare = np.zeros((width, len(start)), np.int64), np.zeros((width, len(start)), np.int64)
    for i in range(len(start)):
        states[0, i] = start[i]
    advance(states[0], integer(NO_MOVE), n, rotations, out, integer(NOT_RECORDED))
    size = integer(1)
    work = (
        len(rotations) ** 2 // 4 + 8 * len(network) + len(beam.seen) // 8 + n * len(tables.spans) // 2 + 600
    )
    for step in range(limit + 1):
        winner, first, last = _scan(states, size, n, len(rotations), weights.may_stay_open)
        if winner >= 0:
            found = _replay(start, beam.trail, step, winner, n, rotations, out)
            names = renaming(start, n, backwards)
            return _turned_round(found, names) if backwards else found, names, step, work
        if step == limit or not size:
            break
        look_ahead(tables.scales, rotations, first, last, weights, seed)
        haste = weights.haste if len(times) else 0.0
        kept, spent = _choose_children(states, size, n, weights, haste, partners, tables, beam, step, limit)
        work += spent
        _make_children(states, spare, beam.trail[step], kept, n, rotations, out)
        states, spare, size = spare, states, kept
    return out[:0], out[:0], -1, work


@inner
def _new_beam(n: int, width: int, limit: int) -> _Beam:
    slots = 64
    while slots < min(8 * width * (limit + 1), 1 << 20):
        slots *= 2
    due = np.zeros(n, np.int64)
    for wire in range(n):
        due[wire] = _NEVER
    trail, seen = np.zeros((limit + 1, width), np.int64), np.zeros(slots, np.int64)
    return _Beam(np.zeros(width), trail, seen, np.zeros(n, np.int64), np.zeros(9), due)


@lean
def _scan(states: Ints, size: int, n: int, n_rotations: int, may_stay_open: bool) -> tuple[int, int, int]:
    """The finished state whose wires end soonest, or −1; and the range of the rotations in view."""
    winner, soonest, first, last = -1, _NEVER, n_rotations, 0
    for s in range(size):
        last = max(last, states[s, LOADED])
        if states[s, PENDING]:
            first = min(first, states[s, pauli_at(n, 2 * n) + INDEX])
        elif may_stay_open or not fewest_gates_left(states[s], n):
            total = 0
            for wire in range(n):
                total += states[s, wire_at(wire) + CLOCK]
            if total < soonest:
                winner, soonest = s, total
    return winner, first, last


@lean
def _choose_children(
    states: Ints,
    size: int,
    n: int,
    weights: Weights,
    haste: float,
    partners: Ints,
    tables: Tables,
    beam: _Beam,
    step: int,
    limit: int,
) -> tuple[int, int]:
    """Fill this step's row of the trail. Returns how many states it has, and the work."""
    kept, work = integer(0), 0
    for parent in range(size):
        state = states[parent]
        work += len(state) // 4
        if not weights.may_stay_open and limit - step <= n and fewest_gates_left(state, n) > limit - step:
            continue
        if len(partners):
            cost, weighing = weigh_on_pairs(state, n, tables, weights, partners)
        else:
            cost, weighing = weigh(state, n, tables, weights)
        kept, trying = _offer_children(state, parent, n, cost, haste, tables, beam, step, kept)
        work += weighing + trying + n * n // 4 + 115
    return kept, work


@lean
def _offer_children(
    state: Ints,
    parent: int,
    n: int,
    cost: float,
    haste: float,
    tables: Tables,
    beam: _Beam,
    step: int,
    kept: int,
) -> tuple[int, int]:
    """Offer the beam each new state that one gate makes of `state`. Returns its size, and the work."""
    heap, trail, seen, keys, scores, due = beam
    pairs, alone, moves = tables.pairs, tables.alone, tables.moves
    entries, slots, work = trail[step], len(seen) - 1, 0
    key, lateness, clocks = state[DONE_HASH], -_NEVER, 0
    for wire in range(n):
        at = wire_at(wire)
        keys[wire] = wire_key(wire, state[at + X_HASH], state[at + Z_HASH])
        key ^= keys[wire]
        lateness, clocks = max(lateness, state[at + CLOCK] - due[wire]), clocks + state[at + CLOCK]
    seen[key & slots] = key
    for a in range(n):
        for b in range(a + 1, n):
            gates = moves[a * n + b]
            if not gates:
                continue
            clock_a, clock_b = state[wire_at(a) + CLOCK], state[wire_at(b) + CLOCK]
            late = max(clock_a, clock_b) + 1 - min(due[a], due[b])
            if gates & ALL_GATES and late <= 0:
                work += 20
                score_gates(pairs, alone, a, b, n, scores)
                base = cost + haste * (max(late, lateness) + (clocks + abs(clock_a - clock_b)) / n)
                for gate in range(9):
                    score = base + scores[gate]
                    if not gates >> gate & 1 or (kept == len(heap) and score > heap[0] + 1e-9):
                        continue
                    work += 8
                    p, q = gate // 3 + 1, gate % 3 + 1
                    ax, az, bx, bz = moved_hashes(state, a, p, b, q)
                    child = key ^ keys[a] ^ keys[b] ^ wire_key(a, ax, az) ^ wire_key(b, bx, bz)
                    score += (child >> 24 & 1023) * 1e-7  # ties fall at random
                    if seen[child & slots] != child and (kept < len(heap) or score < heap[0]):
                        seen[child & slots] = child
                        kept = _keep(heap, entries, kept, score, parent << MOVE_BITS | as_move(a, p, b, q))
            clear_pair(pairs, moves, a * n + b)
    for i in range(4 * n):
        alone[i] = 0
    return kept, work


@lean
def _keep(heap: Floats, entries: Ints, size: int, score: float, entry: int) -> int:
    """Keep the lowest scores in a bounded max-heap."""
    if size < len(heap):
        at = size
        while at and heap[(at - 1) >> 1] < score:
            heap[at], entries[at] = heap[(at - 1) >> 1], entries[(at - 1) >> 1]
            at = (at - 1) >> 1
        size += 1
    else:
        at = 0
        while 2 * at + 1 < size:
            child = 2 * at + 1
            child += child + 1 < size and heap[child + 1] > heap[child]
            if heap[child] <= score:
                break
            heap[at], entries[at], at = heap[child], entries[child], child
    heap[at], entries[at] = score, entry
    return size


@lean
def _make_children(
    parents: Ints, children: Ints, entries: Ints, size: int, n: int, rotations: Ints, out: Network
) -> None:
    for s in range(size):
        parent = entries[s] >> MOVE_BITS
        for i in range(pauli_at(n, 2 * n + parents[parent, PENDING])):
            children[s, i] = parents[parent, i]
        advance(children[s], entries[s] & _MOVE_MASK, n, rotations, out, integer(NOT_RECORDED))


@inner
def _replay(
    start: Ints, trail: Ints, steps: int, last: int, n: int, rotations: Ints, out: Network
) -> Network:
    """Follow the winning state's gates from `start`, which is changed, and write them down."""
    path = np.zeros(steps + 1, np.int64)
    path[0] = NO_MOVE
    for step in range(steps - 1, -1, -1):
        path[step + 1], last = trail[step, last] & _MOVE_MASK, trail[step, last] >> MOVE_BITS
    written = integer(0)
    for move in path:
        written = advance(start, integer(move), n, rotations, out, written)
    return out[:written]


@inner
def _turned_round(found: Network, names: Ints) -> Network:
    """A backward search renames letters at the circuit's start; this moves the renaming to its end."""
    network = reversed_network(found)
    for i in range(len(network)):
        network[i, 1] = names[network[i, 0], network[i, 1]]
        if network[i, 2] >= 0:
            network[i, 3] = names[network[i, 2], network[i, 3]]
    return network
