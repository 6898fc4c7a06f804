"""Two circuits that are reversible logic and phases, once what they begin and end with has cancelled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from phaselib.semantics.equivalence.basis_states import by_basis_states
from phaselib.semantics.equivalence.cancellation import middle_of
from phaselib.semantics.equivalence.findings import Bounds, Clauses, NumericClause, Question, numeric, undone
from phaselib.semantics.equivalence.symbolic_simulation import BASIS_OF, METHOD, by_symbolic_simulation


def by_values(first: Clauses, second: Clauses, question: Question) -> Iterator[Bounds]:
    """Bounds for `first` and then the inverse of `second`, each with more effort than the last."""
    if all(len(clause.wires) < 3 for clause in first + second):
        yield Bounds(METHOD)  # other methods suit these better, and should have a second turn first
    back = undone(second)
    whole, plain = numeric(first + back), ["01"] * question.n_qubits
    yield by_symbolic_simulation(whole, plain, question.first_clean)
    middle = numeric(middle_of(first, back, question.first_clean))
    bases = _likely_bases(middle, question)
    yield by_symbolic_simulation(middle, bases, question.first_clean)
    yield by_basis_states(whole, plain, question)
    yield by_basis_states(middle, bases, question)


def _likely_bases(clauses: Sequence[NumericClause], question: Question) -> list[str]:
    """For each wire, the basis in which it seems to be a control. A wrong guess only leaves the case open."""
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
            for wire in reading.keys() - {target}:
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
