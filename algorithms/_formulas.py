"""Boolean formulas, read from an expression or a DIMACS CNF file."""

from __future__ import annotations

import keyword
import os
import re
import unicodedata
from dataclasses import dataclass, field

from algorithms._arguments import Place, describe, read_text, width
from phaselib import LimitError, ParseError

_DEEPEST = 200  # of operations in each other, which are compiled by recursion
_GRAMMAR_FIX = 'join names with &, |, ^, ~ and brackets, as in "(a | b) & ~c"'
_BINDING = {"or": 1, "and": 2, "not": 3, "|": 4, "^": 5, "&": 6, "~": 7}  # as in Python
_TRUE = re.compile(r"True|(?:0[box]0*)?1(?:\.0*)?")
_CONSTANT = re.compile(rf"{_TRUE.pattern}|False|(?:0[box])?0+(?:\.0*)?")


@dataclass(eq=False)
class Formula:
    """A variable's wire, or the AND or XOR of some parts; perhaps negated. An empty AND is true."""

    kind: str  # "variable", "and" or "xor"
    parts: list[Formula] = field(default_factory=list)
    wire: int = 0
    is_negated: bool = False
    depth: int = 0

    def negated(self) -> Formula:
        return Formula(self.kind, self.parts, self.wire, not self.is_negated, self.depth)


def _joined(kind: str, left: Formula, right: Formula) -> Formula:
    """It takes over the list of `left`, so that a long chain is read in linear time."""
    sides = [
        (f.parts, f.depth) if f.kind == kind and not f.is_negated else ([f], f.depth + 1)
        for f in (left, right)
    ]
    (parts, _), (more, _) = sides
    parts += more
    if (depth := max(depth for _, depth in sides)) > _DEEPEST:
        raise LimitError("the expression is nested too deeply", "pass a DIMACS CNF file")
    return Formula(kind, parts, depth=depth)


def read_expression(text: str) -> tuple[Formula, int]:
    """The formula and its number of variables, which take wires in natural order."""
    source = " ".join(unicodedata.normalize("NFKC", text).split())
    tokens = list(re.finditer(r"[^\s()&|^~]+|\S", source.partition("#")[0]))
    words = {token[0] for token in tokens if token[0].isidentifier() and not keyword.iskeyword(token[0])}
    wires = {name: wire for wire, name in enumerate(sorted(words, key=_natural_order))}
    operands: list[Formula] = []
    waiting: list[re.Match[str]] = []

    def apply_those_from(binding: int) -> None:
        while waiting and _BINDING.get(waiting[-1][0], 0) >= binding:
            symbol, right = waiting.pop()[0], operands.pop()
            if symbol in ("~", "not"):
                operands.append(right.negated())
            elif symbol in ("|", "or"):
                operands.append(_joined("and", operands.pop().negated(), right.negated()).negated())
            else:
                operands.append(_joined("xor" if symbol == "^" else "and", operands.pop(), right))

    wants_operand = True
    for token in tokens:
        word = token[0]
        if wants_operand and word == "not" and waiting and _BINDING.get(waiting[-1][0], 0) > _BINDING[word]:
            cause = f"`not` cannot follow `{waiting[-1][0]}`, since it would take in all that comes after"
            raise ParseError(cause, "write `~`, or put it in brackets", Place.at(source, *token.span()))
        if wants_operand and word in ("(", "~", "not"):
            waiting.append(token)
        elif wants_operand and (word in wires or _CONSTANT.fullmatch(word)):
            constant = Formula("and", is_negated=not _TRUE.fullmatch(word))
            operands.append(Formula("variable", wire=wires[word]) if word in wires else constant)
            wants_operand = False
        elif not wants_operand and word in _BINDING and word not in ("~", "not"):
            apply_those_from(_BINDING[word])
            waiting.append(token)
            wants_operand = True
        else:
            if not wants_operand and word == ")":
                apply_those_from(1)
                if waiting:
                    waiting.pop()
                    continue
            what = "expression" if word in {*wires, *_BINDING, ")"} else "operation"
            raise ParseError(f"this is no Boolean {what}", _GRAMMAR_FIX, Place.at(source, *token.span()))
    if not wants_operand:
        apply_those_from(1)
    if wants_operand or waiting:
        column = len(source) if wants_operand else waiting[-1].start()
        raise ParseError("this is no Boolean expression", _GRAMMAR_FIX, Place.at(source, column))
    return operands[0], len(wires)


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def read_cnf(path: str | os.PathLike[str]) -> tuple[Formula, int]:
    """The formula of a DIMACS CNF file and its number of variables. Variable 1 is wire 0."""
    text, name = read_text(path), os.fspath(path)
    n: int | None = None
    declared = 0
    clauses: list[Formula] = []
    failing: list[Formula] = []  # the opposite of each literal of the open clause

    def error(cause: str, fix: str, start: int, end: int) -> ParseError:
        return ParseError(cause, fix, Place.at(text, start, end), name)

    for line in re.finditer(r"\S[^\r\n]*", text):
        if line[0][0] in "cC":
            continue
        if line[0][0] == "%":  # SATLIB's files end so
            break
        if n is None:
            header = re.fullmatch(r"p\s+cnf\s+([0-9]{1,9})\s+([0-9]{1,9})\s*", line[0], re.IGNORECASE)
            if not header:
                raise error("the header is missing", "start with `p cnf VARIABLES CLAUSES`", *line.span())
            n, declared = width(int(header[1]), "the number of variables", least=0), int(header[2])
            continue
        for word in re.compile(r"\S+").finditer(text, *line.span()):
            literal = word[0].replace("−", "-")
            if not re.fullmatch(r"[-+]?[0-9]{1,9}", literal) or abs(int(literal)) > n:
                fix = f"use the variables 1 to {n}, with - for not, and end each clause with 0"
                raise error(f"{describe(word[0])} is no literal", fix, *word.span())
            if variable := abs(int(literal)):
                failing.append(Formula("variable", wire=variable - 1, is_negated=literal[0] != "-"))
            else:
                clauses.append(Formula("and", failing, is_negated=True))
                failing = []
    if n is None:
        raise ParseError("the file holds no formula", "start with `p cnf VARIABLES CLAUSES`", path=name)
    clauses += [Formula("and", failing, is_negated=True)] if failing else []
    if len(clauses) != declared:
        cause = f"the header announces {declared} clauses, but the file holds {len(clauses)}"
        raise ParseError(cause, "check that the file is whole, and that each clause ends with 0", path=name)
    return Formula("and", clauses), n
