"""The tokens of a `.ph` file.

No word is reserved: its meaning depends on where it stands. That is what lets phase-rs files use
any alphanumeric name, and leave out the spaces around `x`.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from phaselib.core.errors import LimitError, ParseError, PhaselibError, Place
from phaselib.core.limits import MAX_QUBITS
from phaselib.syntax import arithmetic
from phaselib.syntax.declarations import DECLARATION, read_declaration
from phaselib.syntax.messages import describe_token, is_unicode, quote
from phaselib.syntax.tree import Source


class Token(NamedTuple):
    type: str
    value: Any
    start: int
    end: int


_GAP = r"(?:\s+|//[^\n]*)*+"
_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_KEY = rf"(?:\w+|{_STRING})"
_LIST = r"\[[^\[\]]*\]"
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"


def _one_of(**patterns: str) -> re.Pattern[str]:
    choices = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in patterns.items())
    return re.compile(rf"{_GAP}(?:{choices}|(?P<END>\Z)|(?P<OTHER>\w+|.))")


# What may stand where a term starts, after a term, after `^`, and inside an angle.
_TERM = _one_of(
    DEFINE=r"(?P<keyword>gate|pattern)\s*(?P<defined>\w+)\s*=",
    BITS=rf"bits\s+(?P<register>{_KEY})\s*\[(?P<size>[^\[\]]*)\]",
    IF=r"if\s+let\b",
    REPEAT=r"repeat\s+(?P<count>[0-9]+)",
    KET=r"\|[01+-]+[>⟩]",
    PHASE=r"-[1i]",
    WORD=r"\w+",
    SYMBOL=r"[(),;.]",
)
_AFTER_TERM = _one_of(
    TENSOR=r"[x⊗]",
    THEN=r"then\b",
    OR=r"or\b",
    ON=rf"on\b\s*(?P<wires>{_LIST}|[0-9]+)(?:\s*of\s+(?P<width>[0-9]+))?",
    SYMBOL=r"[),;.^]",
)
_POWER = _one_of(
    NUMBER=rf"(?P<sign>-?)(?P<digits>[0-9]*\.?[0-9]+{_EXPONENT})", PARAMETER=r"[^\W\d]\w*", SYMBOL=r"\("
)
_ANGLE = _one_of(
    NUMBER=rf"(?P<sign>)(?P<digits>(?:[0-9]+\.?[0-9]*|\.[0-9]+){_EXPONENT})(?P<pi>\s*(?:pi|π)\b)?",
    FUNCTION=r"[^\W\d]\w*+(?=\s*\()",
    PARAMETER=r"[^\W\d]\w*(?:\[[0-9]+\])?",
    QUOTED=_STRING,
    SYMBOL=r"\*\*|[-+*/^(),]",
)
_MEASURE = re.compile(
    rf"measure(?:\s*(?P<wires>{_LIST}|[0-9]+))?(?:\s*->\s*(?P<key>{_KEY})(?:\s*\[(?P<bit>[^\[\]]*)\])?)?"
)
# Most of a long file is steps such as `rz(0.3) on [2];`, which are read many at a time.
_PLAIN_GATE = r"[A-Z]\w*+|(?:r[xyz]++|c?phase|u3)\((?:[-+*., \w]|/(?!/))*+\)"
PLAIN_STEP = re.compile(rf"\s*+(?P<step>(?P<gate>{_PLAIN_GATE}) on (?P<wires>\[[0-9, ]*+\]));?")
_PLAIN_STEPS = re.compile(rf"(?:\s*+(?:{_PLAIN_GATE}) on \[[0-9, ]*+\];){{16,}}+")
_IDENTITY = re.compile(r"(?:id([0-9]*)|i)(?=x|\b)")
_OPENS = re.compile(r"\s*\(")
_SYMBOLS = {"(": "OPEN", ")": "CLOSE", ",": "COMMA", ";": "SEMICOLON", ".": "DOT", "^": "POWER"}
_SYMBOLS |= {"+": "PLUS", "-": "MINUS", "*": "TIMES", "/": "OVER", "**": "POWER"}
_ENDS_A_TERM = {"KET", "PHASE", "IDENTITY", "NAME", "CLOSE", "ON", "MEASURE", "BITS", "NUMBER", "PARAMETER"}


class Lexer:
    def __init__(self, source: Source, start: int = 0, in_bulk: bool = False) -> None:
        """With `in_bulk`, a long run of plain steps is one token."""
        self.source, self.text, self.start, self.in_bulk = source, source.text, start, in_bulk
        self.defined: set[str] = set()
        self.angle_depth = 0  # of the brackets that are open in an angle

    def __iter__(self) -> Iterator[Token]:
        """The tokens, ending with END. Text that fits nowhere is OTHER, which the grammar rejects."""
        position, mode, previous = self.start, _TERM, ""
        defining = None
        is_between_definitions = True
        while previous != "END":
            if previous == "SEMICOLON" and self.in_bulk and (run := _PLAIN_STEPS.match(self.text, position)):
                position, mode, previous = run.end() - 1, _AFTER_TERM, "STEPS"
                yield Token("STEPS", None, run.start(), position)
            match = mode.match(self.text, position)
            assert match
            try:
                token = (is_between_definitions and self.declaration(match)) or self.token(match)
            except PhaselibError as error:
                raise error.located(
                    Place.at(self.text, match.start(match.lastgroup or 0), match.end())
                ) from None
            yield token
            kind, position = token.type, token.end
            is_between_definitions = kind in ("DECLARATION", "MAIN") or (
                kind == "COMMA" and not self.angle_depth
            )
            if self.angle_depth or (kind == "OPEN" and previous in ("CALL", "POWER")):
                self.angle_depth += (kind == "OPEN") - (kind == "CLOSE")
            elif kind == "DEFINE":
                defining = token.value[1]
            elif kind == "COMMA" and defining:
                self.defined.add(defining)
            if self.angle_depth:
                mode = _ANGLE
            else:
                mode = _POWER if kind == "POWER" else _AFTER_TERM if kind in _ENDS_A_TERM else _TERM
            previous = kind

    def declaration(self, match: re.Match[str]) -> Token | None:
        """A whole declaration with named variables, which has a grammar of its own."""
        start = match.start(match.lastgroup or 0)
        found = DECLARATION.match(self.text, start)
        if not found or match.lastgroup != "WORD" or found["word"] in self.defined:
            return None
        tree = read_declaration(self.source, start)
        if tree.kind in ("gate", "iso", "alias", "pattern", "iso expression") and tree.value.startswith(
            ("sqrt", "i")
        ):
            self.defined.add(tree.value)
        return Token("MAIN" if tree.kind.endswith("main") else "DECLARATION", tree, start, tree.end)

    def token(self, match: re.Match[str]) -> Token:
        kind = match.lastgroup or ""
        start, end = match.span(kind)
        text = match[kind]
        value: Any = text
        match kind:
            case "SYMBOL":
                kind = _SYMBOLS[text]
            case "WORD":
                return self.word(text, start, end)
            case "ON":
                value = wires_in(match["wires"]), match["width"] and _count(match["width"])
            case "NUMBER":
                is_turns = match.re is _ANGLE and match["pi"]
                value = (arithmetic.multiple_of_pi if is_turns else arithmetic.numeral)(match["digits"])
                value = -value if match["sign"] else value
            case "QUOTED":
                value = _key(text)
            case "KET":
                value = text[1:-1]
            case "REPEAT":
                value = arithmetic.numeral(match["count"])
            case "DEFINE":
                value = match["keyword"], match["defined"]
            case "BITS":
                value = _key(match["register"]), _count(match["size"])
        return Token(kind, value, start, end)

    def word(self, word: str, start: int, end: int) -> Token:
        opens = _OPENS.match(self.text, end)
        if word in self.defined and not opens and not _IDENTITY.fullmatch(word):
            return Token("NAME", word, start, end)
        # The rest of a word that is split is scanned again, so the number of its parts is bounded.
        splits = len(word) <= 10_000
        if splits and word.startswith("sqrt"):
            return Token("SQRT", word, start, start + len("sqrt"))
        if splits and (identity := _IDENTITY.match(word)):
            if identity[0] == "i":
                return Token("PHASE", "i", start, start + 1)
            return Token("IDENTITY", _count(identity[1] or "1"), start, start + identity.end())
        if word == "measure" and (match := _MEASURE.match(self.text, start)):
            wires, key, bit = match.groups()
            value = wires and wires_in(wires), _key(key or "m"), None if bit is None else _count(bit)
            return Token("MEASURE", value, start, match.end())
        if word in ("if", "then", "repeat", "gate"):
            return Token("OTHER", word, start, end)
        return Token("CALL" if opens else "NAME", word, start, end)


def _count(text: str) -> int:
    digits = text.strip()
    if not (digits.isascii() and digits.isdigit()):
        raise ParseError(
            f"expected a whole number, but found {quote(digits) if digits else 'nothing'}",
            "count from 0, and put commas between wires, as in `[0, 2]`",
        )
    if len(digits) > 20 or int(digits) > MAX_QUBITS:
        raise LimitError(f"there may be {MAX_QUBITS:,} wires or bits, not {quote(digits)}", "use fewer")
    return int(digits)


def wires_in(text: str) -> tuple[int, ...]:
    inside = text.strip("[]")
    inside = re.sub(r"//.*", "", inside) if "//" in inside else inside
    return tuple(map(_count, inside.split(","))) if inside.strip() else ()


def _key(text: str) -> str:
    if not text.startswith('"'):
        return text
    if not is_unicode(text):
        raise ParseError(f"this name holds {describe_token(text)}", "retype the name")
    try:
        name: str = json.loads(text)
    except ValueError:
        name = ""
    if not name:
        raise ParseError("this is no name in quotes", "write it as a JSON string that is not empty")
    return name
