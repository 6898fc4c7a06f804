"""Take a random window of a few wires out of a network, and put another in its place."""

from __future__ import annotations

import numpy as np

from optimizer.pauli_network.networks import Network, write
from phaselib.runtime.kernels import Ints, draw, inner, integer, lean, mix

_BEFORE, _INSIDE, _AFTER = range(3)  # the side of the window on which a gate goes
_OUTSIDE = -1  # the place in the window of a wire that is not in it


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
def take_window(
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
def window_times(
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
def put_window(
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
