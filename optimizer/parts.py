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
            # The powers of one body, under controls or not, share the work on it.
            loop = atom.body if isinstance(atom, IfLet) and not split(atom.pattern).conjugators else atom
            if isinstance(loop, Repeat) and loop.count > 1 and (body := lasting_body(loop.body)):
                again = body.repeat(loop.count)
                simpler[atom] = IfLet(atom.pattern, again) if isinstance(atom, IfLet) else again
            elif mirror := simpler.get(atom.inverse()):
                simpler[atom] = mirror.inverse()
            else:
                simpler[atom] = passes.run(atom)
        return simpler[atom]

    @functools.cache
    def lasting_body(body: Term) -> Term | None:
        """The body simplified, unless a loop of it is something simpler than a loop."""
        mirror = simpler.get(body.inverse())
        simpler[body] = mirror.inverse() if mirror else simpler.get(body) or passes.run(body)
        twice = Item(simpler[body].repeat(2), tuple(range(body.n_qubits)))
        return simpler[body] if hoist_repetitions([twice], Survey(twice.atom)) == [twice] else None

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
