"""The gates that a `.ph` file may use without defining them, and their powers."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from typing import Any

from phaselib.core import gates
from phaselib.core.angles import PI
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import EqualForms, IfLet, Ph, Phase, Repeat, Seq, Term
from phaselib.core.traversal import bottom_up
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.budget import Budget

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


def power(term: Term, exponent: Number, budget: Budget) -> Term:
    count = arithmetic.whole(exponent)
    if count == -1:
        return term.inverse()
    holds_sequence = False
    for part in bottom_up(term, _scaled_parts):
        budget.spend(2 + len(_scaled_parts(part)))
        holds_sequence |= type(part) in (Seq, Repeat)
    if not holds_sequence:
        result = term ** (arithmetic.finite_angle(exponent) if count is None else count)
        for part in bottom_up(result, _scaled_parts):
            if isinstance(part, Phase):
                budget.spend_on(arithmetic.finite_angle(part.angle))
        return result
    if count is None:
        raise PhaselibError(
            "a sequence has no real power",
            "use a whole number, or write the term as one `if let`, such as `(if let U then S) ^ 0.5`",
        )
    return (term if count >= 0 else term.inverse()).repeat(abs(count))


def _scaled_parts(part: Term) -> list[Any]:
    """The children that a power reaches, down to the first sequence."""
    if isinstance(part, IfLet | EqualForms):
        return [part.body]
    return [] if isinstance(part, Seq | Repeat) else list(part.children)
