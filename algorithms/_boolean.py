"""Boolean functions as truth tables. Bit x of a table is the value at x, with wire 0 highest in x."""

from __future__ import annotations

import ast
import operator
import os
import re
import warnings
from collections.abc import Iterator

from algorithms._arguments import Place, describe, read_text
from phaselib import LimitError, ParseError

MAX_VARIABLES = 24

_OPERATORS = {ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor}
_GRAMMAR_FIX = 'join names with &, |, ^, ~ and brackets, as in "(a | b) & ~c"'


def check_variables(n: int) -> None:
    if n > MAX_VARIABLES:
        raise LimitError(
            f"a Boolean function may have {MAX_VARIABLES} variables, not {describe(n)}",
            "write the oracle as a term, and give the number of iterations",
        )


def expression_table(text: str) -> tuple[int, int]:
    """The table of an expression and its number of variables, which take wires in natural order."""
    source = " ".join(text.split())
    try:
        with warnings.catch_warnings(action="ignore"):  # Python's advice on Python
            nodes = [n for n in ast.walk(ast.parse(source, mode="eval").body) if isinstance(n, ast.expr)]
    except (SyntaxError, ValueError) as error:
        column = min(max((getattr(error, "offset", 0) or len(source) + 1) - 1, 0), len(source))
        raise ParseError("this is no Boolean expression", _GRAMMAR_FIX, Place.at(source, column)) from None
    except (RecursionError, MemoryError):
        raise LimitError("the expression is nested too deeply", "pass a DIMACS CNF file") from None
    names = sorted({node.id for node in nodes if isinstance(node, ast.Name)}, key=_natural_order)
    columns = dict(zip(names, _columns(len(names)), strict=True))
    everywhere = _everywhere(len(names))
    values: list[int] = []
    for node in _operands_first(nodes[0]):
        match node:
            case ast.Name(name):
                values.append(columns[name])
            case ast.Constant(0 | 1 as constant):
                values.append(everywhere if constant else 0)
            case ast.UnaryOp(ast.Invert() | ast.Not()):
                values[-1] ^= everywhere
            case ast.BinOp(op=op) if type(op) in _OPERATORS:
                values[-2:] = [_OPERATORS[type(op)](*values[-2:])]
            case _:
                place = Place.at(source, node.col_offset, node.end_col_offset)
                raise ParseError("this is no Boolean operation", _GRAMMAR_FIX, place)
    return values[0], len(names)


def cnf_table(path: str | os.PathLike[str]) -> tuple[int, int]:
    """The table of a DIMACS CNF file and its number of variables. Variable 1 is wire 0."""
    text, name = read_text(path), os.fspath(path)
    columns: list[int] | None = None
    table = everywhere = declared = found = 0
    clause: int | None = None

    def error(cause: str, fix: str, start: int, end: int) -> ParseError:
        return ParseError(cause, fix, Place.at(text, start, end), name)

    for line in re.finditer(r"\S[^\r\n]*", text):
        if line[0][0] in "cC":
            continue
        if line[0][0] == "%":  # SATLIB's files end so
            break
        if columns is None:
            header = re.fullmatch(r"p\s+cnf\s+([0-9]{1,9})\s+([0-9]{1,9})\s*", line[0], re.IGNORECASE)
            if not header:
                raise error("the header is missing", "start with `p cnf VARIABLES CLAUSES`", *line.span())
            columns, declared = _columns(int(header[1])), int(header[2])
            table = everywhere = _everywhere(len(columns))
            continue
        for word in re.compile(r"\S+").finditer(text, *line.span()):
            literal = word[0].replace("−", "-")
            if not re.fullmatch(r"[-+]?[0-9]{1,9}", literal) or abs(int(literal)) > len(columns):
                fix = f"use the variables 1 to {len(columns)}, with - for not, and end each clause with 0"
                raise error(f"{describe(word[0])} is no literal", fix, *word.span())
            if variable := abs(int(literal)):
                clause = (clause or 0) | columns[variable - 1] ^ (everywhere if literal[0] == "-" else 0)
            else:
                table, clause, found = table & (clause or 0), None, found + 1
    if columns is None:
        raise ParseError("the file holds no formula", "start with `p cnf VARIABLES CLAUSES`", path=name)
    if clause is not None:
        table, found = table & clause, found + 1
    if found != declared:
        cause = f"the header announces {declared} clauses, but the file holds {found}"
        raise ParseError(cause, "check that the file is whole, and that each clause ends with 0", path=name)
    return table, len(columns)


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


def _operands_first(root: ast.expr) -> list[ast.expr]:
    order, pending = [], [root]
    while pending:
        if isinstance(node := pending.pop(), ast.BoolOp):  # two at a time, since each table may be megabytes
            op = ast.BitAnd() if isinstance(node.op, ast.And) else ast.BitOr()
            first, *others = node.values
            for other in others:
                first = ast.BinOp(first, op, other)
            node = first
        order.append(node)
        if isinstance(node, ast.UnaryOp | ast.BinOp):
            pending += [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]
    return order[::-1]


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name
