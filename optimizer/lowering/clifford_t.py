"""The target "clifford_t": Clifford gates and as few T gates as can be found, then as few CX."""

from __future__ import annotations

import functools
from collections.abc import Iterable

from optimizer.lowering.cx import MOST_USES_FOR_ROUNDING, budget_for, search, tolerance_for
from optimizer.lowering.expansion import expansions
from optimizer.lowering.pairs import PairKeepingTarget
from optimizer.lowering.structure import Cost, Pairs, count_uses, finished_term, lower_block
from optimizer.searches import run_searches, split_budget
from phaselib.core.angles import PI, Angle
from phaselib.core.errors import PhaselibError
from phaselib.core.terms import Term
from phaselib.core.traversal import bottom_up
from phaselib.ir.clauses import Block, Clause, Step
from phaselib.ir.elementary import QUARTER_PI, Clauses, snap_angle, two_qubit_count, undo
from phaselib.ir.local_cliffords import local_cliffords, push_local_cliffords
from phaselib.ir.paulis import quarter_turns
from phaselib.semantics.algebra.folding import fold
from phaselib.synthesis.approximation import approximate
from phaselib.synthesis.multi_controlled import Machine

# The work for reducing T gates at each level: the most for a circuit of ordinary size, and for each T gate.
_BUDGETS = {1: (0, 0), 2: (90_000_000, 50_000), 3: (4_000_000_000, 200_000)}
_T_GATES_FOR_ANOTHER_ANGLE = 1000
_MOST_GATES_AT_ONCE = 1600


def lower_to_clifford_t(
    root: Block, level: int, epsilon: float | None, n_ancillas: int, keep_pairs: bool = False
) -> Term:
    target = _CliffordTTarget(level, root.size())
    lowered = lower_block(root, PairKeepingTarget(target) if keep_pairs else target, n_ancillas)
    uses = count_uses(lowered)
    others = [(clause, uses[block]) for block in bottom_up(lowered) for clause in _other_angles(block.steps)]
    if unbound := next((clause for clause, _ in others if clause.angle.unknowns), None):
        raise PhaselibError(
            f"the angle {unbound.angle} has no value, so it cannot become Clifford and T gates",
            'bind its parameters first, or use target="cx"',
        )
    if others and epsilon is None:
        raise _needs_epsilon(root, [clause for clause, _ in others])
    error = (epsilon or 0) / max(1, min(sum(times for _, times in others), 10**30))

    def finish(stretch: Clauses, _: int) -> list[Step]:
        exact = (approximate(c, error) if _is_other_angle(c) else [c] for c in stretch)
        return _as_named_gates([clause for part in exact for clause in part])

    return finished_term(lowered, finish, root.n_qubits)


def _is_other_angle(clause: Clause) -> bool:
    return bool(clause.wires) and not clause.angle.is_multiple_of_pi_over(4)


def _other_angles(steps: Iterable[Step]) -> list[Clause]:
    return [step for step in steps if isinstance(step, Clause) and _is_other_angle(step)]


def _needs_epsilon(root: Block, left: list[Clause]) -> PhaselibError:
    fix = "pass an epsilon, the total error that you allow, such as epsilon=1e-6"
    written = [clause.angle for block in bottom_up(root) for clause in _other_angles(block.steps)]
    if not written:
        return PhaselibError(
            f"a controlled phase needs a rotation by {left[0].angle}, which Clifford and T gates cannot make",
            f"{fix}; or allow a clean wire with ancillas=1",
        )
    survivors = {sign for clause in left for sign in (clause.angle, -clause.angle)}
    first = next((angle for angle in written if angle.reduced() in survivors), written[0])
    return PhaselibError(f"the angle {first} is no multiple of pi/4, so T gates can only approximate it", fix)


class _CliffordTTarget:
    t_only = True

    def __init__(self, level: int, n_gates: int) -> None:
        self.level = level
        self.tolerance = tolerance_for(n_gates)
        self.longest_unrolled = {1: 200, 2: 1000, 3: 5000}[level]

    def cost(self, clauses: Iterable[Clause]) -> Cost:
        t = two_qubit = 0
        for clause in clauses:
            two_qubit += len(clause.wires) == 2
            if len(clause.wires) == 1 and not clause.angle.is_multiple_of_pi_over(2):
                t += _T_GATES_FOR_ANOTHER_ANGLE if _is_other_angle(clause) else 1
        return t, two_qubit

    def lower(
        self, stretch: Clauses, machine: Machine, share: float, uses: int, hint: Clauses | None
    ) -> Clauses:
        if uses <= MOST_USES_FOR_ROUNDING:
            stretch = [snap_angle(clause, self.tolerance) for clause in stretch]
        field = expansions(stretch, machine, self._choose) + ([fold(hint)] if hint else [])
        field.sort(key=self.cost)
        if self.level == 1:
            return field[0]
        fewest = self.cost(field[0])[0]
        field = [each for each in field if self.cost(each)[0] <= 1.1 * fewest]
        best = min((self._reduced(each, share / len(field)) for each in field), key=self.cost)
        return search(best, budget_for(self.level, two_qubit_count(best), share) // 4)

    def lower_on_pairs(self, clauses: Clauses, pairs: Pairs, share: float, uses: int) -> Clauses:
        folded = fold([snap_angle(c, self.tolerance * (uses <= MOST_USES_FOR_ROUNDING)) for c in clauses])
        budget = budget_for(self.level, two_qubit_count(folded), share)
        return search(folded, budget, pairs=pairs) if budget else folded

    def _choose(self, forms: list[Clauses]) -> Clauses:
        return min(map(fold, forms), key=self.cost)

    def _reduced(self, clauses: Clauses, share: float) -> Clauses:
        body, tail = push_local_cliffords(clauses)
        total = _t_count(body)
        if not total:
            return clauses
        from optimizer.pauli_network.resynthesis import chunks, localised, regrown  # loads Numba
        from optimizer.t_count.groups import with_fewer_t_gates

        ordinary, per_gate = _BUDGETS[self.level]
        budget = min(ordinary * total**2 // 2000, int(ordinary * share)) + per_gate * total
        parts = [localised(chunk) for chunk in chunks(body, most_gates=_MOST_GATES_AT_ONCE)]
        shares = [split_budget(budget * _t_count(local) // total) for local, _ in parts]
        tasks = [
            (local, work, seed)
            for (local, _), own in zip(parts, shares, strict=True)
            for seed, work in enumerate(own)
        ]
        found = iter(run_searches(with_fewer_t_gates, tasks, "reducing T gates"))
        out: Clauses = []
        for (local, wires), own in zip(parts, shares, strict=True):
            fewer = min(filter(None, [next(found) for _ in own]), key=_t_count, default=None)
            out += [clause.moved(wires) for clause in (regrown(fewer, len(wires)) if fewer else local)]
        return fold(out + tail)


def _t_count(clauses: Clauses) -> int:
    return sum(len(c.wires) == 1 and c.angle.is_exact and c.angle.denominator == 4 for c in clauses)


def _as_named_gates(clauses: Clauses) -> list[Step]:
    """Elementary clauses as H, S, T, their inverses, the Paulis, CX and CZ."""
    group = local_cliffords()
    body, tail = push_local_cliffords(clauses)
    owed: dict[int, int] = {}  # the gate that turns each wire, as written so far, into the wire of `body`
    out: Clauses = []
    eighths = 0

    def written(wire: int, state: str, allowed: str) -> str:
        nonlocal eighths
        turn, owed[wire], gained = _turn_to(owed.get(wire, 0), state, allowed)
        out.extend(group[turn].clauses(wire))
        eighths += gained
        return group[owed[wire]].pulled[state]

    for angle, wires, states in body:
        if len(wires) == 2:
            first = written(wires[0], states[0], "1-")
            second = written(wires[1], states[1], "1-" if first == "1" else "1")
            out.append(Clause(PI, wires[::-1], "1-") if first == "-" else Clause(PI, wires, first + second))
            continue
        if written(wires[0], states, "01") == "0":
            eighths += angle.numerator
            angle = (-angle).reduced()
        t = QUARTER_PI if angle.numerator % 4 == 1 else -QUARTER_PI
        out += [Clause(t, wires, "1"), *([Clause(PI, wires, "1")] if angle != t else [])]
    rest = [clause for wire in owed for clause in group[owed[wire]].clauses(wire)]
    return [*out, *push_local_cliffords(rest + tail)[1], Clause(Angle(eighths, 4), (), "")]


@functools.cache
def _turn_to(owed: int, state: str, allowed: str) -> tuple[int, int, int]:
    """The shortest gate after which `state` looks like an allowed one; what is then owed, and a phase."""
    group = local_cliffords()
    for turn, gate in enumerate(group):
        index = eighths = 0
        for clause in undo(gate.clauses(0)) + group[owed].clauses(0):
            index, gained = group[index].then[quarter_turns(clause), clause.states]
            eighths += gained
        if group[index].pulled[state] in allowed:
            return turn, index, eighths
    raise AssertionError("some Clifford gate maps any state to any other")
