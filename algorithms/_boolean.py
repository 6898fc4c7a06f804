"""Boolean functions as truth tables. Bit x of a table is the value at x, with wire 0 highest in x."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterator

from algorithms._arguments import describe
from algorithms._formulas import Formula
from phaselib import LimitError

MAX_VARIABLES = 24


def check_variables(n: int) -> None:
    if n > MAX_VARIABLES:
        raise LimitError(
            f"a truth table may have {MAX_VARIABLES} variables, not {describe(n)}",
            "write the oracle as an expression, a DIMACS CNF file or a term",
        )


def table_of(formula: Formula, n: int) -> int:
    columns, everywhere = _columns(n), _everywhere(n)

    def value(node: Formula) -> int:
        if node.kind == "variable":
            table = columns[node.wire]
        elif node.kind == "and":
            table = functools.reduce(operator.and_, map(value, node.parts), everywhere)
        else:
            table = functools.reduce(operator.xor, map(value, node.parts), 0)
        return table ^ everywhere if node.is_negated else table

    return value(formula)


def cubes(table: int, n: int, disjoint: bool, prefix: str = "") -> Iterator[str]:
    """Words over 0, 1 and . (either) such that the function is 1 where an odd number of them match.

    Each wire is split by Shannon's rule or, unless the cubes must be `disjoint`, by whichever of
    that and Davio's two rules leaves the fewest values to cover.
    """
    everywhere = _everywhere(n)
    if table == everywhere or (not disjoint and 2 * table.bit_count() > 1 << n):
        yield prefix + "." * n
        table ^= everywhere
    if not table:
        return
    half = 1 << n - 1
    low, high = table & _everywhere(n - 1), table >> half
    splits = [(("0", low), ("1", high))]
    if not disjoint or low == high:
        splits += [((".", low), ("1", low ^ high)), ((".", high), ("0", low ^ high))]

    def cost(part: int) -> int:
        return min(part.bit_count(), half - part.bit_count())

    for letter, part in min(splits, key=lambda split: sum(cost(part) for _, part in split)):
        yield from cubes(part, n - 1, disjoint, prefix + letter)


def _everywhere(n: int) -> int:
    return (1 << (1 << n)) - 1


def _columns(n: int) -> list[int]:
    """The table of each variable."""
    check_variables(n)
    columns: list[int] = []
    for k in range(n):
        columns = [_everywhere(k) << (1 << k), *(column | column << (1 << k) for column in columns)]
    return columns
