"""Run the structural passes where lowering cannot see what they see: under controls and in loops."""

from __future__ import annotations

import functools

from optimizer.analysis import Analysis
from optimizer.manager import PassManager
from optimizer.operations import Operation, operations_of, term_of
from optimizer.passes.terms.hoist_repetitions import hoist_repetitions
from phaselib.core.patterns import split
from phaselib.core.terms import IfLet, Placed, Repeat, Seq, Term


def simplify_subterms(term: Term, passes: PassManager) -> Term:
    """`term` with each of its parts that is more than a gate simplified by itself."""
    analysis = Analysis(term)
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
        twice = Operation(simpler[body].repeat(2), tuple(range(body.n_qubits)))
        return simpler[body] if hoist_repetitions([twice], Analysis(twice.atom)) == [twice] else None

    changed: dict[Term, Term] = {}
    for body in bodies.values():
        is_whole = id(body) in analysis.kept_whole and body is not term
        for atom in [body] if is_whole else [op.atom for op in operations_of(body, analysis.kept_whole)]:
            if not analysis.is_gate(atom) and (result := simplified(atom)) != atom:
                changed[atom] = result
    if not changed:
        return term
    ops = operations_of(term, analysis.kept_whole)
    return term_of([Operation(changed.get(atom, atom), wires) for atom, wires in ops], term.n_qubits)
