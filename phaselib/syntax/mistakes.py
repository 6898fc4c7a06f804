"""What to say when a token of a `.ph` file does not fit the grammar."""

from __future__ import annotations

import itertools

from phaselib.core.errors import ParseError, Place
from phaselib.syntax.lexer import Lexer, Token
from phaselib.syntax.messages import describe_token
from phaselib.syntax.tree import Source

_BEFORE_A_TERM = {"COMMA", "DEFINE", "OPEN", "IF", "THEN", "SQRT", "REPEAT"}
_BEFORE_A_TERM |= {"TENSOR", "SEMICOLON", "DOT", "OR"}
_OPENERS = {"OPEN": ("bracket", "`)`"), "IF": ("pattern", "`then`"), "DEFINE": ("definition", "`,`")}
_CLOSES = {"CLOSE": "OPEN", "THEN": "IF", "COMMA": "DEFINE"}
_FIX_AT_A_START = {
    "if": "write `if let pattern then body`",
    "repeat": "write `repeat 3 (body)`",
    "gate": "write `gate Name = term,` with a name of letters, digits and underscores",
    "|": "write a ket as `|01+->`, with only 0, 1, + and -",
    "-": "write a phase as `-1`, `i`, `-i` or `ph(angle)`",
}
_FIX_AFTER_A_TERM = {
    "on": "write `on [0, 2]`, or `on [0, 2] of 5` to give the number of wires",
    "[": "place a term with `on`, as in `CX on [0, 2]`",
    "^": "put brackets around the first power",
}


def syntax_error(source: Source, token: Token) -> ParseError:
    """What was expected follows from the token before, and from the innermost construct that is open."""
    lexer, text = Lexer(source), source.text
    opened: list[Token] = []
    previous = Token("COMMA", None, 0, 0)
    for previous in itertools.takewhile(lambda passed: passed.start < token.start, lexer):
        if previous.type in _OPENERS:
            opened.append(previous)
        elif opened and opened[-1].type == _CLOSES.get(previous.type):
            opened.pop()
    found, after = text[token.start : token.end], previous.type
    if lexer.angle_depth and after in ("NUMBER", "PARAMETER", "QUOTED", "CLOSE"):
        wanted, fix = "an operator or `)`", "write a product with `*`, and close each bracket"
    elif lexer.angle_depth:
        wanted, fix = "an angle", "write a number, a multiple of pi such as `3pi/4`, or a parameter's name"
    elif after == "POWER":
        wanted, fix = "an exponent", "write a number such as `-1` or `0.5`, or an expression in brackets"
    elif after == "MAIN":
        wanted, fix = "the end of the text", "put each declaration before `main`, and nothing after it"
    elif after == "BITS":
        wanted, fix = "`,`", "end the declaration with a comma"
    elif after in _BEFORE_A_TERM or after == "DECLARATION":
        wanted = "a pattern" if after in ("IF", "DOT") else "a term"
        fix = _FIX_AT_A_START.get(found) or _missing_term(after, token.type)
    else:
        wanted, fix = "`;`, `x` or the end", "join terms with `;` (one after another) or `x` (side by side)"
        if opened:
            what, closer = _OPENERS[opened[-1].type]
            line = Place.at(text, opened[-1].start).line
            wanted, fix = f"`;`, `x` or {closer}", f"end the {what} from line {line} with {closer}"
        elif found in (")", ","):
            fix = f"remove this `{found}`"
        elif previous.value == "OPENQASM":
            fix = "this is OpenQASM: name the file `.qasm`, or read it with `from_qasm`"
        fix = _FIX_AFTER_A_TERM.get(found, fix)
    start = previous.end if token.type == "END" else token.start
    place = Place.at(text, start, start + len(found))
    return ParseError(f"expected {wanted}, but found {describe_token(found)}", fix, place)


def _missing_term(after: str, found: str) -> str:
    if after in ("IF", "DOT"):
        return "write a ket such as `|1>`, or a term"
    if after == "SEMICOLON" and found in ("END", "CLOSE", "COMMA"):
        return "remove the last `;`, which only stands between two terms"
    if after == "COMMA" and found == "END":
        return "end the file with the term to run, such as `H`"
    if found in ("DEFINE", "BITS"):
        return "put each definition before the main term, and end it with a comma"
    return "write a gate, a phase such as `-1` or `ph(pi/4)`, `id`, or `if let ... then ...`"
