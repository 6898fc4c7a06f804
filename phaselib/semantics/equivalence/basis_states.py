"""A circuit run on basis states, as long as each stays a short sum.

A few of them can only show a difference. All of them, where the inputs are few, are the whole matrix.
"""

from __future__ import annotations

import cmath
import contextlib
import math
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from phaselib.semantics.equivalence.findings import Bounds, NumericClause, Question
from phaselib.semantics.equivalence.symbolic_simulation import BASES
from phaselib.semantics.simulation.sparse import SparseState, TooDenseError, gate_of

METHOD = "basis states"
_SAMPLES = 12
_QUICK = 256, 2_000_000  # the most terms, and the most visits to one, at a fraction of a microsecond each
_THOROUGH = 2**14, 30_000_000
_GATES_AT_ONCE = 256  # between two looks at the work
_ROUNDING_PER_GATE = 4e-16


class Column(NamedTuple):
    """What became of the basis state `start`: its own amplitude, and the norm of all others."""

    start: int
    amplitude: complex
    moved: float
    noise: float  # a bound on the error of both


def by_basis_states(clauses: Sequence[NumericClause], bases: Sequence[str], question: Question) -> Bounds:
    """A lower bound, from how far random states of these bases move, and how their phases differ."""
    rng = random.Random(0)
    starts = [rng.getrandbits(question.first_clean) for _ in range(_SAMPLES)]
    first = None
    for column in _columns(clauses, bases, starts, *_QUICK):
        first = first or column
        lower = max(column.moved, abs(column.amplitude - first.amplitude) / 2) - column.noise - first.noise
        if lower > question.tolerance:
            return Bounds(METHOD, lower)
    return Bounds(METHOD)


def by_columns(clauses: Sequence[NumericClause], question: Question) -> tuple[int, int] | float | None:
    """Two basis states whose sum is changed; or the distance from the identity, if all of them were run."""
    n, rng = question.first_clean, random.Random(1)
    is_whole = n < 30 and max(len(clauses), 1) << n <= _THOROUGH[1]
    starts: Sequence[int] = range(1 << n) if is_whole else _telling_states(n, rng)
    first, squares, count = None, 0.0, 0
    for column in _columns(clauses, ["01"] * question.n_qubits, starts, *_THOROUGH):
        first = first or column
        phase = cmath.exp(1j * cmath.phase(first.amplitude)) if question.up_to_phase else 1
        turned, doubt = abs(column.amplitude - phase), question.tolerance + column.noise + first.noise
        if column.moved > doubt or (turned > doubt and not question.up_to_phase):
            return column.start, column.start
        if turned > 2 * doubt:
            return first.start, column.start
        squares, count = squares + (math.hypot(turned, column.moved) + column.noise) ** 2, count + 1
    # The Frobenius norm bounds the operator norm.
    return math.sqrt(squares) if is_whole and count == 1 << n and squares <= question.tolerance**2 else None


def _telling_states(n: int, rng: random.Random) -> list[int]:
    """Random ones, and then some with few zeros or few ones, which long carries and wide controls need."""
    ones = (1 << n) - 1
    even = [rng.getrandbits(n) for _ in range(_SAMPLES)]
    thin = [0, *(rng.getrandbits(n) & rng.getrandbits(n) & rng.getrandbits(n) for _ in range(_SAMPLES // 2))]
    return even + [state ^ flip for state in thin for flip in (0, ones)]


def _columns(
    clauses: Sequence[NumericClause], bases: Sequence[str], starts: Sequence[int], room: int, budget: int
) -> Iterator[Column]:
    """For each of `starts` in turn, until a state is too dense or the work is spent."""
    made = {clause: gate_of(*clause) for clause in set(clauses)}
    gates = [made[clause] for clause in clauses]
    with contextlib.suppress(TooDenseError):
        for start in starts:
            before = SparseState({start: 1}, room)
            for wire, basis in enumerate(bases):
                if basis != "01":
                    a, b, c, d = BASES[basis].ravel().tolist()
                    before.set_frame(1 << wire, (a, b, c, d))
            state = before.copy()
            for index in range(0, len(gates), _GATES_AT_ONCE):
                state.apply(gates[index : index + _GATES_AT_ONCE])
                if state.work > budget:
                    return
            budget -= state.work
            state = state.in_frames_of(before)
            amplitude = state.terms.pop(start, 0)
            noise = state.dropped + _ROUNDING_PER_GATE * len(gates)
            yield Column(start, amplitude, math.hypot(*map(abs, state.terms.values())), noise)
