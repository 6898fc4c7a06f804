"""Pragmas: those that leave the circuit as it is, the one that applies a matrix, and those we refuse."""

from __future__ import annotations

import re

import numpy as np

from phaselib.core.errors import LimitError, ParseError, PhaselibError, Place
from phaselib.core.terms import Term
from phaselib.interop.qasm.powers import WIDEST_MATRIX
from phaselib.interop.qasm.scanner import Scanner
from phaselib.syntax.messages import quote
from phaselib.synthesis.matrices import from_matrix

PRAGMA = re.compile(r"(?:#[ \t]*)?pragma\b[ \t]*(.*)")
_UNITARY = re.compile(r"braket\s+unitary\s*\(([^()]*)\)")
_HARMLESS = re.compile(r"braket\s+(?:result|verbatim)\b")
_ACTS_ON_THE_STATE = re.compile(r"^braket\b|noise|kraus|unitary|channel|depolari|damping|dephas", re.I)


def read_pragma(scanner: Scanner, pragma: re.Match[str]) -> Term | None:
    """Pass a pragma. If it applies a matrix, give that, and stop before its qubits."""
    words = pragma[1].partition("//")[0]
    place = Place.at(scanner.text, *pragma.span())
    if unitary := _UNITARY.match(words):
        scanner.seek(pragma.start(1) + unitary.end())
        return _term(unitary[1], place)
    if _ACTS_ON_THE_STATE.search(words) and not _HARMLESS.match(words):
        raise ParseError(
            f"the pragma {quote(words)} may change what the circuit does, and is not supported",
            "remove it to read the circuit without it",
            place,
        )
    scanner.seek(pragma.end())
    return None


def _term(text: str, place: Place) -> Term:
    rows = re.sub(r"\s", "", text).replace("+-", "-").replace("im", "j")
    try:
        matrix = np.array([[complex(x) for x in row.split(",")] for row in rows[2:-2].split("],[")])
    except ValueError:
        matrix = np.empty((0, 1))
    if len(matrix) < 2 or rows[:2] + rows[-2:] != "[[]]":
        raise ParseError("this is no matrix on qubits", "write it like `[[0, -1im], [1im, 0]]`", place)
    if len(matrix) > 2**WIDEST_MATRIX:
        raise LimitError(f"a matrix may act on {WIDEST_MATRIX} qubits", "write it as gates", place)
    try:
        return from_matrix(matrix)
    except PhaselibError as error:
        raise ParseError(error.cause, "check its entries, and give each 8 digits or more", place) from None
