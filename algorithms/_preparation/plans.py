"""The order in which to clear the wires of a sparse state, by a beam search on its bits alone.

A *column* is a wire's bit in every row, as an integer. A wire is cheap to clear if it is a parity of few
others, or any function of two. Clearing it may also merge two rows.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from algorithms._preparation.dense import WIDEST, expected_cx

Columns: TypeAlias = dict[int, int]  # by wire. Each is 0 in the first row, and none is 0 in all

_WIDEST_SEARCHED = 20  # the moves grow as the cube of the wires
_WIDEST_PREPARED = 7  # and with a CX before each, as the fifth power
_BEAM = 64  # under a second for 8 rows on 14 wires; half as wide costs about one CX more
_MOST_ROWS_IN_A_BEAM = 16
_WIDEST_IN_A_BEAM = 15  # with more wires, there is nearly always a cheapest move
_MOST_ROWS_IN_A_WALK = 512  # solving for its angles takes the cube of this


class Move(NamedTuple):
    """CX gates, each a control and a target; then `wire` is cleared, as seen from `controls` or all."""

    gates: tuple[tuple[int, int], ...]
    wire: int
    controls: tuple[int, ...] | None


class _Node(NamedTuple):
    cost: int
    columns: Columns
    alive: int  # the rows that have not been merged into another
    moves: tuple[Move, ...]

    def after(self, move: Move, cost: int, merged: int = 0) -> _Node:
        columns = dict(self.columns)
        for control, target in move.gates:
            columns[target] ^= columns[control]
        del columns[move.wire]
        alive = self.alive ^ merged
        return _Node(
            self.cost + cost, _varying(columns, alive) if merged else columns, alive, (*self.moves, move)
        )


def plan(columns: Columns, n_rows: int) -> tuple[Move, ...] | None:
    """Moves after which the wires that still vary are few enough for a dense state."""
    alive = (1 << n_rows) - 1
    start = _without_parities(_Node(0, _varying(columns, alive), alive, ()))
    levels = {len(start.columns): [start]}
    best: tuple[int, tuple[Move, ...]] | None = None
    while levels:
        width = max(levels)
        beam = _BEAM if n_rows <= _MOST_ROWS_IN_A_BEAM and width <= _WIDEST_IN_A_BEAM else 1
        by_cost = sorted(levels.pop(width), key=lambda node: -node.cost)
        distinct = {(node.alive, *sorted(node.columns.values())): node for node in by_cost}
        likely = sorted(distinct.values(), key=lambda node: node.cost)[: 20 * beam]
        for node in sorted(likely, key=_promise)[:beam] if len(likely) > 1 else likely:
            if width <= WIDEST and (best is None or node.cost + expected_cx(width) < best[0]):
                best = node.cost + expected_cx(width), node.moves
            if width > 1 and (best is None or node.cost < best[0]):
                for child in _children(node):
                    levels.setdefault(len(child.columns), []).append(child)
    return None if best is None else best[1]


def _varying(columns: Columns, alive: int) -> Columns:
    first = alive & -alive
    turned = ((wire, (~column if column & first else column) & alive) for wire, column in columns.items())
    return {wire: column for wire, column in turned if column}


def _promise(node: _Node) -> float:
    """The cost so far, and a guess at the rest. Its weights were tuned on 8 random rows of 14 wires.

    Short parities make cheap moves, and so do lopsided columns, under which rows merge.
    """
    values, n_rows = set(node.columns.values()), node.alive.bit_count()
    sums = [a ^ b for a, b in itertools.combinations(values, 2)]
    triples, quadruples = sum(each in values for each in sums) / 3, (len(sums) - len(set(sums))) / 3
    evenness = sum(min(value.bit_count(), n_rows - value.bit_count()) for value in values)
    parities = sum(1 for _ in _dependent(node.columns))
    guess = len(values) + n_rows / 2 + 0.45 * (parities - triples) - quadruples / 20
    return node.cost + guess + 2.1 * evenness / max(n_rows, 8)


def _dependent(columns: Columns) -> Iterator[tuple[int, list[int]]]:
    """Each wire that is a parity of earlier ones, and those."""
    basis: dict[int, tuple[int, int]] = {}
    for wire, column in columns.items():
        used = 0
        while column and (row := basis.get(column.bit_length())):
            column, used = column ^ row[0], used ^ row[1]
        if column:
            basis[column.bit_length()] = column, used | 1 << wire
        else:
            yield wire, [w for w in range(used.bit_length()) if used >> w & 1]


def _by_parity(node: _Node, wire: int, sources: list[int]) -> _Node:
    return node.after(Move(tuple((source, wire) for source in sources), wire, ()), len(sources))


def _without_parities(node: _Node) -> _Node:
    """In one pass and with no search, each from earlier wires, while there are too many for the beam."""
    if len(node.columns) <= _WIDEST_SEARCHED:
        return node
    sources = dict(_dependent(node.columns))
    latest: dict[int, int] = {}
    copies = set()
    for wire, column in node.columns.items():
        if column in latest:
            sources[wire] = [latest[column]]
            copies.add(wire)
        elif wire in sources and (other := next((c for c in latest if c ^ column in latest), None)):
            sources[wire] = [latest[other], latest[other ^ column]]
        latest.setdefault(column, wire)
    # Copies go first, and the rest from the last, so that each wire's sources are still there.
    order = sorted(sources, key=lambda wire: (wire not in copies, -wire))
    order = order[: max(len(copies), len(node.columns) - _WIDEST_SEARCHED)]
    moves = tuple(Move(tuple((source, wire) for source in sources[wire]), wire, ()) for wire in order)
    gone = set(order)
    left = {wire: column for wire, column in node.columns.items() if wire not in gone}
    return _Node(sum(len(move.gates) for move in moves), left, node.alive, moves)


def _children(node: _Node) -> list[_Node]:
    columns, children = node.columns, []
    if len(columns) <= _WIDEST_SEARCHED:
        children = [node.after(move, len(move.gates)) for move in _short_parities(columns)]
        if children and children[0].cost == node.cost + 1:
            return children[:1]
        children += _by_two_controls(node, ())
        if len(columns) <= _WIDEST_PREPARED and node.alive.bit_count() <= _MOST_ROWS_IN_A_BEAM:
            for gate in itertools.permutations(columns, 2):
                children += _by_two_controls(node, (gate,))
    if not children:
        children = [_by_parity(node, wire, sources) for wire, sources in _dependent(columns)]
    return children or _by_all_controls(node)


def _short_parities(columns: Columns) -> Iterator[Move]:
    """Of one other wire, then of two, then of three. With three, a partial sum may be left on another."""
    wire_of = {column: wire for wire, column in columns.items()}
    yield from (Move(((wire_of[c], wire),), wire, ()) for wire, c in columns.items() if wire_of[c] != wire)
    pairs: dict[int, list[tuple[int, int]]] = {}
    for a, b in itertools.combinations(columns, 2):
        pairs.setdefault(columns[a] ^ columns[b], []).append((a, b))
    for wire, column in columns.items():
        yield from (Move(((a, wire), (b, wire)), wire, ()) for a, b in pairs.get(column, ()))
    for alike in pairs.values():
        for one, (c, d) in itertools.permutations(alike[:2], 2):
            for a, b in (one, one[::-1]) if len({*one, c, d}) == 4 else ():
                yield Move(((b, a), (c, a), (d, a)), a, ())
                yield from (Move(((b, a), (x, y), (y, a)), a, ()) for x, y in ((c, d), (d, c)))


def _by_two_controls(node: _Node, gates: tuple[tuple[int, int], ...]) -> Iterator[_Node]:
    """A wire can be cleared if the controls tell its value, in all cases but one pair of rows."""
    columns, alive = dict(node.columns), node.alive
    for control, target in gates:
        columns[target] ^= columns[control]
    if not all(columns.values()):
        return
    found: dict[int, int] = {}
    for controls in itertools.chain(itertools.combinations(columns, 1), itertools.combinations(columns, 2)):
        a, b = columns[controls[0]], columns[controls[-1]]
        cases = [case for case in (a & b, a & ~b, b & ~a, alive & ~(a | b)) if case]
        for wire, column in columns.items():
            if wire in controls or found.get(wire, 5) <= len(cases):
                continue
            pair = 0
            for case in cases:
                if 0 != column & case != case:
                    if pair or case.bit_count() > 2:
                        break
                    pair = case
            else:
                if not pair or sum(0 != other & pair != pair for other in columns.values()) == 1:
                    found[wire] = len(cases)
                    yield node.after(Move(gates, wire, controls), len(gates) + len(cases) - 1, pair & column)


def _by_all_controls(node: _Node) -> list[_Node]:
    """The wire that merges the most rows, at one gate for each row."""
    if node.alive.bit_count() > _MOST_ROWS_IN_A_WALK:
        return []
    places = [place for place in range(node.alive.bit_length()) if node.alive >> place & 1]
    rows = {sum((column >> p & 1) << wire for wire, column in node.columns.items()): p for p in places}
    merged = {
        wire: sum(1 << place for row, place in rows.items() if row >> wire & 1 and row ^ 1 << wire in rows)
        for wire in node.columns
    }
    wire = max(merged, key=lambda wire: merged[wire].bit_count())
    return [node.after(Move((), wire, None), len(rows) - 1, merged[wire])]
