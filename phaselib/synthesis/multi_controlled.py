"""One clause of any width as elementary clauses, at a cost linear in the width."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from phaselib.core.angles import PI, Angle
from phaselib.ir.clauses import Clause
from phaselib.ir.elementary import Clauses, cx, gray_phase, gray_walk, to_ones, undo, within, x
from phaselib.synthesis.relative_phase import (
    and_ladder,
    increment,
    increment_plan,
    relative_phase_cost,
    relative_phase_not,
)

_WIDEST_GRAY_CODE = 6


class Spare(NamedTuple):
    """What a construction may use besides its own wires. Each wire is returned as it was found."""

    dirty: Sequence[int] = ()
    clean: Sequence[int] = ()  # these hold |0>
    t_only: bool = False  # where it can be done, keep the angles of a π clause multiples of π/4


class Machine(NamedTuple):
    """All the wires of a circuit, of which the last `n_clean` hold |0> between its clauses."""

    n_qubits: int
    n_clean: int = 0
    t_only: bool = False

    def beside(self, used: Sequence[int]) -> Spare:
        """As many of the wires that `used` leaves idle as a construction can profit from."""
        taken, first_clean = set(used), self.n_qubits - self.n_clean
        dirty = [wire for wire in range(min(first_clean, 2 * len(used))) if wire not in taken]
        return Spare(dirty, [first_clean] if self.n_clean else [], self.t_only)


def lower_clause(clause: Clause, spare: Spare) -> Clauses:
    """Elementary clauses that equal `clause`, global phase included."""
    angle = clause.angle.reduced()
    if angle.is_zero:
        return []
    if len(clause.wires) < 2 or (len(clause.wires) == 2 and angle == PI and "h" not in clause.states):
        return [Clause(angle, clause.wires, clause.states)]
    return within(to_ones(clause.wires, clause.states), phase_on_ones(clause.wires, angle, spare))


def clause_cost(width: int, angle: Angle, n_dirty: int = 0, n_clean: int = 0) -> int:
    """The number of CX that `lower_clause` takes."""
    return _phase_plan(width, angle == PI, min(n_dirty, width), n_clean > 0)[0]


def phase_on_ones(wires: Sequence[int], angle: Angle, spare: Spare) -> Clauses:
    """The phase where every wire is 1."""
    n = len(wires)
    if n == 2 and angle == PI:
        return [Clause(PI, tuple(wires), "11")]
    if spare.t_only and n > 2 and spare.clean and (n > 3 or angle != PI):
        method, size = "ladder", 3 if angle == PI else 2
    elif spare.t_only and n > 3 and spare.dirty and angle == PI:
        method, size = "toggle", 2
    else:
        _, method, size = _phase_plan(n, angle == PI, min(len(spare.dirty), n), bool(spare.clean))
    if method == "gray":
        return gray_phase(wires, angle)
    if method == "ladder":
        ladder, live = and_ladder(wires, spare.clean[0], size)
        return within(ladder, gray_phase(live, angle))
    if method == "toggle":
        # The phases before and after a borrowed wire is flipped differ just where it was flipped.
        borrowed, *others = spare.dirty
        mark = gray_walk(wires[:size], borrowed, PI)
        return mark + within(relative_phase_not(wires[size:], borrowed, others, spare.t_only), undo(mark))
    low, high = wires[:size], wires[size:]
    rest = phase_on_ones(low, angle.scaled(1, 1 << len(high)), spare._replace(dirty=[*spare.dirty, *high]))
    if method == "peel":
        return controlled_rotations(low, [(high[0], angle)], spare) + rest
    return _phase_by_increment(low, high, angle) + rest


def controlled_rotations(
    controls: Sequence[int], turns: Sequence[tuple[int, Angle]], spare: Spare
) -> Clauses:
    """Rz on each (wire, angle) of `turns`, where all controls are 1."""
    _, method = rotations_plan(len(controls), len(turns), len(spare.dirty), bool(spare.clean))
    if spare.t_only and method == "gray" and len(controls) > 2:
        method = "spread"
    if method == "gray":
        return [clause for wire, angle in turns for clause in gray_walk(controls, wire, angle)]
    if method == "ladder":
        ladder, live = and_ladder(controls, spare.clean[0], 2)
        return within(ladder, controlled_rotations(live, turns, Spare()))
    # One flip, spread to all targets, reverses the second half of every rotation.
    targets = [wire for wire, _ in turns]
    spread = [cx(a, b) for a, b in reversed(list(pairwise(targets)))]
    half = [Clause(angle.scaled(1, 2), (wire,), "1") for wire, angle in turns]
    return half + within(
        within(spread, relative_phase_not(controls, targets[0], spare.dirty, spare.t_only)), undo(half)
    )


def rotations_plan(n_controls: int, n_targets: int, n_dirty: int, has_clean: bool) -> tuple[int, str]:
    """The cost of `controlled_rotations`, and its method."""
    plans = [(2 * relative_phase_cost(n_controls, n_dirty) + 4 * (n_targets - 1), "spread")]
    if n_controls <= _WIDEST_GRAY_CODE:
        plans.append((n_targets << n_controls if n_controls else 0, "gray"))
    if has_clean and n_controls > 2:
        plans.append((6 * (n_controls - 2) + 4 * n_targets, "ladder"))
    return min(plans)


def _phase_by_increment(controls: Sequence[int], counter: Sequence[int], angle: Angle) -> Clauses:
    """The phase on all wires, less its 2^-len(counter) part on the controls.

    A phase proportional to the counter's value changes by the same amount at every increment, but
    for the one that overflows (after Gidney, "Using quantum gates instead of ancilla bits", 2015).
    The increment only matters where the controls are 1, so they are its clean wires.
    """
    zeros = [x(wire) for wire in controls]
    adder = increment(counter, controls)
    assert adder is not None
    slope = [(wire, angle.scaled(1, 1 << len(counter) - i)) for i, wire in enumerate(counter)]
    # The lowest bit always flips, so its two rotations are one.
    before = controlled_rotations(controls, [(counter[0], slope[0][1].scaled(2)), *slope[1:]], Spare())
    return before + within(within(zeros, adder), undo(controlled_rotations(controls, slope[1:], Spare())))


@functools.cache
def _phase_plan(n: int, is_pi: bool, n_dirty: int, has_clean: bool) -> tuple[int, str, int]:
    if n <= 3:
        return (1 if is_pi and n == 2 else max(0, 2**n - 2)), "gray", 0
    plans = [(2**n - 2, "gray", 0)] if n <= _WIDEST_GRAY_CODE else []
    if has_clean:
        plans.append((6 * n - 12, "ladder", 3))
    if is_pi and n_dirty:
        plans += [(2 ** (k + 1) + 2 * relative_phase_cost(n - k, n_dirty - 1), "toggle", k) for k in (2, 3)]

    def rest(k: int) -> int:
        return _phase_plan(k, False, min(n_dirty + n - k, k), has_clean)[0]

    if n <= 12:
        plans.append((rotations_plan(n - 1, 1, n_dirty, has_clean)[0] + rest(n - 1), "peel", n - 1))
    for k in range(1, min(n - 1, n.bit_length() + 2)):
        if adder := increment_plan(n - k, k):
            turns = sum(rotations_plan(k, n - k - i, 0, False)[0] for i in (0, 1))
            plans.append((2 * adder[0] + turns + rest(k), "increment", k))
    return min(plans)
