"""The grammar of `.ph` files, and the syntax tree that it yields."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from phaselib.core.errors import PhaselibError
from phaselib.syntax.lexer import PLAIN_STEP, Lexer, Token, wires_in
from phaselib.syntax.mistakes import syntax_error
from phaselib.syntax.tree import Source

# Terms and patterns share one grammar; the builder tells them apart. Where the grammar could
# either go on or stop, it goes on, so the body of an `if let` extends as far as it can.
GRAMMAR = """
?start: definitions expression END              -> file
    | definitions MAIN END                      -> file
    | definitions END                           -> file
definitions:                                    -> nothing
    | definitions DEFINE expression COMMA       -> define
    | definitions BITS COMMA                    -> bits
    | definitions DECLARATION                   -> bits

?expression: form | expression OR form          -> forms
?form: chain | form DOT chain                   -> compose
?chain: step | chain SEMICOLON step             -> sequence
    | chain SEMICOLON STEPS                     -> many_steps
?step: row | MEASURE                            -> leaf
?row: factor | row TENSOR factor                -> tensor
?factor: atom | placed
    | atom POWER exponent                       -> power
    | placed POWER exponent                     -> power
?placed: factor ON                              -> place
?atom: (NAME | KET | PHASE | IDENTITY)          -> leaf
    | OPEN expression CLOSE                     -> group
    | CALL OPEN angles CLOSE                    -> call
    | IF expression THEN row                    -> if_let
    | (SQRT | REPEAT) factor                    -> prefix

?exponent: (NUMBER | PARAMETER)                 -> leaf
    | OPEN angle CLOSE                          -> group
angles: angle                                   -> first
    | angles COMMA angle                        -> further
?angle: product | angle (PLUS | MINUS) product  -> total
?product: signed | product (TIMES | OVER) signed -> operation
?signed: value | (PLUS | MINUS) signed          -> prefix
    | value POWER signed                        -> operation
?value: (NUMBER | PARAMETER | QUOTED)           -> leaf
    | OPEN angle CLOSE                          -> group
    | FUNCTION OPEN angles CLOSE                -> call

%declare MAIN DECLARATION DEFINE BITS IF THEN SQRT REPEAT ON MEASURE NAME CALL KET PHASE IDENTITY TENSOR END
%declare NUMBER PARAMETER QUOTED FUNCTION OPEN CLOSE COMMA SEMICOLON DOT POWER PLUS MINUS TIMES OVER OR STEPS
"""


class Node:
    """A piece of the text. `kind` is the type of the token that marks it, or GROUP for brackets."""

    __slots__ = ("children", "end", "kind", "start", "value")

    def __init__(self, kind: str, value: Any, children: list[Node], start: int, end: int) -> None:
        self.kind, self.value, self.children, self.start, self.end = kind, value, children, start, end


class File(NamedTuple):
    definitions: list[Node]
    main: Node | None
    end: int = 0  # of its last token


class _Actions:
    """One method for each `->` of the grammar."""

    def file(self, items: list[Any]) -> File:
        if len(items) == 2:
            return File(items[0], None)
        return File(items[0], items[1] if isinstance(items[1], Node) else self.leaf(items[1:]))

    def nothing(self, items: list[Any]) -> list[Node]:
        return []

    def define(self, items: list[Any]) -> Any:
        items[0].append(self.prefix(items[1:3]))
        return items[0]

    def bits(self, items: list[Any]) -> Any:
        items[0].append(self.leaf(items[1:2]))
        return items[0]

    def leaf(self, items: list[Any]) -> Node:
        kind, value, start, end = items[0]
        return Node(kind, value, [], start, end)

    def prefix(self, items: list[Any]) -> Node:
        token, operand = items
        return Node(token.type, token.value, [operand], token.start, operand.end)

    def place(self, items: list[Any]) -> Node:
        operand, token = items
        return Node("ON", token.value, [operand], operand.start, token.end)

    def group(self, items: list[Any]) -> Node:
        return Node("GROUP", None, [items[1]], items[0].start, items[2].end)

    def call(self, items: list[Any]) -> Node:
        return Node(items[0].type, items[0].value, items[2], items[0].start, items[3].end)

    def if_let(self, items: list[Any]) -> Node:
        return Node("IF", None, [items[1], items[3]], items[0].start, items[3].end)

    def operation(self, items: list[Any]) -> Node:
        left, token, right = items
        return Node(token.type, None, [left, right], left.start, right.end)

    def joined(self, items: list[Any]) -> Node:
        """A chain of one operator is one node, however long."""
        left: Node = items[0]
        if left.kind != items[1].type:
            return self.operation(items)
        left.children.append(items[2])
        left.end = items[2].end
        return left

    def many_steps(self, items: list[Any]) -> Node:
        first, *others = items[2].value
        chain = self.joined([*items[:2], first])
        chain.children += others
        chain.end = items[2].end
        return chain

    def total(self, items: list[Any]) -> Node:
        return self.joined([items[0], items[1]._replace(type="SUM"), self.prefix(items[1:])])

    def first(self, items: list[Any]) -> list[Node]:
        return [items[0]]

    def further(self, items: list[Any]) -> Any:
        items[0].append(items[2])
        return items[0]

    forms = compose = sequence = tensor = joined
    power = operation


@functools.cache
def _start_parser() -> Callable[[], Any]:
    import lark

    class FedByHand(lark.lexer.Lexer):
        def __init__(self, configuration: object) -> None: ...
        def lex(self, *state: Any) -> Any: ...

    actions: Any = _Actions()
    return lark.Lark(GRAMMAR, parser="lalr", lexer=FedByHand, transformer=actions).parse_interactive


def syntax_tree(source: Source) -> File:
    try:
        return _parsed(source, _with_steps_read(Lexer(source, in_bulk=True)))
    except PhaselibError:  # token by token, a mistake is found where it stands
        return _parsed(source, Lexer(source))


def _parsed(source: Source, tokens: Iterable[Token]) -> File:
    from lark.exceptions import UnexpectedToken

    parser = _start_parser()()
    end = 0
    for token in tokens:
        end = end if token.type == "END" else token.end
        try:
            parser.feed_token(token)
        except UnexpectedToken:
            raise syntax_error(source, token) from None
    file: File = parser.feed_token(Token("$END", None, end, end))
    return file._replace(end=end)


def _with_steps_read(lexer: Lexer) -> Iterator[Token]:
    for token in lexer:
        yield token._replace(value=_plain_steps(lexer.source, token)) if token.type == "STEPS" else token


def _plain_steps(source: Source, run: Token) -> list[Node]:
    """Equal steps share a node. It has the place of the first, which is where a mistake would be met."""
    steps: dict[str, Node] = {}
    gates: dict[str, Node] = {}
    found = []
    for match in PLAIN_STEP.finditer(source.text, run.start, run.end):
        if (step := steps.get(match["step"])) is None:
            if match["gate"] not in gates:
                start, end = match.span("gate")
                tokens = itertools.takewhile(lambda token: token.type != "ON", Lexer(source, start))
                gate = _parsed(source, [*tokens, Token("END", None, end, end)]).main
                assert gate
                gates[match["gate"]] = gate
            step = Node("ON", (wires_in(match["wires"]), None), [gates[match["gate"]]], *match.span("step"))
            steps[match["step"]] = step
        found.append(step)
    return found
