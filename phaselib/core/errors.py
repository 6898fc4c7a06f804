"""Every error that a user can cause."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

_EXCERPT_WIDTH = 100


@dataclass(frozen=True, slots=True)
class Place:
    """A stretch of one line of source text. Lines and columns count from 1."""

    line: int
    column: int
    text: str
    length: int = 1

    @classmethod
    def at(cls, source: str, start: int, end: int | None = None) -> Self:
        """The place of `source[start:end]`, cut at the end of its first line."""
        line_start = source.rfind("\n", 0, start) + 1
        line_end = source.find("\n", start)
        text = source[line_start : line_end if line_end >= 0 else None].rstrip("\r")
        column = start - line_start + 1
        length = min((end or start) - start, len(text) - column + 1)
        return cls(source.count("\n", 0, start) + 1, column, text, max(length, 1))

    def excerpt(self) -> list[str]:
        """The line and its carets; a long line is cut to the part around them."""
        start = 0 if self.column <= _EXCERPT_WIDTH - 20 else self.column - _EXCERPT_WIDTH // 2
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + _EXCERPT_WIDTH])
        lead = "... " if start else ""
        tail = " ..." if len(self.text) > start + _EXCERPT_WIDTH else ""
        indent = self.column - 1 - start
        carets = "^" * max(1, min(self.length, _EXCERPT_WIDTH - indent))
        return [f"  {lead}{shown}{tail}", "  " + " " * (len(lead) + indent) + carets]


class PhaselibError(Exception):
    """Bad input. The message gives the cause, the place where there is one, and a fix.

    They are also there as `cause`, `place` (with `line` and `column`), `path` and `fix`.
    """

    def __init__(
        self, cause: str, fix: str | None = None, place: Place | None = None, path: str | None = None
    ) -> None:
        super().__init__(cause, fix, place, path)
        self.cause = cause
        self.fix = fix
        self.place = place
        self.path = path

    def located(self, place: Place | None = None, path: str | None = None) -> Self:
        """The same error with a place or a file added; one that it has already is kept."""
        return type(self)(self.cause, self.fix, self.place or place, self.path or path)

    def __str__(self) -> str:
        where = [self.path] if self.path else []
        if self.place:
            where.append(f"line {self.place.line}, column {self.place.column}")
        lines = [f"{', '.join(where)}: {self.cause}" if where else self.cause]
        if self.place:
            lines += self.place.excerpt()
        if self.fix:
            lines.append(f"fix: {self.fix}")
        return "\n".join(lines)


class ParseError(PhaselibError):
    """Text that does not follow its format."""


class WidthError(PhaselibError):
    """Parts whose wires do not fit together."""


class LimitError(PhaselibError):
    """A request past one of the stated limits."""


for _error in (PhaselibError, ParseError, WidthError, LimitError):
    _error.__module__ = "phaselib"  # a traceback then shows the name to catch


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def describe(value: object) -> str:
    """A short name for a value that is not what was asked for."""
    if value is None or isinstance(value, str | float | complex):
        text = repr(value)
        return text if len(text) <= 40 else f"{text[:37]}..."
    if isinstance(value, int):
        return repr(value) if value.bit_length() <= 128 else f"an integer of {value.bit_length()} bits"
    return f"a value of type {type(value).__name__}"
