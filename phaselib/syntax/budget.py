"""Keeping the cost of reading a text in step with its length."""

from __future__ import annotations

from phaselib.core.angles import Angle, Formula
from phaselib.core.errors import LimitError
from phaselib.core.limits import MAX_EXPANSION

_STEPS_PER_CHARACTER = 2


class Budget:
    """The steps that are left for reading one text. A long text gets more, so only expansion runs out."""

    def __init__(self, text: str) -> None:
        self._total = self._left = MAX_EXPANSION + _STEPS_PER_CHARACTER * len(text)

    def grant(self, text: str) -> None:
        """Allow for one more text, which the first one imports."""
        self._total += _STEPS_PER_CHARACTER * len(text)
        self._left += _STEPS_PER_CHARACTER * len(text)

    def renew(self) -> None:
        """Start afresh, for one more request about the same text."""
        self._left = self._total

    def require(self, steps: int) -> None:
        """Refuse, before it starts, work that would not fit."""
        if steps > self._left:
            raise LimitError(
                f"this expands past the limit of {self._total:,} steps for a text of this length",
                "write repeated work as a repetition, or build the term in Python",
            )

    def spend(self, steps: int) -> None:
        self.require(steps)
        self._left -= steps

    def spend_on(self, value: object) -> None:
        """Pay for a number that was computed. Only one that holds parameters can be large."""
        if isinstance(value, Angle) and value.unknowns:
            formulas = sum(len(unknown.sort_key) for unknown, _ in value.unknowns if type(unknown) is Formula)
            self.spend(len(value.unknowns) - 1 + formulas // 100)
