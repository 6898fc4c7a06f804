"""The syntax tree of declarations with named variables, and the tokens that it is read from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

from phaselib.core.errors import ParseError, PhaselibError, Place
from phaselib.syntax.messages import describe_token

E = TypeVar("E", bound=PhaselibError)

KEYWORDS = frozenset(
    {"if", "let", "else", "match", "case", "control", "for", "in", "is", "then", "new", "measure"}
    | {"reset", "discard", "bits", "fn", "true", "false"}
)
_TOKEN = re.compile(
    r"""(?:\s+|//[^\n]*)*+(?:
      (?P<ket>\|[01+-]+[>⟩])
    | (?P<number>(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:[ \t]*(?:pi|π)\b)?)
    | (?P<name>[^\W\d]\w*'*)
    | (?P<string>"(?:[^"\\\n]|\\.)*+")
    | (?P<symbol><-> | -> | => | :: | \.\. | [=!<>]= | && | \|\| | >> | \*\* | .)
    | (?P<end>)
    )""",
    re.VERBOSE,
)
_SPELLINGS = {"**": "^", "↔": "<->"}


class Source(NamedTuple):
    text: str
    path: str | None = None  # only of a file that is imported; the caller names its own


class Tree:
    """A piece of the text. `kind` is a word such as "call", or an operator."""

    __slots__ = ("children", "end", "kind", "source", "start", "value")

    def __init__(
        self, kind: str, value: Any, children: list[Tree], source: Source, start: int, end: int
    ) -> None:
        self.kind, self.value, self.children = kind, value, children
        self.source, self.start, self.end = source, start, end

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    def walk(self) -> Iterator[Tree]:
        pending = [self]
        while pending:
            yield (tree := pending.pop())
            pending += reversed(tree.children)

    def names(self) -> list[Tree]:
        return [tree for tree in self.walk() if tree.kind == "name"]

    def heads(self) -> list[Tree]:
        """The names and strings that are operands here, and not indices or arguments."""
        if self.kind in ("name", "string"):
            return [self]
        inner = [] if self.kind == "call" else self.children[: 1 if self.kind in ("index", "slice") else None]
        return [head for child in inner for head in child.heads()]

    def like(self, kind: str, value: Any, *children: Tree) -> Tree:
        """Another tree at the same place."""
        return Tree(kind, value, list(children), self.source, self.start, self.end)

    def blame(self, error: E) -> E:
        if error.place:
            return error
        return error.located(Place.at(self.source.text, self.start, self.end), self.source.path)

    def error(self, cause: str, fix: str) -> PhaselibError:
        return self.blame(PhaselibError(cause, fix))


class Tokens:
    """The current token is `token`, of the given `kind`. Keywords have the kind "symbol"."""

    def __init__(self, source: Source, position: int) -> None:
        self.source = source
        self.token, self.end = "", position
        self.advance()

    def advance(self) -> str:
        passed, self.passed_end = self.token, self.end
        match = _TOKEN.match(self.source.text, self.end)
        assert match
        kind = match.lastgroup or ""
        self.token = _SPELLINGS.get(match[kind], match[kind])
        self.kind = "symbol" if self.token in KEYWORDS else kind
        self.start, self.end = match.span(kind)
        self.starts_line = "\n" in self.source.text[self.passed_end : self.start]
        return passed

    def take(self, token: str) -> bool:
        if found := self.token == token:
            self.advance()
        return found

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.unexpected(f"`{token}`", f"add `{token}` here")

    def name(self, what: str) -> str:
        if self.kind != "name":
            fix = "choose a name that is no keyword" if self.token in KEYWORDS else "write a name here"
            raise self.unexpected(what, fix)
        return self.advance()

    def unexpected(self, wanted: str, fix: str) -> ParseError:
        start, end = (self.passed_end,) * 2 if self.kind == "end" else (self.start, self.end)
        cause = f"expected {wanted}, but found {describe_token(self.token)}"
        return ParseError(cause, fix, Place.at(self.source.text, start, end), self.source.path)

    def tree(self, kind: str, value: Any, children: list[Tree], start: int) -> Tree:
        """A tree from `start` to the last token passed."""
        return Tree(kind, value, children, self.source, start, self.passed_end)
