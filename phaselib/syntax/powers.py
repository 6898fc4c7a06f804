"""Powers of the gates of a file. A real power scales every angle outside patterns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from phaselib.core.angle_maps import scaled_stepwise
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import EqualForms, IfLet, Phase, Placed, Repeat, Seq, Term
from phaselib.core.traversal import bottom_up
from phaselib.syntax import arithmetic
from phaselib.syntax.arithmetic import Number
from phaselib.syntax.budget import Budget


class Powers:
    """A sequence has no real power, unless it only spells the arms of a `match` or gates side by side."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.commuting: dict[Term, Sequence[Term]] = {}  # each has a real power if the listed gates do

    def note_commuting(self, term: Term, gates: Sequence[Term]) -> None:
        if (body := _unplaced(term)) not in map(_unplaced, gates):
            self.commuting.setdefault(body, gates)

    def of(self, term: Term, exponent: Number) -> Term:
        count = arithmetic.whole(exponent)
        if count == -1 and _unplaced(term) not in self.commuting:
            return term.inverse()
        if count not in (None, -1) and self.holds_sequence(term, {}):
            assert count is not None
            return (term if count >= 0 else term.inverse()).repeat(abs(count))
        is_sequence = self.holds_sequence(term, self.commuting)
        if count is not None:
            result = term.inverse() if count == -1 else term**count
        elif is_sequence:
            raise PhaselibError(
                "a sequence has no real power",
                "use a whole number, or write one `if let` or `match`, such as `(if let U then S) ^ 0.5`",
            )
        else:
            result = scaled_stepwise(term, arithmetic.finite_angle(exponent))
        for part in bottom_up(result, _acting_parts):
            if isinstance(part, Phase):
                self.budget.spend_on(arithmetic.finite_angle(part.angle))
        if self.commuting and not is_sequence:
            self.commuting.setdefault(_unplaced(result), ())
        return result

    def holds_sequence(self, term: Term, commuting: dict[Term, Sequence[Term]]) -> bool:
        def parts(node: Term) -> Sequence[Any]:
            return commuting[node] if commuting and node in commuting else _scaled_parts(node)

        found = False
        for part in bottom_up(term, parts):
            self.budget.spend(2 + len(parts(part)))
            found |= type(part) in (Seq, Repeat) and not (commuting and part in commuting)
        return found


def _unplaced(term: Term) -> Term:
    return term.body if isinstance(term, Placed) else term


def _acting_parts(part: Term) -> list[Any]:
    return _scaled_parts(part) or list(part.children)


def _scaled_parts(part: Term) -> list[Any]:
    """The children that a power reaches, down to the first sequence."""
    if isinstance(part, IfLet | EqualForms):
        return [part.body]
    return [] if isinstance(part, Seq | Repeat) else list(part.children)
