"""The construction is chosen last: how each target treats a term that carries equal forms."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace

from optimizer.manager import Composite, FormPass, History, Pass, extended, history_of, names_in, outcome
from optimizer.options import Options
from optimizer.passes.terms.choose_forms import chosen_forms, with_work_wires
from optimizer.tuning.lowering import MOST_NODES_FOR_RIVAL_FORMS
from phaselib.core.angle_maps import first_forms, picked_forms
from phaselib.core.terms import EqualForms, Pattern, Term
from phaselib.core.traversal import bottom_up
from phaselib.synthesis.resources import resources


def after_choosing_forms(options: Options, lowering: Callable[[Options], Pass]) -> Composite:
    """`lowering` on the chosen forms, with the ancillas that their work wires leave."""
    whole = lowering(options)

    def lowered(start: Term, n_inputs: int, level: int) -> History:
        rest = replace(options, level=level, ancillas=options.ancillas + n_inputs - start.n_qubits)
        return extended([("choose_forms", start)], history_of(lowering(rest), start))

    def run(term: Term) -> History:
        if not term.has_forms:
            return history_of(whole, term)
        starts = [with_work_wires(chosen_forms(term, options, options.ancillas))]
        # Prices do not see what neighbours share, such as the Fourier transforms between two adders.
        if options.target == "cx" and not options.keep_pairs and _is_small(term):
            starts = list(dict.fromkeys([*starts, first_forms(term), picked_forms(term, _second_form)]))
        if len(starts) == 1:
            return lowered(starts[0], term.n_qubits, options.level)
        trials = {start: lowered(start, term.n_qubits, 1) for start in starts}
        best = min(starts, key=lambda start: _cost(options, trials[start]))
        return trials[best] if options.level == 1 else lowered(best, term.n_qubits, options.level)

    return Composite("optimize", run, names_in([whole]) | {"choose_forms"})


def _is_small(term: Term) -> bool:
    root: Pattern = term
    return next(itertools.islice(bottom_up(root), MOST_NODES_FOR_RIVAL_FORMS, None), None) is None


def _second_form(node: EqualForms) -> Term:
    """Unless that has work wires; then the first."""
    return node.forms[1] if node.forms[1].n_qubits == node.n_qubits else node.body


def _cost(options: Options, history: History) -> tuple[int, int]:
    cost = resources(outcome(history, None))
    return cost.two_qubit_depth if options.minimize == "depth" else 0, cost.two_qubit


def choose_forms_in_place(options: Options) -> Pass:
    """For a device, where a work wire would have to be routed too."""
    return FormPass("choose_forms", lambda term: chosen_forms(term, options, 0))


def keeping_forms(simplify: Pass) -> Composite:
    """`simplify` sees the first forms. What it was given stays beside its result, for a later target."""

    def run(term: Term) -> History:
        if not term.has_forms:
            return history_of(simplify, term)
        plain = first_forms(term)
        history = history_of(simplify, plain)
        kept = term.forms[1:] if isinstance(term, EqualForms) and not term.body.has_forms else (term,)
        return [(name, term if form is plain else EqualForms(form, *kept)) for name, form in history]

    return Composite(simplify.name, run, names_in([simplify]))
