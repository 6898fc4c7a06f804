"""`optimize` and `explain`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from typing import Any, Literal, overload

from optimizer.explanation import Explanation, PassReport
from optimizer.feed_forward.writing import KEY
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
from optimizer.targets.programs import (
    for_each_stretch,
    free_key,
    lower_program,
    simplify_program,
    use_allocated_wires,
    with_measured_stretches,
)
from optimizer.verification import check_history
from phaselib.core.programs import Program, all_gates, with_term
from phaselib.core.terms import Term
from phaselib.ir.devices import Device
from phaselib.runtime.collection import no_collection
from phaselib.runtime.progress import interruptible
from phaselib.synthesis.resources import resources


@overload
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
    feed_forward: Literal[False] = False,
) -> X: ...
@overload
def optimize(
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
    feed_forward: Literal[True],
) -> Program: ...
@overload
def optimize(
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
    feed_forward: bool,
) -> Term | Program: ...
@interruptible()
def optimize(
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
    feed_forward: bool = False,
) -> Term | Program:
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
        feed_forward: For "clifford_t": measure ancillas and act on the outcomes, to save T gates. The
            result is then a `Program` that applies the same unitary, up to a global phase.

    >>> from phaselib import gates, resources
    >>> resources(optimize(gates.CX >> gates.SWAP, target="cx")).two_qubit
    2
    """
    all_gates(x, "the argument of `optimize`")
    options = Options(target, level, epsilon, ancillas, keep_pairs, passes, verify, minimize, feed_forward)
    with no_collection(), recording(False):
        result: Term | Program = outcome(_history(x, options), x)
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
    feed_forward: bool = False,
) -> Explanation:
    """Optimise as `optimize` does, and report the costs before and after each pass."""
    first = cost = resources(all_gates(x, "the argument of `explain`"))
    options = Options(target, level, epsilon, ancillas, keep_pairs, passes, verify, minimize, feed_forward)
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
    history = _program_history(x, options)
    if x.n_inputs < x.n_qubits and not options.feed_forward and not isinstance(options.target, Device):
        # Gates that cancelled may have hidden that a wire is still 0.
        again = history_of(use_allocated_wires(options), result := outcome(history, x))
        if (last := outcome(again, result)) is not result and resources(last).two_qubit < resources(
            result
        ).two_qubit:
            return extended(history, again)
    return history


def _program_history(x: Program, options: Options) -> History:
    history = history_of(use_allocated_wires(options), x)
    program = outcome(history, x)
    history = history if program is not x else []

    def on_terms(chosen: Options) -> Pass:
        return Composite("optimize", lambda term: _term_history(term, chosen))

    if program.is_dynamic:
        history = extended(history, history_of(simplify_program(options, on_terms), program))
        program = outcome(history, program)
    if options.feed_forward:
        shared, key = for_each_stretch(program, options), free_key(program, KEY)
        measured = with_measured_stretches(
            program, lambda term, zeros: outcome(_term_history(term, shared, zeros, key), None)
        )
        return extended(history, [("lower_between_measurements", measured)])
    if not program.is_dynamic:
        steps = _term_history(program.term, options)
        return extended(history, [(name, with_term(program, term)) for name, term in steps])
    if options.target is None and options.epsilon is None and not options.passes:
        return history
    return extended(history, history_of(lower_program(program, options, on_terms), program))


def _term_history(
    term: Term, options: Options, zeros: frozenset[int] = frozenset(), key: str = KEY
) -> History:
    with recording() if options.verify else contextlib.nullcontext():
        history = history_of(pipeline(options, zeros, key), term)
    terms: dict[int, Term | Program] = {}
    for _, form in history:
        if id(form) not in terms:
            terms[id(form)] = form if isinstance(form, Term | Program) else form.term()
    history = [(name, terms[id(form)]) for name, form in history]
    if options.verify:
        check_history(term, history, options, zeros)
    return extended([], history)
