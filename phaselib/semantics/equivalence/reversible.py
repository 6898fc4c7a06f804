"""Two circuits that are reversible logic and phases, once what they begin and end with has cancelled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from phaselib.semantics.equivalence.basis_states import by_basis_states
from phaselib.semantics.equivalence.cancellation import middle_of
from phaselib.semantics.equivalence.findings import (
    Bounds,
    Clauses,
    NumericClause,
    Question,
    in_sequence,
    negated,
    numeric,
    shared_length,
    undone,
)
from phaselib.semantics.equivalence.symbolic_simulation import (
    BASIS_OF,
    METHOD,
    by_symbolic_simulation,
    meeting_points,
)

_LONGEST_STRETCH = 5000  # clauses; it keeps the time for many stretches linear
_ENDS_TRIED = 3


def by_values(first: Clauses, second: Clauses, question: Question) -> Iterator[Bounds]:
    """Bounds for `first` and then the inverse of `second`, each with more effort than the last."""
    if all(len(clause.wires) < 3 for clause in first + second):
        yield Bounds(METHOD)  # other methods suit these better, and should have a second turn first
    back = undone(second)
    whole, plain = numeric(first + back), ["01"] * question.n_qubits
    yield by_symbolic_simulation(whole, plain, question.first_clean)
    middle = numeric(middle_of(first, back, question.first_clean))
    guesses = _guesses(middle, question)
    for bases in guesses:
        yield by_symbolic_simulation(middle, bases, question.first_clean)
    yield _stretch_by_stretch(numeric(first), numeric(second), question)
    yield by_basis_states(whole, plain, question)
    yield by_basis_states(middle, guesses[0], question)


def _stretch_by_stretch(
    first: list[NumericClause], second: list[NumericClause], question: Question
) -> Bounds:
    """An upper bound, for logic in one basis and then in another, perhaps with equal gates between."""
    if any(wire >= question.first_clean for _, wires, _ in first for wire in wires):
        question = question._replace(
            first_clean=question.n_qubits
        )  # they may not stay clean between stretches
    parts = [
        Bounds(METHOD, upper=0.0, phase=sign * a)
        for sign, half in ((1, first), (-1, second))
        for a, wires, _ in half
        if not wires
    ]
    first, second = ([clause for clause in half if clause[1]] for half in (first, second))
    while first != second:
        shared = shared_length(first, second)
        first, second = first[shared:], second[shared:]
        own = first[:_LONGEST_STRETCH]
        ends = [
            (i, j, bases)
            for bases in _guesses(own, question)
            for i, j in meeting_points(own, second, bases, question.first_clean)[:_ENDS_TRIED]
        ]
        for i, j, bases in sorted(ends, reverse=True)[:_ENDS_TRIED]:
            part = by_symbolic_simulation(first[:i] + negated(second[:j]), bases, question.first_clean)
            if part.upper <= question.tolerance:
                break
        else:
            return Bounds(METHOD)
        parts.append(part)
        first, second = first[i:], second[j:]
    return in_sequence([Bounds(METHOD, upper=0.0), *parts])


def _guesses(clauses: Sequence[NumericClause], question: Question) -> list[tuple[str, ...]]:
    """Bases in which the wires may hold values. A wrong guess only leaves the case open."""
    return list(dict.fromkeys(tuple(_likely_bases(clauses, question, flips)) for flips in (True, False)))


def _likely_bases(clauses: Sequence[NumericClause], question: Question, flips: bool) -> list[str]:
    """Each wire's basis as a control. A wide clause is taken to flip a target, or else to be diagonal."""
    bases = dict.fromkeys(range(question.first_clean, question.n_qubits), "01")
    targets: dict[int, str] = {}
    readings = [
        {wire: BASIS_OF[state] for wire, state in zip(wires, states, strict=True)}
        for _, wires, states in clauses
        if len(wires) > 1 and "h" not in states
    ]
    for reading in readings:
        if len(reading) > 2:
            # The target is the one wire that is read in another basis, or else the last.
            counts = Counter(reading.values())
            target = min(reversed(reading), key=lambda wire: counts[reading[wire]])
            targets.setdefault(target, reading[target])
            for wire in reading.keys() - {target} if flips else reading:
                bases.setdefault(wire, reading[wire])
    for wire, basis in targets.items():
        bases.setdefault(wire, "+-" if basis == "01" else "01")
    for reading in readings + readings[::-1]:
        if any(bases.get(wire, basis) != basis for wire, basis in reading.items()):
            for wire, basis in reading.items():
                bases.setdefault(wire, basis)
    for reading in readings:
        for wire, basis in reading.items():
            bases.setdefault(wire, basis)
    return [bases.get(wire, "01") for wire in range(question.n_qubits)]
