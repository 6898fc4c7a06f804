"""Run the structural passes where lowering cannot see what they see: under controls and in loops."""

from __future__ import annotations

import functools

from optimizer.items import Item, items_of, term_of
from optimizer.manager import PassManager
from optimizer.passes.hoist_repetitions import hoist_repetitions
from optimizer.survey import Survey
from phaselib.core.patterns import split
from phaselib.core.terms import IfLet, Placed, Repeat, Seq, Term


def simplify_parts(term: Term, passes: PassManager) -> Term:
    """`term` with each of its parts that is more than a gate simplified by itself."""
    survey = Survey(term)
    # Most of a long circuit is a few gates on many wires, so each is looked at once.
    steps = term.steps if isinstance(term, Seq) else (term,)
    bodies = {id(body): body for body in [step.body if type(step) is Placed else step for step in steps]}
    simpler: dict[Term, Term] = {}

    def simplified(atom: Term) -> Term:
        if atom not in simpler:
            once, count = _as_repetition(atom)
            if count > 1 and stays_a_loop(once):
                simpler[atom] = body_of_loop(once).repeat(count)
            elif mirror := simpler.get(atom.inverse()):
                simpler[atom] = mirror.inverse()
            else:
                simpler[atom] = passes.run(atom)
        return simpler[atom]

    @functools.cache
    def body_of_loop(once: Term) -> Term:
        return simplified(once) if _as_repetition(once)[1] == 1 else once

    @functools.cache
    def stays_a_loop(once: Term) -> bool:
        twice = Item(body_of_loop(once).repeat(2), tuple(range(once.n_qubits)))
        return _as_repetition(once)[1] == 1 and hoist_repetitions([twice], Survey(twice.atom)) == [twice]

    changed: dict[Term, Term] = {}
    for body in bodies.values():
        is_whole = id(body) in survey.kept_whole and body is not term
        for atom in [body] if is_whole else [item.atom for item in items_of(body, survey.kept_whole)]:
            if not survey.is_gate(atom) and (result := simplified(atom)) != atom:
                changed[atom] = result
    if not changed:
        return term
    items = items_of(term, survey.kept_whole)
    return term_of([Item(changed.get(atom, atom), wires) for atom, wires in items], term.n_qubits)


def _as_repetition(atom: Term) -> tuple[Term, int]:
    """A controlled loop is a loop of its controlled body, which all the powers of that body can share."""
    if isinstance(atom, Repeat):
        return atom.body, atom.count
    if isinstance(atom, IfLet) and isinstance(atom.body, Repeat) and not split(atom.pattern).conjugators:
        return IfLet(atom.pattern, atom.body.body), atom.body.count
    return atom, 1
