"""Beam search for a skeleton with few two-qubit gates, the closing Clifford included.

A state holds each pending rotation as a Pauli in the frame reached so far, and the 2n Paulis that
the frame must end on. A rotation is done once it has one letter and nothing that anticommutes
with it is pending before it. States are ranked by a concave cost of the Paulis' weights.

The greedy form of this is due to Schmitz et al. (PCOAST, 2023) and Goubault de Brugière and Martiel
(Rustiq, 2024).
"""

from __future__ import annotations

import numpy as np

from phaselib.runtime.kernels import Floats, Ints, inner, integer, kernel, lowest, mix, popcount

# Positions in a `taste`, the array that weighs one state against another.
DONE, DECAY, FLOOR, CLOSING, READY, CONCAVE, CLOSING_CONCAVE, NOISE, FREE, ORDER = range(10)
ALL_PAIRS: Ints = np.zeros(0, np.int64)

# A state is one row of integers: this header, two hashes for each wire, then four for each Pauli.
_COUNT, _LOADED, _DONE_HASH, _HEADER = 0, 1, 2, 3
_X, _Z, _ID, _BLOCKERS = range(4)

# Columns of the table of rotations.
_NAME, _OUT_X, _OUT_Z, _LAYER, _IS_FREE = range(5)


@inner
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
            images[wire, letter, 0] = (letter & 1) << wire
            images[wire, letter, 1] = (letter >> 1) << wire
    return images


@inner
def _list_rotations(ops: Ints, n: int, by_order: bool) -> Ints:
    """The rotations in the frame of the output, sorted into layers that respect their order."""
    count = 0
    for i in range(len(ops)):
        count += ops[i, 2] < 0
    found = np.zeros((count, 5), np.int64)
    images = _identity(n)
    later = np.zeros(n, np.int64)
    for i in range(len(ops) - 1, -1, -1):
        a, p, b, q = ops[i, 0], ops[i, 1], ops[i, 2], ops[i, 3]
        if b >= 0:
            _pull_back(images, a, p, b, q)
            later[a] = later[b] = 0
        else:
            count -= 1
            found[count, _NAME], found[count, _OUT_X], found[count, _OUT_Z] = (
                q,
                images[a, p, 0],
                images[a, p, 1],
            )
            if later[a]:  # the next rotation on this wire comes with no gate between
                found[later[a], _IS_FREE] = 1
            later[a] = count
    starts = np.zeros(len(found) + 2, np.int64)
    for j in range(len(found)):
        x, z, layer = found[j, _OUT_X], found[j, _OUT_Z], 0
        for i in range(j):
            if found[i, _LAYER] >= layer and popcount((x & found[i, _OUT_Z]) ^ (z & found[i, _OUT_X])) & 1:
                layer = found[i, _LAYER] + 1 - found[j, _IS_FREE]
        if by_order and j:
            layer = max(layer, found[j - 1, _LAYER])
        found[j, _LAYER] = layer
        starts[layer + 1] += 1
    for layer in range(len(found)):
        starts[layer + 1] += starts[layer]
    ordered = np.zeros((len(found), 5), np.int64)
    for j in range(len(found)):
        for column in range(5):
            ordered[starts[found[j, _LAYER]], column] = found[j, column]
        starts[found[j, _LAYER]] += 1
    return ordered


@inner
def _advance(state: Ints, move: int, n: int, rotations: Ints, out: Ints, written: int) -> int:
    """Apply a gate (none if `move` < 0), then every rotation that is due. Record them if `written` ≥ 0."""
    closing = _HEADER + 2 * n
    pending = closing + 8 * n
    end = pending + 4 * state[_COUNT]
    if move >= 0:
        a, p, b, q = move >> 10, move >> 8 & 3, move >> 2 & 63, move & 3
        for row in range(closing, end, 4):
            x, z = state[row + _X], state[row + _Z]
            hit_a = (x >> a & p >> 1 ^ z >> a & p) & 1
            hit_b = (x >> b & q >> 1 ^ z >> b & q) & 1
            state[row + _X] = x ^ (hit_a & q) << b ^ (hit_b & p) << a
            state[row + _Z] = z ^ (hit_a & q >> 1) << b ^ (hit_b & p >> 1) << a
        ax, az, bx, bz = _moved_hashes(state, a, p, b, q)
        state[_HEADER + 2 * a], state[_HEADER + 2 * a + 1] = ax, az
        state[_HEADER + 2 * b], state[_HEADER + 2 * b + 1] = bx, bz
        if written >= 0:
            out[written, 0], out[written, 1], out[written, 2], out[written, 3] = a, p, b, q
            written += 1
    kept = pending
    row = pending
    while row < end or (kept < len(state) and state[_LOADED] < len(rotations)):
        if row < end:
            x, z, index, blockers = state[row], state[row + _Z], state[row + _ID], state[row + _BLOCKERS]
        else:
            index, x, z, blockers = state[_LOADED], 0, 0, 0
            state[_LOADED] += 1
            for part in range(2):
                word = rotations[index, _OUT_X + part]
                while word:
                    source = closing + 8 * lowest(word) + 4 * part
                    x, z, word = x ^ state[source + _X], z ^ state[source + _Z], word & word - 1
            for other in range(pending, kept, 4):
                blockers += popcount((x & state[other + _Z]) ^ (z & state[other + _X])) & 1
        row += 4
        support = x | z
        if blockers or support & support - 1:
            state[kept], state[kept + _Z], state[kept + _ID], state[kept + _BLOCKERS] = x, z, index, blockers
            kept += 4
            continue
        for other in range(row, end, 4):
            state[other + _BLOCKERS] -= ((x & state[other + _Z]) ^ (z & state[other + _X])) != 0
        state[_DONE_HASH] ^= mix(index)
        if written >= 0:
            out[written, 0], out[written, 1] = lowest(support), (x != 0) + 2 * (z != 0)
            out[written, 2], out[written, 3] = -1, rotations[index, _NAME]
            written += 1
    state[_COUNT] = (kept - pending) >> 2
    return written


@inner
def _moved_hashes(state: Ints, a: int, p: int, b: int, q: int) -> tuple[int, int, int, int]:
    """The hashes of two wires' columns of the closing Paulis after a gate. They are linear."""
    ax, az = state[_HEADER + 2 * a], state[_HEADER + 2 * a + 1]
    bx, bz = state[_HEADER + 2 * b], state[_HEADER + 2 * b + 1]
    hit_a, hit_b = ax * (p >> 1) ^ az * (p & 1), bx * (q >> 1) ^ bz * (q & 1)
    return ax ^ hit_b * (p & 1), az ^ hit_b * (p >> 1), bx ^ hit_a * (q & 1), bz ^ hit_a * (q >> 1)


@inner
def _wire_key(wire: int, x: int, z: int) -> int:
    """The same for all frames that differ by a one-qubit Clifford gate."""
    low, high = min(x, z, x ^ z), max(x, z, x ^ z)
    return mix(mix(low + wire) ^ high)


@inner
def _weigh(
    state: Ints,
    n: int,
    weights: Floats,
    curves: Floats,
    taste: Floats,
    tables: Floats,
    alone: Floats,
    moves: Ints,
    letters: Ints,
) -> tuple[float, int]:
    """The cost of a state and the work that it took, with tables from which each gate's effect follows.

    A gate (p, q) shortens a Pauli that has one of the two letters and differs in the other, and
    lengthens one that is on just one of the wires and differs there.
    """
    closing = _HEADER + 2 * n
    pending = closing + 8 * n
    cost = weights[state[_LOADED], 2]
    work = 0
    for row in range(closing, pending + 4 * state[_COUNT], 4):
        x, z = state[row + _X], state[row + _Z]
        support, size = x | z, 0
        while support:
            wire = lowest(support)
            letters[size] = 4 * wire + (x >> wire & 1) + 2 * (z >> wire & 1)
            support &= support - 1
            size += 1
        work += 6 + size * size // 2
        if row < pending:
            home = (row - closing) >> 3
            at_home = (x | z) >> home & 1
            length = size + 2 - 2 * at_home
            scale = weights[-1, 0]
            here = scale * curves[1, length]
            up, down = scale * curves[1, length + 1] - here, here - scale * curves[1, length - 1]
            is_ready = state[_COUNT] == 0
            # Leaving its own wire makes a closing Pauli longer, and reaching it makes it shorter.
            own = (x >> home & 1) + 2 * (z >> home & 1)
            for i in range(size):
                wire, letter = letters[i] >> 2, letters[i] & 3
                if wire != home:
                    pair = min(wire, home) * n + max(wire, home)
                    for p in range(1, 4):
                        for q in range(1, 4):
                            if p != letter and (q == own or not at_home):
                                gate = 3 * p + q - 4 if wire < home else 3 * q + p - 4
                                tables[pair, 18 + gate] += up + down if at_home else -up - down
                                moves[pair] |= 512 | is_ready << gate
        else:
            index = state[row + _ID]
            scale, reward = weights[index, 0], weights[index, 1]
            is_ready = state[row + _BLOCKERS] == 0
            pull = taste[READY] * is_ready
            here = reward + scale * curves[0, size] + pull * curves[2, size]
            up = reward + scale * curves[0, size + 1] + pull * curves[2, size + 1] - here
            down = here - reward - scale * curves[0, size - 1] - pull * curves[2, size - 1]
            if is_ready and size == 2:
                down = here + 2 * pull
            here += 2 * taste[READY]
        cost += here
        for i in range(size):
            alone[letters[i]] += up
            first, p = (letters[i] >> 2) * n, (letters[i] & 3) * 3 - 4
            for j in range(i + 1, size):
                pair, gate = first + (letters[j] >> 2), p + (letters[j] & 3)
                tables[pair, gate] += up + down
                tables[pair, 9 + gate] += 2 * up
                moves[pair] |= 512 | _shortening(gate) * is_ready
    return cost, work


@inner
def _shortening(gate: int) -> int:
    """The gates, as nine bits, that share exactly one of two letters."""
    return 7 << gate // 3 * 3 ^ 73 << gate % 3


@inner
def _offer(heap: Floats, entries: Ints, size: int, score: float, entry: int) -> int:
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


@inner
def _set_weights(weights: Floats, rotations: Ints, first: int, last: int, taste: Floats, seed: int) -> None:
    """How much each rotation's length counts now: less the further ahead it lies."""
    layer = rotations[first, _LAYER] if first < len(rotations) else 0
    decay = 1.0
    for index in range(first, last):
        while layer < rotations[index, _LAYER]:
            layer, decay = layer + 1, decay * taste[DECAY]
        noise = 1 + taste[NOISE] * (mix(seed + index) % 1024 / 512 - 1)
        weights[index, 0] = (taste[FLOOR] + (1 - taste[FLOOR]) * decay) * noise
        if rotations[index, _IS_FREE]:
            weights[index, 0] *= taste[FREE]
    far = taste[FLOOR] if last < len(rotations) else taste[FLOOR] + (1 - taste[FLOOR]) * decay
    weights[-1, 0] = taste[CLOSING] * far


@kernel
def search(
    given: Ints,
    n: int,
    width: int,
    horizon: int,
    limit: int,
    taste: Floats,
    seed: int,
    backwards: bool,
    partners: Ints,
) -> tuple[Ints, Ints, int, int]:
    """Look for a skeleton of at most `limit` two-qubit gates that does what `given` does.

    Returns it, the new name of each wire's letters at its end, its number of two-qubit gates
    (−1 if none was found) and the work spent. `width` states are kept, each of which sees
    `horizon` rotations ahead. With `backwards` the search starts from the end. Unless
    `partners` is empty, it holds for each wire the mask of those that it may share a gate with.
    """
    ops = _reversed(given) if backwards else given
    rotations = _list_rotations(ops, n, taste[ORDER] > 0)
    total = len(rotations)
    closing = _HEADER + 2 * n
    pending = closing + 8 * n
    start = np.zeros(pending + 4 * min(total, horizon), np.int64)
    images = _identity(n)
    for i in range(len(ops)):
        if ops[i, 2] >= 0:
            _pull_back(images, ops[i, 0], ops[i, 1], ops[i, 2], ops[i, 3])
    for row in range(2 * n):
        for part in range(2):
            word = start[closing + 4 * row + part] = images[row >> 1, 1 + (row & 1), part]
            for wire in range(n):
                start[_HEADER + 2 * wire + part] ^= mix(seed - row) * (word >> wire & 1)
    weights = np.zeros((total + 1, 3))  # of the length, the reward when done, all rewards from here on
    for index in range(total - 1, -1, -1):
        weights[index, 1] = taste[DONE] * (taste[FREE] if rotations[index, _IS_FREE] else 1.0)
        weights[index, 2] = weights[index + 1, 2] + weights[index, 1] + 2 * taste[READY]
    curves = np.zeros((3, n + 4))
    for size in range(1, n + 4):
        curves[0, size] = (size - 1) / (1 + taste[CONCAVE] * max(size - 2, 0))
        curves[1, size] = (size - 1) / (1 + taste[CLOSING_CONCAVE] * max(size - 2, 0))
        curves[2, size] = -2 / size

    out = np.zeros((total + limit, 4), np.int64)
    states, spare = np.zeros((width, len(start)), np.int64), np.zeros((width, len(start)), np.int64)
    trail = np.zeros((limit + 1, width), np.int64)
    tables, alone = np.zeros((n * n, 27)), np.zeros(4 * n)
    moves, letters, keys = np.zeros(n * n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    heap, sums = np.zeros(width), np.zeros(12)
    mask = 63
    while mask < min(8 * width * (limit + 1), 1 << 20):
        mask = 2 * mask + 1
    seen = np.zeros(mask + 1, np.int64)
    unrecorded = integer(-1)
    for i in range(len(start)):
        states[0, i] = start[i]
    _advance(states[0], unrecorded, n, rotations, out, unrecorded)
    size, work = 1, total * total // 4 + 8 * len(ops) + mask // 8 + 600
    for step in range(limit + 1):
        first, last = total, 0
        for s in range(size):
            if states[s, _COUNT]:
                first = min(first, states[s, pending + _ID])
            else:
                misplaced = 0
                for row in range(2 * n):
                    at = closing + 4 * row
                    misplaced |= (states[s, at + _X] | states[s, at + _Z]) ^ 1 << (row >> 1)
                if not misplaced:
                    found = _replay(start, trail, step, s, n, rotations, out)
                    names = _renaming(start, n, backwards)
                    return _turned_round(found, names) if backwards else found, names, step, work
            last = max(last, states[s, _LOADED])
        if step == limit:
            break
        _set_weights(weights, rotations, first, last, taste, seed)
        offered = integer(0)
        for s in range(size):
            state = states[s]
            cost, spent = _weigh(state, n, weights, curves, taste, tables, alone, moves, letters)
            work += spent + len(start) // 4 + n * n // 4 + 20
            key = state[_DONE_HASH]
            for wire in range(n):
                keys[wire] = _wire_key(wire, state[_HEADER + 2 * wire], state[_HEADER + 2 * wire + 1])
                key ^= keys[wire]
            seen[key & mask] = key
            for a in range(n):
                for b in range(a + 1, n):
                    pair = a * n + b
                    gates = moves[pair] & 511
                    if len(partners):  # a Pauli may have to grow on its way along the pairs
                        gates = 511 * (partners[a] >> b & 1)
                    if gates:
                        work += 20
                        for i in range(3):
                            sums[i] = tables[pair, 3 * i] + tables[pair, 3 * i + 1] + tables[pair, 3 * i + 2]
                            sums[3 + i] = tables[pair, i] + tables[pair, i + 3] + tables[pair, i + 6]
                            sums[6 + i] = (
                                tables[pair, 3 * i + 9] + tables[pair, 3 * i + 10] + tables[pair, 3 * i + 11]
                            )
                            sums[9 + i] = tables[pair, i + 9] + tables[pair, i + 12] + tables[pair, i + 15]
                        base = cost - sums[6] - sums[7] - sums[8]
                        for i in range(1, 4):
                            base += alone[4 * a + i] + alone[4 * b + i]
                        for gate in range(9):
                            if not gates >> gate & 1:
                                continue
                            p, q = gate // 3 + 1, gate % 3 + 1
                            score = base - alone[4 * a + p] - alone[4 * b + q]
                            score += sums[5 + p] + sums[8 + q] - sums[p - 1] - sums[2 + q]
                            score += 2 * tables[pair, gate] - tables[pair, 9 + gate] + tables[pair, 18 + gate]
                            if offered == width and score > heap[0] + 1e-9:
                                continue
                            work += 8
                            ax, az, bx, bz = _moved_hashes(state, a, p, b, q)
                            child = key ^ keys[a] ^ keys[b] ^ _wire_key(a, ax, az) ^ _wire_key(b, bx, bz)
                            score += (child >> 24 & 1023) * 1e-7  # ties fall at random
                            if seen[child & mask] != child and (offered < width or score < heap[0]):
                                seen[child & mask] = child
                                entry = s << 16 | a << 10 | p << 8 | b << 2 | q
                                offered = _offer(heap, trail[step], offered, score, entry)
                    if moves[pair]:
                        moves[pair] = 0
                        for i in range(27):
                            tables[pair, i] = 0
            for i in range(4 * n):
                alone[i] = 0
        for s in range(offered):
            parent = trail[step, s] >> 16
            for i in range(pending + 4 * states[parent, _COUNT]):
                spare[s, i] = states[parent, i]
            _advance(spare[s], trail[step, s] & 65535, n, rotations, out, unrecorded)
        states, spare, size = spare, states, offered
    return out[:0], out[:0], -1, work


@inner
def _replay(start: Ints, trail: Ints, steps: int, last: int, n: int, rotations: Ints, out: Ints) -> Ints:
    """Follow the winning state's gates from `start`, which is changed, and write them down."""
    path = np.zeros(steps + 1, np.int64)
    path[0] = -1
    for step in range(steps - 1, -1, -1):
        path[step + 1], last = trail[step, last] & 65535, trail[step, last] >> 16
    written = integer(0)
    for move in path:
        written = _advance(start, integer(move), n, rotations, out, written)
    return out[:written]


@inner
def _renaming(state: Ints, n: int, inverted: bool) -> Ints:
    names = np.zeros((n, 4), np.int64)
    for wire in range(n):
        at = _HEADER + 2 * n + 8 * wire
        for letter in range(1, 4):
            x = state[at + _X] * (letter & 1) ^ state[at + 4 + _X] * (letter >> 1)
            z = state[at + _Z] * (letter & 1) ^ state[at + 4 + _Z] * (letter >> 1)
            image = (x != 0) + 2 * (z != 0)
            names[wire, image if inverted else letter] = letter if inverted else image
    return names


@inner
def _reversed(ops: Ints) -> Ints:
    out = np.zeros((len(ops), 4), np.int64)
    for i in range(len(ops)):
        for column in range(4):
            out[i, column] = ops[len(ops) - 1 - i, column]
    return out


@inner
def _turned_round(found: Ints, names: Ints) -> Ints:
    """A backward search renames letters at the circuit's start; this moves the renaming to its end."""
    ops = _reversed(found)
    for i in range(len(ops)):
        ops[i, 1] = names[ops[i, 0], ops[i, 1]]
        if ops[i, 2] >= 0:
            ops[i, 3] = names[ops[i, 2], ops[i, 3]]
    return ops
