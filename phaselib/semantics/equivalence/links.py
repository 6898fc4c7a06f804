"""How far apart two circuits with no parameters are, by the methods whose cost does not grow with width."""

from __future__ import annotations

import itertools
import math
from bisect import bisect_left

from phaselib.ir.clauses import Block, Call, Clause, Step, inverted, unrolled
from phaselib.semantics.equivalence.blocks import by_blocks
from phaselib.semantics.equivalence.findings import (
    Bounds,
    Clauses,
    Question,
    in_sequence,
    negated,
    numeric,
    shared_length,
)
from phaselib.semantics.equivalence.reversible import by_values
from phaselib.semantics.equivalence.rotations import by_rotations

LONGEST_UNROLLED = 500_000
_QUICK_ATTEMPTS = 3
_MOST_SHIFTED_LOOPS = 8  # each is compared with all that stands before it


def bounds_between(
    first: Block, second: Block, question: Question, at_a_glance: bool = False
) -> Bounds | None:
    """Bounds for `first` and then the inverse of `second`, if some settle the question but for a phase.

    `at_a_glance` makes only the quickest attempt.
    """
    if first.children and not at_a_glance and (bounds := _body_to_body(first.steps, second.steps, question)):
        return bounds
    if first.size() + second.size() > LONGEST_UNROLLED or (at_a_glance and first.children):
        return None
    left, right, question = _trimmed(_flat(first), _flat(second), question)
    forth, back = numeric(left), negated(numeric(right))
    methods = [by_rotations(forth, back, question), by_blocks(forth, back, question)]
    methods.append(by_values(left, right, question))
    # The methods take turns with their quick attempts. Of the slow ones, propagation is the slowest.
    quick = (itertools.islice(method, 1) for method in methods * _QUICK_ATTEMPTS)
    for bounds in itertools.islice(itertools.chain(*quick, *methods[::-1]), 1 if at_a_glance else None):
        if bounds.upper <= question.tolerance or bounds.lower > question.tolerance:
            return bounds
    return None


def _flat(block: Block) -> Clauses:
    steps = unrolled(block, "the circuit") if block.children else block.steps
    return [step for step in steps if type(step) is Clause]


def _trimmed(first: Clauses, second: Clauses, question: Question) -> tuple[Clauses, Clauses, Question]:
    """Without what both begin and end with, and without the idle wires if those are most."""
    shared = shared_length(first[::-1], second[::-1])
    first, second = first[: len(first) - shared], second[: len(second) - shared]
    shared = shared_length(first, second)
    if question.first_clean < question.n_qubits:  # what is left must find them clean
        shared = next(
            (k for k in range(shared) if max((-1, *first[k].wires)) >= question.first_clean), shared
        )
    first, second = first[shared:], second[shared:]
    used = sorted({wire for half in (first, second) for clause in half for wire in clause.wires})
    if 2 * len(used) < question.n_qubits:
        places = {wire: place for place, wire in enumerate(used)}
        first, second = ([clause.moved(places) for clause in half] for half in (first, second))
        question = question._replace(n_qubits=len(used), first_clean=bisect_left(used, question.first_clean))
    return first, second, question


def _body_to_body(first: list[Step], second: list[Step], question: Question) -> Bounds | None:
    """An upper bound for circuits with like loops, which are not written out."""
    if any(wire >= question.first_clean for step in first for wire in step.wires):
        question = question._replace(first_clean=question.n_qubits)  # they may not stay clean between pieces
    first, second = _loops_only(first), _loops_only(second)
    own, others = _pieces(first), _pieces(second)
    if len(own) != len(others) or len(own) == 1:
        return None
    if all(a[1] == b[1] for a, b in zip(own, others, strict=True)):
        pairs = [(a, b, times) for (a, times), (b, _) in zip(own, others, strict=True)]
        if bounds := _piece_by_piece(pairs, question):
            return bounds
    if len(own) > 2 * _MOST_SHIFTED_LOOPS + 1:
        return None
    # The first loop may be cut elsewhere, or run several rounds in one: u; sᵏ is (u; s; u†)ᵏ; u.
    (before, _), (body, times), (other_before, _), (other_body, other_times) = *own[:2], *others[:2]
    rounds = max(1, round(times / other_times))
    left = times - rounds * other_times
    if (rounds + abs(left)) * len(body) > LONGEST_UNROLLED // 10:
        return None
    rest = before + (body if left > 0 else inverted(body)) * abs(left) + first[len(before) + 1 :]
    pairs = [
        (
            before + body * rounds + inverted(before),
            other_before + other_body + inverted(other_before),
            other_times,
        ),
        (rest, other_before + second[len(other_before) + 1 :], 1),
    ]
    return _piece_by_piece(pairs, question)


def _piece_by_piece(pairs: list[tuple[list[Step], list[Step], int]], question: Question) -> Bounds | None:
    parts = []
    for first, second, times in pairs:
        part = bounds_between(Block(question.n_qubits, first), Block(question.n_qubits, second), question)
        if part is None or part.upper > question.tolerance:
            return None
        phase = math.remainder(part.phase, math.tau)
        rounding = math.ulp(part.phase) if part.phase and times > 1 and not question.up_to_phase else 0.0
        parts.append(Bounds(part.method, 0.0, (part.upper + rounding) * times, phase * times))
    whole = in_sequence(parts)
    return whole if whole.upper <= question.tolerance else None


def _loops_only(steps: list[Step]) -> list[Step]:
    """With the parts written out that are called only because they are shared, if they are short."""
    calls = {k: s for k, s in enumerate(steps) if type(s) is Call and s.times == 1 and not s.block.children}
    if sum(len(call.block.steps) for call in calls.values()) > LONGEST_UNROLLED:
        return steps
    parts = (
        [s.moved(calls[k].wires) for s in calls[k].block.steps] if k in calls else [step]
        for k, step in enumerate(steps)
    )
    return [step for part in parts for step in part]


def _pieces(steps: list[Step]) -> list[tuple[list[Step], int]]:
    """Stretches and the bodies of calls by turns, each with the number of times that it runs."""
    ends = [-1, *(k for k, step in enumerate(steps) if type(step) is Call), len(steps)]
    pieces: list[tuple[list[Step], int]] = []
    for start, end in itertools.pairwise(ends):
        if start >= 0 and isinstance(call := steps[start], Call):
            pieces.append(([step.moved(call.wires) for step in call.block.steps], call.times))
        pieces.append((steps[start + 1 : end], 1))
    return pieces
