"""Identifiers for what we write. A user's name never becomes code."""

from __future__ import annotations

import json
import re

from phaselib.core.tensors import FUNCTIONS
from phaselib.interop.qasm.expressions import ALIASES, CONSTANTS
from phaselib.interop.qasm.library import LIBRARY
from phaselib.interop.qasm.parser import KEYWORDS

_RESERVED = {
    *KEYWORDS,
    *LIBRARY,
    *CONSTANTS,
    *FUNCTIONS,
    *ALIASES,
    *("case", "default", "durationof", "false", "true", "im", "mutable", "readonly", "void", "nop"),
    *("ceiling", "floor", "imag", "real", "popcount", "rotl", "rotr", "sizeof"),
}


class Names:
    """Hands out each identifier once."""

    def __init__(self, version: int) -> None:
        self._start = re.compile("[a-z]" if version == 2 else "[A-Za-z]|_.")
        self._taken = set(_RESERVED)
        self._suffixes: dict[str, int] = {}

    def claim(self, wish: str) -> str:
        """`wish` if it is a free identifier, and otherwise one that resembles it."""
        stem = re.sub(r"\W", "_", wish, flags=re.ASCII)
        name = stem = stem if self._start.match(stem) else f"n_{stem}"
        while name in self._taken:
            self._suffixes[stem] = self._suffixes.get(stem, 0) + 1
            name = f"{stem}_{self._suffixes[stem]}"
        self._taken.add(name)
        return name


def declaration(statement: str, identifier: str, name: str) -> str:
    """`statement`, with a comment from which `from_qasm` restores a name that had to change."""
    return statement if identifier == name else f"{statement}  // phaselib name: {json.dumps(name)}"
