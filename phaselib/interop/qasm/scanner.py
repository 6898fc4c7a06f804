"""OpenQASM text as tokens, one at a time."""

from __future__ import annotations

import re

from phaselib.core.errors import ParseError, Place
from phaselib.syntax.messages import describe_token

SPACE = r"(?:\s+|//[^\n]*|/\*(?s:.*?)\*/)*+"
_TOKEN = re.compile(
    SPACE
    + r"""(?:
      (?P<name>[^\W\d]\w*)
    | (?P<number>0[xX][0-9a-fA-F_]+ | 0o[0-7_]+ | 0[bB][01_]+
        | (?:[0-9][0-9_]*\.?[0-9_]* | \.[0-9][0-9_]*)(?:[eE][-+]?[0-9]+)?)
    | (?P<physical>\$[0-9]+)
    | (?P<string>"[^"\n]*" | '[^'\n]*')
    | (?P<symbol>-> | (?:\*\* | << | >>)=? | \+\+ | /\* | [-+*/%&|^=!<>]= | && | \|\| | .)
    | (?P<end>)
    )""",
    re.VERBOSE,
)


class Scanner:
    """The current token is `token`, of the given `kind`, at `text[start:end]`."""

    start: int
    end: int
    token: str

    def __init__(self, text: str) -> None:
        self.text = text
        self.seek(0)

    def seek(self, position: int) -> None:
        self.token, self.end = "", position
        self.advance()

    def advance(self) -> str:
        """Move on, and return the token that was current."""
        passed, self.passed_end = self.token, self.end
        match = _TOKEN.match(self.text, self.end)
        assert match
        self.kind = kind = match.lastgroup or ""
        self.token = match[kind]
        self.start = match.start(kind)
        self.end = match.end()
        return passed

    def take(self, token: str) -> bool:
        if self.token != token:
            return False
        self.advance()
        return True

    def expect(self, token: str) -> None:
        if not self.take(token):
            # What is missing at the end of a line is pointed out there, not on the next one.
            at = self.passed_end if "\n" in self.text[self.passed_end : self.start] else None
            raise self.unexpected(f"`{token}`", f"add `{token}` here", at)

    def name(self, what: str) -> str:
        if self.kind != "name":
            raise self.unexpected(what, "a name starts with a letter or an underscore")
        return self.advance()

    def unexpected(self, wanted: str, fix: str, at: int | None = None) -> ParseError:
        if self.token == "/*":
            return self.error("this comment is never closed", "end it with `*/`")
        at = self.passed_end if self.kind == "end" else at
        return self.error(f"expected {wanted}, but found {describe_token(self.token)}", fix, at, at)

    def error(self, cause: str, fix: str, start: int | None = None, end: int | None = None) -> ParseError:
        """An error at the current token, or from `start` to `end` or the last token passed."""
        if start is None:
            return ParseError(cause, fix, Place.at(self.text, self.start, self.end))
        return ParseError(cause, fix, Place.at(self.text, start, self.passed_end if end is None else end))
