"""The construction is chosen last: how each target treats a term that carries equal forms."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace

from optimizer.manager import Composite, FormPass, History, Pass, extended, history_of, names_in, outcome
from optimizer.options import Options
from optimizer.passes.terms.choose_forms import chosen_forms, with_work_wires
from optimizer.prices import Prices
from optimizer.tuning.lowering import MOST_GATES_FOR_A_PLAIN_RIVAL
from phaselib.core.angle_maps import first_forms
from phaselib.core.terms import EqualForms, Term
from phaselib.core.traversal import recurse
from phaselib.synthesis.resources import resources


def after_choosing_forms(options: Options, lowering: Callable[[Options], Pass]) -> Composite:
    """`lowering` on the chosen forms, with the ancillas that their work wires leave."""
    whole = lowering(options)

    def run(term: Term) -> History:
        if not term.has_forms:
            return history_of(whole, term)
        starts = [with_work_wires(chosen_forms(term, options, options.ancillas))]
        # Prices do not see what neighbours share, such as the Fourier transforms between two adders.
        if options.target == "cx" and (plain := first_forms(term)) != starts[0]:
            bound = MOST_GATES_FOR_A_PLAIN_RIVAL
            starts += [plain] * (recurse(Prices(options).of(plain, 0, False, False, bound)) < math.inf)
        histories = []
        for start in starts:
            rest = lowering(replace(options, ancillas=options.ancillas + term.n_qubits - start.n_qubits))
            histories.append(extended([("choose_forms", start)], history_of(rest, start)))
        return histories[0] if len(histories) == 1 else min(histories, key=functools.partial(_cost, options))

    return Composite("optimize", run, names_in([whole]) | {"choose_forms"})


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
