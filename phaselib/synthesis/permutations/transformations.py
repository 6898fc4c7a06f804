"""Setting a table right row by row (Miller, Maslov and Dueck, DAC 2003).

A gate needs only the controls that spare the rows that are done, so a row that is not given costs nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

from phaselib.synthesis.permutations.flips import Flip, selected, separating, transposed, wires_in


def transformation_flips(
    inputs: Sequence[int], outputs: Sequence[int], n: int, limit: float, by_exchange: bool
) -> list[Flip] | None:
    """Gates that take each input to its output, or None if they cost over `limit`.

    With `by_exchange`, rows that are right stay so, and each other row takes one wide gate between CX gates.
    """
    columns, everything = transposed(outputs, n), (1 << len(inputs)) - 1
    wanted = transposed(inputs, n)
    flips: list[Flip] = []
    done = 0

    def apply(flip: Flip) -> None:
        nonlocal limit
        columns[flip.target] ^= selected(columns, flip.ones, flip.zeros, everything)
        flips.append(flip)
        limit -= flip.cost(n)

    def value(row: int) -> int:
        return sum((column >> row & 1) << wire for wire, column in enumerate(columns))

    def flip_of(row: int, target: int) -> Flip | None:
        controls = separating(columns, value(row), (w for w in range(n) if w != target), done)
        return None if controls is None else Flip(target, *controls)

    for row in sorted(range(len(inputs)), key=inputs.__getitem__):
        if by_exchange:
            done = everything
            for column, goal in zip(columns, wanted, strict=True):
                done &= ~(column ^ goal)
        while wrong := value(row) ^ inputs[row]:
            targets = [*wires_in(wrong & inputs[row]), *wires_in(wrong & ~inputs[row])]
            found = None if by_exchange else next(filter(None, (flip_of(row, t) for t in targets)), None)
            if found:
                apply(found)
            else:
                fan = [Flip(wire, 1 << targets[0]) for wire in targets[1:]]
                for flip in fan:
                    apply(flip)
                found = flip_of(row, targets[0])
                assert found
                for flip in (found, *reversed(fan)):
                    apply(flip)
            if limit < 0:
                return None
        done |= 1 << row
    return flips[::-1]
