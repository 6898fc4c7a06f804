"""`optimize` and `explain`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from typing import Any

from optimizer.explanation import Explanation, PassReport
from optimizer.manager import (
    Composite,
    History,
    Pass,
    PassManager,
    X,
    extended,
    history_of,
    outcome,
    recording,
)
from optimizer.options import Options
from optimizer.targets import pipeline
from optimizer.targets.programs import lower_program, simplify_program
from phaselib.core.errors import PhaselibError
from phaselib.core.programs import Program, all_gates, with_term
from phaselib.core.terms import Term
from phaselib.runtime.collection import no_collection
from phaselib.runtime.progress import interruptible
from phaselib.semantics.equivalence.comparison import TOLERANCE, compare_chain
from phaselib.synthesis.resources import resources


@interruptible()
def optimize(
    x: X,
    target: Any = None,
    *,
    level: int = 2,
    verify: bool = False,
    epsilon: float | None = None,
    ancillas: int = 0,
    keep_pairs: bool = False,
    passes: Pass | PassManager | Iterable[Pass] = (),
    minimize: str | None = None,
) -> X:
    """A cheaper term or program with the same unitary, global phase included.

    Args:
        target: None keeps the structure. "cx" gives one-qubit gates with the fewest CX and CZ that
            can be found, and "clifford_t" Clifford gates with the fewest T gates. A back end or
            a `Device` gives a circuit on its pairs.
        level: 1 runs only near-linear passes, 2 adds a short search, and 3 a longer one.
        verify: Check the result against the input; raise if it differs or if that cannot be told.
        epsilon: The total error that is allowed, in operator norm. Without it, nothing is approximated.
        ancillas: How many wires may be added at the end. They must start in |0>, and end in it.
        keep_pairs: Put two-qubit gates only on pairs of wires that the input couples.
        passes: Your own rules and passes, which join those of the target.
        minimize: "count" of two-qubit gates, their "depth", or a device's expected "error", which is
            its default. "depth" may spend up to twice the gates.

    >>> from phaselib import gates, resources
    >>> resources(optimize(gates.CX >> gates.SWAP, target="cx")).two_qubit
    2
    """
    all_gates(x, "the argument of `optimize`")
    options = Options(target, level, epsilon, ancillas, keep_pairs, passes, verify, minimize)
    with no_collection(), recording(False):
        result: X = outcome(_history(x, options), x)
    return result


@interruptible()
def explain(
    x: Term | Program,
    target: Any = None,
    *,
    level: int = 2,
    verify: bool = False,
    epsilon: float | None = None,
    ancillas: int = 0,
    keep_pairs: bool = False,
    passes: Pass | PassManager | Iterable[Pass] = (),
    minimize: str | None = None,
) -> Explanation:
    """Optimise as `optimize` does, and report the costs before and after each pass."""
    first = cost = resources(all_gates(x, "the argument of `explain`"))
    options = Options(target, level, epsilon, ancillas, keep_pairs, passes, verify, minimize)
    with no_collection(), recording():
        history = _history(x, options)
    result, steps = x, []
    for name, after in history:
        changed = after != result
        steps.append(PassReport(name, changed, cost, resources(after) if changed else cost))
        result, cost = after, steps[-1].after
    return Explanation(result, first, cost, tuple(steps), options.objective.is_timed)


def _history(x: Term | Program, options: Options) -> History:
    """The name of each pass, and the term or program after it."""
    if not isinstance(x, Program):
        return _term_history(x, options)
    if not x.is_dynamic:
        return [(name, with_term(x, term)) for name, term in _term_history(x.term, options)]

    def on_terms(chosen: Options) -> Pass:
        return Composite("optimize", lambda term: _term_history(term, chosen))

    history = history_of(simplify_program(options, on_terms), x)
    if options.target is None and options.epsilon is None and not options.passes:
        return history
    simpler = outcome(history, x)
    return extended(history, history_of(lower_program(simpler, options, on_terms), simpler))


def _term_history(term: Term, options: Options) -> History:
    with recording() if options.verify else contextlib.nullcontext():
        history = history_of(pipeline(options), term)
    terms: dict[int, Term] = {}
    for _, form in history:
        if id(form) not in terms:
            terms[id(form)] = form if isinstance(form, Term) else form.term()
    history = [(name, terms[id(form)]) for name, form in history]
    # The checker proves each link of the history for itself.
    if options.verify and not compare_chain(
        [term, *(after for _, after in history)], TOLERANCE + (options.epsilon or 0)
    ):
        if options.passes:
            raise PhaselibError(
                "the optimised term differs from its input",
                "test each of your `passes` with `equivalent`; if they are right, please report this",
            )
        raise PhaselibError(
            "the optimised term differs from its input, which is a fault in phaselib",
            "use the input as it is, and please report it",
        )
    return extended([], history)
