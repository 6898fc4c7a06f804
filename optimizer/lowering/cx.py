"""The target "cx": one-qubit gates and as few CX and CZ as can be found."""

from __future__ import annotations

from collections.abc import Iterable

from optimizer.lowering.expansion import LONGEST_RACE, expansions
from optimizer.lowering.structure import Cost, Pairs
from optimizer.passes.clauses.two_qubit_blocks import shorten_blocks
from phaselib.ir.clauses import Clause, Step
from phaselib.ir.elementary import Clauses, snap_angle, two_qubit_count
from phaselib.semantics.algebra.folding import fold
from phaselib.synthesis.fusion import merge_runs
from phaselib.synthesis.multi_controlled import Machine
from phaselib.synthesis.plain import native

# The search's budget at each level, in units of about 5 ns: the most for a circuit of ordinary size,
# and what each two-qubit gate adds, so that large circuits get their share too.
_BUDGETS = {1: (0, 0), 2: (150_000_000, 20_000), 3: (5_000_000_000, 100_000)}
# Rounding grows with every repetition, so a loop that runs more often is only rewritten exactly.
MOST_USES_FOR_ROUNDING = 10_000


def tolerance_for(n_gates: int) -> float:
    """How far one step may be from exact, so that all steps together stay well within 1e-9."""
    return min(1e-12, max(1e-14, 2e-10 / max(1, min(n_gates, 10**9))))


class CxTarget:
    t_only = False

    def __init__(self, level: int, n_gates: int) -> None:
        self.level = level
        self.tolerance = tolerance_for(n_gates)
        self.longest_unrolled = {1: 200, 2: 1500, 3: 10_000}[level]

    def cost(self, clauses: Iterable[Clause]) -> Cost:
        return two_qubit_count(clauses), 0

    def lower(
        self, stretch: Clauses, machine: Machine, share: float, uses: int, hint: Clauses | None
    ) -> Clauses:
        tolerance = self.tolerance if uses <= MOST_USES_FOR_ROUNDING else None
        if tolerance:
            stretch = [snap_angle(clause, tolerance) if clause.angle.offset else clause for clause in stretch]
        if all(len(clause.wires) < 2 for clause in stretch):
            return fold(stretch)

        def shortened(clauses: Clauses) -> Clauses:
            return shorten_blocks(clauses, tolerance) if tolerance else clauses

        field = expansions(stretch, machine, self._choose, hasty=self.level == 1)
        field += [fold(hint)] if hint else []
        best = min(field, key=two_qubit_count) if len(field) > 1 else field[0]
        short = shortened(best)
        if self.level == 1 and max(len(stretch), len(best) // 4) > LONGEST_RACE:
            return short
        saved = 1 - two_qubit_count(short) / max(1, two_qubit_count(best))
        if self.level == 1 and not saved:
            return short
        # Matrices hide the Clifford gates that the search feeds on, so both forms compete if there is time.
        if saved and len(stretch) <= LONGEST_RACE:
            field.append(fold(short))
        elif saved > 0.2:
            field = [fold(short)]
        budget = budget_for(self.level, min(map(two_qubit_count, field)), share)
        if budget:
            field = _promising(field)
            if len(field) > 1:
                field = [
                    shortened(search(each, budget // 3 // len(field), 0, self.level == 3)) for each in field
                ]
                budget -= budget // 3
            field = [shortened(search(min(field, key=two_qubit_count), budget, 1, self.level == 3))]
        return min(field, key=two_qubit_count)

    def lower_on_pairs(self, clauses: Clauses, pairs: Pairs, share: float, uses: int) -> Clauses:
        def shortened(elementary: Clauses) -> Clauses:
            if uses > MOST_USES_FOR_ROUNDING:
                return elementary
            return fold(shorten_blocks(elementary, self.tolerance))

        folded = fold([snap_angle(c, self.tolerance * (uses <= MOST_USES_FOR_ROUNDING)) for c in clauses])
        field = [shortened(folded)]
        if budget := budget_for(self.level, two_qubit_count(folded), share):
            # Matrices hide the Clifford gates that the search feeds on, so it starts from both forms.
            starts = [folded] + field * (two_qubit_count(field[0]) < two_qubit_count(folded))
            field += [shortened(search(start, budget // len(starts), pairs=pairs)) for start in starts]
        return min(field, key=two_qubit_count)

    def finish(self, stretch: Clauses, uses: int) -> list[Step]:
        if uses <= MOST_USES_FOR_ROUNDING:
            return merge_runs(stretch, self.tolerance)
        return [part for clause in stretch for part in native(clause)]

    def _choose(self, forms: list[Clauses]) -> Clauses:
        forms = _promising([fold(form) for form in forms] if len(forms) > 1 else forms)
        if len(forms) > 1 and self.level > 1:
            forms = [search(form, min(30_000 * two_qubit_count(form), 6_000_000)) for form in forms]
        return min(forms, key=two_qubit_count)


def budget_for(level: int, n_gates: int, share: float) -> int:
    ordinary, per_gate = _BUDGETS[level]
    small = ordinary * n_gates**2 // 5000  # a small circuit has little to find
    return min(small, int(ordinary * share)) + per_gate * n_gates


def search(
    clauses: Clauses, budget: int, seed: int = 0, thorough: bool = False, pairs: Pairs | None = None
) -> Clauses:
    if two_qubit_count(clauses) < 2:
        return clauses
    from optimizer.pauli_network.resynthesis import resynthesise  # loads Numba

    return resynthesise(clauses, budget, seed, thorough=thorough, pairs=pairs)


def _promising(forms: list[Clauses], most: int = 3) -> list[Clauses]:
    """The few that may end up cheapest. The search tends to about one gate for each rotation."""

    def outlook(form: Clauses) -> int:
        turns = sum(len(c.wires) == 1 and not c.angle.is_multiple_of_pi_over(2) for c in form)
        return min(two_qubit_count(form), turns + two_qubit_count(form) // 8)

    forms = sorted(forms, key=lambda form: (two_qubit_count(form), len(form)))
    others = sorted(forms[1:], key=outlook)[: most - 1]
    return [forms[0], *(form for form in others if outlook(form) <= 1.3 * two_qubit_count(forms[0]))]
