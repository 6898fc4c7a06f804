"""A *network* is a circuit as an integer array with one row for each gate, signs left out.

A letter is 1 for X, 2 for Z and 3 for Y, so that the product of two letters is their XOR.

    [a, p, b, q]     the Clifford gate that controls letter q of wire b on letter p of wire a
    [a, p, -1, r]    rotation number r, about letter p of wire a

One-qubit Clifford gates never appear: they only rename letters. `rebuild` puts them back, with
the signs and the global phase.
"""

from __future__ import annotations

from collections import Counter
from typing import TypeAlias

import numpy as np

from phaselib.runtime.kernels import Ints, inner, lean

Network: TypeAlias = Ints


def gate_count(network: Network) -> int:
    """The number of two-qubit gates."""
    return int(np.count_nonzero(network[:, 2] >= 0))


def pair_counts(network: Network) -> Counter[tuple[int, ...]]:
    """How many gates each pair of wires has."""
    return Counter(map(tuple, np.sort(network[network[:, 2] >= 0, ::2]).tolist()))


def moved(network: Network, wires: Ints) -> Network:
    """A copy in which each wire is `wires[wire]`."""
    out, is_pair = network.copy(), network[:, 2] >= 0
    out[:, 0], out[is_pair, 2] = wires[network[:, 0]], wires[network[is_pair, 2]]
    return out


def renamed(network: Network, names: Ints) -> Network:
    """A copy in which each letter of a wire is `names[wire, letter]`."""
    out, is_pair = network.copy(), network[:, 2] >= 0
    out[:, 1] = names[network[:, 0], network[:, 1]]
    out[is_pair, 3] = names[network[is_pair, 2], network[is_pair, 3]]
    return out


@lean
def write(network: Network, row: int, a: int, p: int, b: int, q: int) -> int:
    """Set a row, and return the next."""
    network[row, 0], network[row, 1], network[row, 2], network[row, 3] = a, p, b, q
    return row + 1


@inner
def reversed_network(network: Network) -> Network:
    out = np.zeros((len(network), 4), np.int64)
    for i in range(len(network)):
        for column in range(4):
            out[i, column] = network[len(network) - 1 - i, column]
    return out


@inner
def with_room(network: Network, row: int) -> Network:
    """`network`, or a longer copy if it has no such row."""
    if row < len(network):
        return network
    longer = np.zeros((2 * row + 1, 4), np.int64)
    for i in range(row):
        write(longer, i, network[i, 0], network[i, 1], network[i, 2], network[i, 3])
    return longer
