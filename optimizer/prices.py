"""About what a term will cost for a target, read off its structure: enough to choose among equal forms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from optimizer.options import Options
from optimizer.tuning import lowering as tuning
from phaselib.core.angles import PI, Angle
from phaselib.core.patterns import Split, split
from phaselib.core.terms import IfLet, Pattern, Phase, Repeat, Term
from phaselib.core.traversal import Recursion
from phaselib.synthesis.multi_controlled import clause_cost

HIGHEST_PRICE = 1e200  # so that nested loops stay below infinity, which means too dear


def rotation_price(error: float | None) -> float:
    """The T gates of a rotation that is no multiple of π/4, to within `error` (Ross and Selinger 2016)."""
    return 3 * math.log2(2 / error) if error else tuning.T_GATES_WITHOUT_EPSILON


class Prices:
    """Two-qubit gates, or T gates for "clifford_t", of terms that carry no forms."""

    def __init__(self, options: Options) -> None:
        self.counts_t = options.target == "clifford_t"
        self.measures = options.feed_forward
        self.rotation = rotation_price(options.epsilon and options.epsilon / tuning.ROTATIONS_EXPECTED)
        self._known: dict[tuple[int, int, bool, bool], float] = {}
        self._alive: list[Term] = []  # so that their ids stay theirs
        self._splits: dict[Pattern, Split] = {}

    def split(self, pattern: Pattern) -> Split:
        return self._splits.get(pattern) or self._splits.setdefault(pattern, split(pattern))

    def of(
        self, term: Term, n_controls: int, has_clean: bool, is_paired: bool, bound: float
    ) -> Recursion[float]:
        """The price, or infinity once it passes `bound`. A part `is_paired` if it is undone later."""
        key = id(term), n_controls, has_clean, is_paired
        if key in self._known:
            return self._known[key]
        self._alive.append(term)
        if isinstance(term, Phase):
            return self._known.setdefault(key, self.of_clause(n_controls, term.angle, has_clean, is_paired))
        groups: list[tuple[Sequence[Any], int, bool, int]]
        if isinstance(term, IfLet):
            conjugators, fixed, _ = self.split(term.pattern)
            groups = [([term.body], n_controls + len(fixed), is_paired, 1)]
            groups.append(([outer for outer, _ in conjugators], 0, True, 2))
        else:
            groups = [(term.children, n_controls, is_paired, term.count if isinstance(term, Repeat) else 1)]
        total = 0.0
        for parts, controls, paired, times in groups:
            for part in parts:
                if (price := self._known.get((id(part), controls, has_clean, paired))) is None:
                    price = yield self.of(part, controls, has_clean, paired, (bound - total) / times)
                if (total := total + times * price) > bound:
                    return math.inf
        return self._known.setdefault(key, min(total, HIGHEST_PRICE))

    def of_clause(self, width: int, angle: Angle, has_clean: bool, is_paired: bool) -> float:
        if not width or (angle := angle.reduced()).is_zero:
            return 0.0
        is_toffoli = width == 3 and angle == PI
        n_cx = 3 if is_toffoli and is_paired else clause_cost(width, angle, 1, has_clean)
        if not self.counts_t:
            return n_cx
        return self._t_gates(width, angle, has_clean, is_paired) + tuning.CX_IN_T_GATES * n_cx

    def _t_gates(self, width: int, angle: Angle, has_clean: bool, is_paired: bool) -> float:
        if width == 1:
            return (
                self.rotation if not angle.is_multiple_of_pi_over(4) else not angle.is_multiple_of_pi_over(2)
            )
        measures = self.measures and has_clean
        if angle == PI:
            if measures or width == 2:
                return (2 if is_paired else 4) * (width - 2)
            return 8 * (width - 2) - (4 if is_paired else 1)
        narrow = min(width, 30)  # wider ones never win, and would overflow
        by_parities = (2**narrow - 1) * self._t_gates(1, angle.scaled(1, 2 ** (narrow - 1)), False, False)
        by_flag = (4 if measures else 8) * (width - 1) + self._t_gates(1, angle, False, False)
        return min(by_parities, by_flag if has_clean else 4 * width * self.rotation)
