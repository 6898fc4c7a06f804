"""The gates that a `.ph` file may use without defining them."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable

from phaselib.core import gates
from phaselib.core.angles import PI
from phaselib.core.terms import Ph, Term

PHASES = {"-1": Ph(PI), "i": Ph(PI / 2), "-i": Ph(PI * 3 / 2)}
GATES: dict[str, Term] = {
    name: gate for name in gates.__all__ if isinstance(gate := getattr(gates, name), Term)
}
_FAMILIES: dict[str, tuple[int, Callable[..., Term]]] = {
    "ph": (1, Ph),
    "phase": (1, gates.phase),
    "cphase": (1, gates.cphase),
    "u3": (3, gates.u3),
}
FAMILY_NAMES = (*_FAMILIES, "barrier", "rx", "ry", "rz", "rxx", "ryy", "rzz")


def family(name: str) -> tuple[int, Callable[..., Term]] | None:
    """How many angles the gate `name` takes, and how it is built from them."""
    if re.fullmatch("r[xyz]+", name):
        return 1, functools.partial(gates.pauli_rotation, name[1:].upper())
    return _FAMILIES.get(name)
