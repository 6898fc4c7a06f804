"""The states of the beam search, on at most 62 wires, and how a gate moves one on.

A state holds each pending rotation as a Pauli in the frame reached so far, and the 2n *closing*
Paulis, which must end as X and Z of their own wires. A rotation is done once it has one letter and
nothing that anticommutes with it is pending before it. A state is one row of integers:

    the header       PENDING, LOADED, DONE_HASH
    for each wire    X_HASH, Z_HASH, CLOCK
    for each Pauli   X, Z, INDEX, BLOCKERS: the closing ones, then the pending rotations in order
"""

from __future__ import annotations

import numpy as np

from optimizer.pauli_network.networks import Network, write
from phaselib.runtime.kernels import Ints, inner, integer, lean, lowest, mix, popcount

# How many rotations are pending, how many have come into view so far, and a hash of those done.
PENDING, LOADED, DONE_HASH, HEADER = range(4)
# Linear hashes of a wire's two columns of the closing Paulis, and the layer of its last gate.
X_HASH, Z_HASH, CLOCK, PER_WIRE = range(4)
# A Pauli as two masks of wires, its row in the table of rotations, and how many must go before it.
X, Z, INDEX, BLOCKERS, PER_PAULI = range(5)
# The table of rotations. One is *chained* if the one before it is on its wire, with no gate between.
NAME, OUTPUT_X, OUTPUT_Z, LAYER, IS_CHAINED = range(5)

NO_MOVE = NOT_RECORDED = -1
MOVE_BITS = 16


@inner
def as_move(a: int, p: int, b: int, q: int) -> int:
    """A gate in `MOVE_BITS` bits: six for each wire and two for each letter."""
    return a << 10 | p << 8 | b << 2 | q


@inner
def as_gate(move: int) -> tuple[int, int, int, int]:
    return move >> 10 & 63, move >> 8 & 3, move >> 2 & 63, move & 3


@inner
def wire_at(wire: int) -> int:
    return HEADER + PER_WIRE * wire


@inner
def pauli_at(n: int, number: int) -> int:
    return HEADER + PER_WIRE * n + PER_PAULI * number


@lean
def _pull_back(images: Ints, a: int, p: int, b: int, q: int) -> None:
    """Extend a tableau, `images[wire, letter] = (x, z)`, past one gate."""
    for part in range(2):
        from_a, from_b = images[a, p, part], images[b, q, part]
        for letter in range(1, 4):
            if letter != p:
                images[a, letter, part] ^= from_b
            if letter != q:
                images[b, letter, part] ^= from_a


@inner
def _identity(n: int) -> Ints:
    images = np.zeros((n, 4, 2), np.int64)
    for wire in range(n):
        for letter in range(4):
            images[wire, letter, X] = (letter & 1) << wire
            images[wire, letter, Z] = (letter >> 1) << wire
    return images


@inner
def list_rotations(network: Network, n: int, in_order: bool) -> Ints:
    """The table of rotations, in the frame of the output."""
    count = 0
    for i in range(len(network)):
        count += network[i, 2] < 0
    found = np.zeros((count, 5), np.int64)
    images, later = _identity(n), np.zeros(n, np.int64)
    for i in range(len(network) - 1, -1, -1):
        a, p, b, q = network[i, 0], network[i, 1], network[i, 2], network[i, 3]
        if b >= 0:
            _pull_back(images, a, p, b, q)
            later[a] = later[b] = 0
        else:
            count -= 1
            found[count, NAME] = q
            found[count, OUTPUT_X], found[count, OUTPUT_Z] = images[a, p, X], images[a, p, Z]
            if later[a]:
                found[later[a], IS_CHAINED] = 1
            later[a] = count
    return _in_layers(found, in_order)


@inner
def _in_layers(found: Ints, in_order: bool) -> Ints:
    """The rotations sorted into layers, each after all that it anticommutes with."""
    starts = np.zeros(len(found) + 2, np.int64)
    for j in range(len(found)):
        x, z, layer = found[j, OUTPUT_X], found[j, OUTPUT_Z], 0
        for i in range(j):
            if found[i, LAYER] >= layer and popcount((x & found[i, OUTPUT_Z]) ^ (z & found[i, OUTPUT_X])) & 1:
                layer = found[i, LAYER] + 1 - found[j, IS_CHAINED]
        if in_order and j:
            layer = max(layer, found[j - 1, LAYER])
        found[j, LAYER] = layer
        starts[layer + 1] += 1
    for layer in range(len(found)):
        starts[layer + 1] += starts[layer]
    ordered = np.zeros((len(found), 5), np.int64)
    for j in range(len(found)):
        for column in range(5):
            ordered[starts[found[j, LAYER]], column] = found[j, column]
        starts[found[j, LAYER]] += 1
    return ordered


@inner
def first_state(network: Network, n: int, horizon: int, seed: int) -> Ints:
    """The state before any gate, with room for `horizon` rotations and none of them in view yet."""
    state = np.zeros(pauli_at(n, 2 * n + horizon), np.int64)
    images = _identity(n)
    for i in range(len(network)):
        if network[i, 2] >= 0:
            _pull_back(images, network[i, 0], network[i, 1], network[i, 2], network[i, 3])
    for row in range(2 * n):
        for part in range(2):
            word = state[pauli_at(n, row) + part] = images[row >> 1, 1 + (row & 1), part]
            for wire in range(n):
                state[wire_at(wire) + part] ^= mix(seed - row) * (word >> wire & 1)
    return state


@lean
def advance(state: Ints, move: int, n: int, rotations: Ints, out: Network, written: int) -> int:
    """Apply a move, then every rotation that is due. Record them in `out`, unless `NOT_RECORDED`."""
    closing, pending = wire_at(n), pauli_at(n, 2 * n)
    end = pending + PER_PAULI * state[PENDING]
    if move != NO_MOVE:
        a, p, b, q = as_gate(move)
        for row in range(closing, end, PER_PAULI):
            x, z = state[row + X], state[row + Z]
            hit_a = (x >> a & p >> 1 ^ z >> a & p) & 1
            hit_b = (x >> b & q >> 1 ^ z >> b & q) & 1
            state[row + X] = x ^ (hit_a & q) << b ^ (hit_b & p) << a
            state[row + Z] = z ^ (hit_a & q >> 1) << b ^ (hit_b & p >> 1) << a
        at_a, at_b = wire_at(a), wire_at(b)
        ax, az, bx, bz = moved_hashes(state, a, p, b, q)
        state[at_a + X_HASH], state[at_a + Z_HASH] = ax, az
        state[at_b + X_HASH], state[at_b + Z_HASH] = bx, bz
        state[at_a + CLOCK] = state[at_b + CLOCK] = max(state[at_a + CLOCK], state[at_b + CLOCK]) + 1
        if written != NOT_RECORDED:
            written = write(out, written, a, p, b, q)
    kept = row = pending
    while row < end or (kept < len(state) and state[LOADED] < len(rotations)):
        if row < end:
            x, z, index, blockers = state[row], state[row + Z], state[row + INDEX], state[row + BLOCKERS]
        else:
            index, blockers = state[LOADED], 0
            state[LOADED] += 1
            x, z = _in_frame(state, n, rotations[index, OUTPUT_X], rotations[index, OUTPUT_Z])
            for other in range(pending, kept, PER_PAULI):
                blockers += popcount((x & state[other + Z]) ^ (z & state[other + X])) & 1
        row += PER_PAULI
        support = x | z
        if blockers or support & support - 1:
            state[kept], state[kept + Z], state[kept + INDEX], state[kept + BLOCKERS] = x, z, index, blockers
            kept += PER_PAULI
            continue
        for other in range(row, end, PER_PAULI):
            state[other + BLOCKERS] -= ((x & state[other + Z]) ^ (z & state[other + X])) != 0
        state[DONE_HASH] ^= mix(index)
        if written != NOT_RECORDED:
            letter = (x != 0) + 2 * (z != 0)
            written = write(out, written, lowest(support), letter, integer(-1), rotations[index, NAME])
    state[PENDING] = (kept - pending) // PER_PAULI
    return written


@lean
def _in_frame(state: Ints, n: int, output_x: int, output_z: int) -> tuple[int, int]:
    """A Pauli of the output's frame in the state's: a product of closing Paulis."""
    x = z = 0
    for part in range(2):
        word = output_z if part else output_x
        while word:
            source = pauli_at(n, 2 * lowest(word) + part)
            x, z, word = x ^ state[source + X], z ^ state[source + Z], word & word - 1
    return x, z


@lean
def moved_hashes(state: Ints, a: int, p: int, b: int, q: int) -> tuple[int, int, int, int]:
    """The hashes of both wires after a gate."""
    ax, az = state[wire_at(a) + X_HASH], state[wire_at(a) + Z_HASH]
    bx, bz = state[wire_at(b) + X_HASH], state[wire_at(b) + Z_HASH]
    hit_a, hit_b = ax * (p >> 1) ^ az * (p & 1), bx * (q >> 1) ^ bz * (q & 1)
    return ax ^ hit_b * (p & 1), az ^ hit_b * (p >> 1), bx ^ hit_a * (q & 1), bz ^ hit_a * (q >> 1)


@inner
def wire_key(wire: int, x_hash: int, z_hash: int) -> int:
    """The same for all frames that differ by a one-qubit Clifford gate."""
    low, high = min(x_hash, z_hash, x_hash ^ z_hash), max(x_hash, z_hash, x_hash ^ z_hash)
    return mix(mix(low + wire) ^ high)


@lean
def fewest_gates_left(state: Ints, n: int) -> int:
    """A lower bound, which is 0 only for a finished state.

    A gate touches two wires, and adds or removes at most one wire of each Pauli.
    """
    unsettled, most = 0, int(state[PENDING] > 0)
    for row in range(2 * n):
        at, home = pauli_at(n, row), 1 << (row >> 1)
        misplaced = (state[at + X] | state[at + Z]) ^ home
        unsettled |= misplaced | home * (misplaced != 0)
        most = max(most, popcount(misplaced))
    for at in range(pauli_at(n, 2 * n), pauli_at(n, 2 * n + state[PENDING]), PER_PAULI):
        support = state[at + X] | state[at + Z]
        unsettled |= support * (support & support - 1 != 0)
        most = max(most, popcount(support) - 1)
    return max(most, (popcount(unsettled) + 1) >> 1)


@inner
def renaming(state: Ints, n: int, inverted: bool) -> Ints:
    """What each letter of each wire has become in a finished state."""
    names = np.zeros((n, 4), np.int64)
    for wire in range(n):
        for letter in range(1, 4):
            x, z = _in_frame(state, n, (letter & 1) << wire, (letter >> 1) << wire)
            image = (x != 0) + 2 * (z != 0)
            names[wire, image if inverted else letter] = letter if inverted else image
    return names
