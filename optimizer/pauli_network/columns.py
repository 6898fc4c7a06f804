"""Paulis on any number of wires, stored by column, and how far each is from lying on one wire.

`columns[wire, letter]` has a bit for each Pauli, set if it anticommutes with that letter there. A gate
(a, p, b, q) then adds or removes wire b in the Paulis of `columns[a, p] & ~columns[b, q]`, and wire a
in those of the converse. A Pauli's *length* is one more than the gates that bring it onto one wire,
and a wire is *wanted* by it if adding or removing that wire makes it shorter.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optimizer.pauli_network.networks import Network
from phaselib.runtime.kernels import Ints, inner, kernel, lean, lowest

NO_HOME = -1
FAR = 1 << 20


class Graph(NamedTuple):
    """The wires that may share a gate. With no rows, any two may."""

    neighbours: Ints  # of each wire, padded with −1
    distances: Ints


EVERY_PAIR = Graph(np.zeros((0, 0), np.int64), np.zeros((0, 0), np.int64))


@lean
def apply_gate(columns: Ints, a: int, p: int, b: int, q: int) -> None:
    for letter in range(1, 4):
        if letter != p:
            for word in range(columns.shape[2]):
                columns[a, letter, word] ^= columns[b, q, word]
        if letter != q:
            for word in range(columns.shape[2]):
                columns[b, letter, word] ^= columns[a, p, word]


@lean
def letter_of(columns: Ints, wire: int, row: int) -> int:
    word, bit = row >> 6, row & 63
    letter: int = (columns[wire, 2, word] >> bit & 1) + 2 * (columns[wire, 1, word] >> bit & 1)
    return letter


@lean
def multiply(columns: Ints, wire: int, row: int, letter: int) -> None:
    """Multiply a Pauli by a letter on one wire."""
    for other in range(1, 4):
        columns[wire, other, row >> 6] ^= (letter != 0 and letter != other) << (row & 63)


@kernel
def pulled_back(network: Network, n: int) -> tuple[Ints, Ints]:
    """The network's Paulis as its input sees them, and for each how many rotations must go before it.

    Pauli 2w is X on wire w at the output, and Pauli 2w + 1 is Z. The rotations follow, in order.
    """
    row = 2 * n
    for i in range(len(network)):
        row += network[i, 2] < 0
    words = (row + 63) >> 6
    columns, blockers = np.zeros((n, 4, words), np.int64), np.zeros(64 * words, np.int64)
    for closing in range(2 * n):
        multiply(columns, closing >> 1, closing, 1 + (closing & 1))
    for i in range(len(network) - 1, -1, -1):
        a, p, b, q = network[i, 0], network[i, 1], network[i, 2], network[i, 3]
        if b >= 0:
            apply_gate(columns, a, p, b, q)
            continue
        row -= 1
        for word in range(row >> 6, words):
            later = columns[a, p, word]
            while later:
                blockers[64 * word + lowest(later)] += 1
                later &= later - 1
        multiply(columns, a, row, p)
    return columns, blockers


@kernel
def measure_distances(graph: Graph, is_gone: Ints) -> None:
    """Set the distances along the wires that are not gone, by breadth-first search."""
    neighbours, distances = graph
    queue = np.zeros(len(neighbours), np.int64)
    for source in range(len(neighbours)):
        for wire in range(len(neighbours)):
            distances[source, wire] = FAR
        distances[source, source], queue[0], head, size = 0, source, 0, 1 - is_gone[source]
        while head < size:
            wire, head = queue[head], head + 1
            for k in range(neighbours.shape[1]):
                other = neighbours[wire, k]
                if other >= 0 and not is_gone[other] and distances[source, other] == FAR:
                    distances[source, other], queue[size] = distances[source, wire] + 1, other
                    size += 1


# Rows of the scratch space for one Pauli's tree. Its nodes are in the order in which they joined.
WIRE, _PARENT, _GAP, _DEGREE, _ON_CYCLE, _NODE_OF_WIRE = range(6)


@inner
def new_tree(n: int) -> Ints:
    return np.zeros((6, n + 1), np.int64)


@lean
def list_wires(columns: Ints, row: int, home: int, tree: Ints) -> int:
    """Put a Pauli's home, if it has one, and its other wires in `tree[WIRE]`. Returns how many."""
    word, bit = row >> 6, row & 63
    tree[WIRE, 0], size = home, int(home != NO_HOME)
    for wire in range(len(columns)):
        tree[WIRE, size] = wire
        size += (columns[wire, 1, word] | columns[wire, 2, word]) >> bit & (wire != home)
    return size


@lean
def measure(columns: Ints, row: int, home: int, graph: Graph, tree: Ints, wanted: Ints) -> tuple[int, int]:
    """A Pauli's length, which includes the way to its home if it has one, and the work that it took.

    Also sets its bits in `wanted[wire]`. On a graph, the Steiner tree is taken to be the minimum
    spanning tree of the Pauli's wires by distance (Kou, Markowsky and Berman, 1981).
    """
    neighbours, distances = graph
    word, bit = row >> 6, 1 << (row & 63)
    size = list_wires(columns, row, home, tree)
    for wire in range(len(columns)):
        wanted[wire, word] &= ~bit
    is_away = home != NO_HOME and not letter_of(columns, home, row)
    if is_away:
        wanted[home, word] |= bit
    if not len(neighbours):
        for node in range(home != NO_HOME, size):
            wanted[tree[WIRE, node], word] |= bit
        return size + is_away, len(columns) // 2 + 4
    length = _span(tree, size, distances) + is_away
    _find_cycles(tree, size, neighbours)
    for node in range(size):
        wire, parent = tree[WIRE, node], tree[WIRE, tree[_PARENT, node]]
        if wire != home and tree[_DEGREE, node] <= 1 + tree[_ON_CYCLE, node]:
            wanted[wire, word] |= bit
        for near, far in ((wire, parent), (parent, wire)):  # a gap is filled from either end
            for k in range(neighbours.shape[1] if tree[_GAP, node] > 1 else 0):
                other = neighbours[near, k]
                if other >= 0 and distances[far, other] < tree[_GAP, node]:
                    wanted[other, word] |= bit
    return length, len(columns) // 2 + size * (size + 24) // 3


@lean
def _span(tree: Ints, size: int, distances: Ints) -> int:
    """Prim's algorithm, breadth first among equals. A step over an empty wire takes two gates."""
    for node in range(size):
        tree[_PARENT, node] = tree[_DEGREE, node] = tree[_ON_CYCLE, node] = 0
        tree[_GAP, node] = FAR if node else 0
    length = 1
    for node in range(1, size):
        last, nearest, least = tree[WIRE, node - 1], node, FAR * FAR
        for other in range(node, size):
            gap = distances[last, tree[WIRE, other]]
            if gap < tree[_GAP, other]:
                tree[_GAP, other], tree[_PARENT, other] = gap, node - 1
            key = tree[_GAP, other] * FAR + tree[_PARENT, other]
            if key < least:
                nearest, least = other, key
        for field in (WIRE, _PARENT, _GAP):
            tree[field, node], tree[field, nearest] = tree[field, nearest], tree[field, node]
        tree[_DEGREE, node] += 1
        tree[_DEGREE, tree[_PARENT, node]] += 1
        length += 2 * tree[_GAP, node] - 1
    return length


@lean
def _find_cycles(tree: Ints, size: int, neighbours: Ints) -> None:
    """Mark the nodes that a pair of neighbours outside the tree bypasses: one of two branches may go."""
    for node in range(size):
        tree[_NODE_OF_WIRE, tree[WIRE, node]] = node
    for node in range(size):
        for k in range(neighbours.shape[1]):
            wire = neighbours[tree[WIRE, node], k]
            other = tree[_NODE_OF_WIRE, max(wire, 0)]
            if other < node and tree[WIRE, other] == wire and other != tree[_PARENT, node]:
                low, high = other, node
                while low != high:
                    high = tree[_PARENT, high]
                    tree[_ON_CYCLE, high] |= high != other
                    low, high = min(low, high), max(low, high)
