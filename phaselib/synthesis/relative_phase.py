"""Many-controlled NOTs and increments up to a diagonal, for use as conjugators of a phase.

A conjugator's own phases cancel, and so does whatever it leaves on the wires that it borrows.
The ladders use conditionally clean wires (Khattar and Gidney, Quantum 9, 1752, 2025): once a
wire records that some controls are all 1, those controls are known and serve as workspace.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

from phaselib.core.angles import PI
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import HALF_PI, Clauses, cx, gray_walk, undo, within, x

# The cost of a flip that borrows nothing, up to where the ladder takes over at 6 a control.
_SMALL_FLIPS = (0, 1, 3, 6, 10, 14)


def relative_phase_not(
    controls: Sequence[int], target: int, dirty: Sequence[int] = (), t_only: bool = False
) -> Clauses:
    """target ^= AND(controls), up to phases and to a change of the `dirty` wires that ignores the target.

    With `t_only`, all angles are multiples of π/4.
    """
    before: Clauses = []
    after: list[Clauses] = []
    step = 1 if t_only else 2
    for borrowed in dirty:
        if len(controls) - step < (3 if t_only else 5) and not (len(controls) == 6 and not t_only):
            break
        # t ^= c·b; b ^= rest; t ^= c·b. The halves of the two Toffolis that face each other cancel.
        half = [*_gate_by(controls[:step], target), cx(borrowed, target)]
        before += half
        after.append(undo(half))
        controls, target = controls[step:], borrowed
    return [*before, *_lone_flip(controls, target, t_only), *(c for half in reversed(after) for c in half)]


def relative_phase_cost(n_controls: int, n_dirty: int = 0) -> int:
    """The number of CX in `relative_phase_not`."""
    steps = min(n_dirty, max(0, n_controls - 4) // 2)
    left = n_controls - 2 * steps
    return 8 * steps + (_SMALL_FLIPS[left] if left < len(_SMALL_FLIPS) else 6 * left - 16)


def _gate_by(controls: Sequence[int], target: int) -> Clauses:
    """Conjugation by this turns a NOT of the target into a mere phase, unless all controls are 1."""
    return [Clause(HALF_PI, (target,), "l"), *gray_walk(controls, target, -HALF_PI, "l")[:-1]]


def _lone_flip(controls: Sequence[int], target: int, t_only: bool) -> Clauses:
    if len(controls) < 2:
        return [cx(controls[0], target) if controls else x(target)]
    n_gating = 1 if t_only or len(controls) < 4 else 2
    gating, rest = controls[:n_gating], controls[n_gating:]
    ladder, live = and_ladder(rest, gating[0], 2 if t_only else 3)
    core = [cx(live[0], target)] if len(live) == 1 else gray_walk(live, target, PI, "-")
    return within(_gate_by(gating, target), within([x(gating[0]), *ladder] if ladder else [], core))


def and_ladder(wires: Sequence[int], clean: int, keep: int) -> tuple[Clauses, list[int]]:
    """Gather the AND of `wires` into at most `keep` ≥ 2 wires, with one clean wire and 3 CX a wire."""
    clauses: Clauses = []
    live: list[int] = []
    spare: list[int] = []  # spare[i] holds 1 whenever live[0] to live[i] do
    waiting = list(reversed(wires))
    target = clean
    while len(live) + len(waiting) > keep and len(waiting) >= 2:
        first, second = waiting.pop(), waiting.pop()
        clauses += [*([x(target)] if live else []), *_lone_flip((first, second), target, True)]
        live.append(target)
        spare.append(first)
        target = second
    live += reversed(waiting)
    while len(live) > keep:
        pair = live.pop(), live.pop()
        target = spare[len(live) - 1]
        clauses += [x(target), *_lone_flip(pair, target, True)]
        live.append(target)
    return clauses, live


def increment(wires: Sequence[int], clean: Sequence[int]) -> Clauses | None:
    """Add 1 to `wires`, lowest bit first, up to phases; None if `clean` has too few wires.

    The clean wires come back as they were, whatever they held. About 9 CX a wire.
    """
    plan = increment_plan(len(wires), len(clean))
    if plan is None:
        return None
    before: Clauses = []
    after: list[Clauses] = []
    carry: list[int] = []  # the carry is the AND of these: one that is exact, perhaps one that relies on it
    known: list[int] = []  # wires that hold 1 whenever the exact carry does
    passed: list[int] = []
    spare = list(clean)
    for is_exact, size in plan[1]:
        bits, wires = wires[:size], wires[size:]
        if is_exact:
            holder = spare.pop()
            compute = relative_phase_not([*carry, *bits], holder)
        else:
            holder = known.pop()
            compute = [x(holder), *relative_phase_not([*carry[1:], *bits], holder)]
        before += compute
        after.append([*undo(compute), *_ripple(carry, bits)])
        passed += bits
        carry, known = ([holder], list(passed)) if is_exact else ([carry[0], holder], known)
    return [*before, *_ripple(carry, wires), *(c for part in reversed(after) for c in part)]


def _ripple(carry: Sequence[int], bits: Sequence[int]) -> Clauses:
    return [c for i in reversed(range(len(bits))) for c in relative_phase_not([*carry, *bits[:i]], bits[i])]


_Plan = tuple[int, tuple[tuple[bool, int], ...]]
_SEARCHED_WIDTH = 40


@functools.cache
def increment_plan(n: int, n_clean: int) -> _Plan | None:
    """The cost of `increment`, and its stages: whether each takes a clean wire, and how many bits."""
    if n <= _SEARCHED_WIDTH:
        return _best_plan(n, 0, n_clean, 0, 0)
    cost, stages, n_carry, n_known, passed = 0, [], 0, 0, 0
    while n - passed > 2:
        is_exact = not n_known
        size = 1 if n_carry + is_exact > 1 else 2
        n_clean -= is_exact
        cost += _stage_cost(is_exact, size, n_carry)
        stages.append((is_exact, size))
        passed += size
        n_carry, n_known = (1, passed) if is_exact else (2, n_known - 1)
    return (cost + _ripple_cost(n_carry, n - passed), tuple(stages)) if n_clean >= 0 else None


@functools.cache
def _best_plan(n: int, n_carry: int, n_clean: int, n_known: int, passed: int) -> _Plan:
    best: _Plan = _ripple_cost(n_carry, n), ()
    for size in range(1, min(n, 5)):
        for is_exact in (True, False):
            if n_clean if is_exact else n_known:
                state = (1, n_clean - 1, passed + size) if is_exact else (2, n_clean, n_known - 1)
                cost, stages = _best_plan(n - size, *state, passed + size)
                best = min(best, (cost + _stage_cost(is_exact, size, n_carry), ((is_exact, size), *stages)))
    return best


def _stage_cost(is_exact: bool, size: int, n_carry: int) -> int:
    return 2 * relative_phase_cost(n_carry + size - (not is_exact)) + _ripple_cost(n_carry, size)


def _ripple_cost(n_carry: int, n: int) -> int:
    return sum(relative_phase_cost(n_carry + i) for i in range(n))
