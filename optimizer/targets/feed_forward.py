"""The target "clifford_t" with measurements: the fewest T gates among three ways.

They are temporary ANDs, the best unitary circuit, and that circuit with Hadamard gadgets.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from optimizer.combinators import in_order
from optimizer.feed_forward.bodies import Body, Lowered, Measure, Use
from optimizer.feed_forward.hadamard_gadgets import with_hadamard_gadgets
from optimizer.feed_forward.lowering import with_temporary_ands
from optimizer.feed_forward.writing import KEY, program_of
from optimizer.forms.basic_blocks import Elementary, Site
from optimizer.forms.circuits import Circuit
from optimizer.manager import Composite, History, extended, history_of, is_recording, names_in, outcome
from optimizer.options import Options
from optimizer.passes.circuits.named_gates import error_per_rotation, is_other_angle
from optimizer.passes.terms.choose_forms import chosen_forms, with_work_wires
from optimizer.prices import rotation_price
from optimizer.targets.clifford_t import CLIFFORD_T, to_clifford_t
from optimizer.tuning import feed_forward as tuning
from phaselib.core.angles import PI
from phaselib.core.terms import Term
from phaselib.core.traversal import bottom_up, fold
from phaselib.ir.clauses import Block, Call, Clause, Named, read_clauses
from phaselib.ir.elementary import Clauses
from phaselib.synthesis.multi_controlled import Machine

_FEWEST_T = in_order("fewest_t", CLIFFORD_T.anywhere)


class _Way(NamedTuple):
    name: str
    body: Body
    history: History  # of the unitary passes that lead to it


def to_measured_clifford_t(
    options: Options, zeros: frozenset[int] = frozenset(), key: str = KEY
) -> Composite:
    """From a term to a program, for inputs in which the wires `zeros` are |0>. Outcomes go to `key`."""

    def run(term: Term) -> History:
        chosen = chosen_forms(term, options, options.ancillas)
        by_ands = with_temporary_ands(chosen, zeros, options.ancillas, options.minimize == "depth")
        ways = [_Way("place_temporary_ands", by_ands, [])]
        start = functools.cache(lambda: with_work_wires(chosen))  # a large term seldom needs it
        if _wants_rivals(by_ands, start):
            ways += _unitary_ways(start(), term.n_qubits, options)
        name, body, history = (
            ways[0] if len(ways) == 1 else min(ways, key=lambda way: _cost(way.body, options))
        )
        others = [(clause, times) for clause, times in body.non_clifford_clauses() if is_other_angle(clause)]
        error = error_per_rotation(others, options.epsilon, lambda: read_clauses(start()))
        history = extended([("choose_forms", start())] if term.has_forms and is_recording() else [], history)
        if others and is_recording():
            history.append((name, program_of(body, term.n_qubits, None, key)))
            name = "write_clifford_t_gates"
        return extended(history, [(name, program_of(body, term.n_qubits, error, key))])

    own = {"choose_forms", "place_temporary_ands", "add_hadamard_gadgets"}
    return Composite("optimize", run, names_in(to_clifford_t(options)) | own)


def _t_count(body: Body, options: Options) -> float:
    """With an estimate for the rotations that are still to be approximated."""
    clauses = body.non_clifford_clauses()
    n_other = sum(times for clause, times in clauses if is_other_angle(clause))
    each = rotation_price(options.epsilon and options.epsilon / min(n_other + 1, 10**30))
    return min(sum(times for _, times in clauses) - n_other, 10**100) + each * min(n_other, 10**100)


def _n_measurements(root: Body) -> int:
    return sum(times * [*map(type, body.lowered)].count(Measure) for body, times in root.uses().items())


def _cost(body: Body, options: Options) -> tuple[float, int]:
    return _t_count(body, options), _n_measurements(body)


def _wants_rivals(root: Body, start: Callable[[], Term]) -> bool:
    """Whether the searches of the unitary lowering may do better than the ANDs have."""
    clauses = root.non_clifford_clauses()
    total = sum(times for _, times in clauses)
    if len(clauses) > tuning.MOST_T_FOR_A_UNITARY_RIVAL:
        return 4 * _n_measurements(root) * tuning.RIVAL_UNLESS_ONE_IN < total
    if any(body.is_cramped for body in root.uses()):
        return True
    written = read_clauses(start(), to_count=True)
    is_narrow = all(
        len(s.wires) < 4 for block in bottom_up(written) for s in block.steps if type(s) is Clause
    )
    is_small = is_narrow and total <= tuning.FEW_T_GATES
    return is_small or total * 100 >= tuning.HOPELESS_PERCENT * fold(written, _textbook_t_count)


def _textbook_t_count(block: Block, called: list[int]) -> int:
    """With 7 for each Toffoli gate of a ladder, and 1 for any other angle."""
    inner, total = iter(called), 0
    for step in block.steps:
        if type(step) is Call:
            total += step.times * next(inner)
        elif type(step) is Clause and (width := len(step.wires)) == 1:
            total += not step.angle.is_multiple_of_pi_over(2)
        elif type(step) is Clause:
            total += max(0, 14 * width - (35 if step.angle.reduced() == PI else 25))
    return total


def _unitary_ways(term: Term, n_inputs: int, options: Options) -> list[_Way]:
    unitary = replace(options, feed_forward=False, ancillas=options.ancillas + n_inputs - term.n_qubits)
    history = history_of(in_order("unitary", to_clifford_t(unitary)[:-1]), term)
    circuit: Circuit = outcome(history, term)
    root = circuit.trimmed()
    ways = [_Way("write_clifford_t_gates", fold(root, _as_body), history)]
    clauses = [step for step in root.steps if type(step) is Clause]
    widest = tuning.WIDEST_VERIFIED_GADGET_CIRCUIT if options.verify else tuning.WIDEST_GADGET_CIRCUIT
    n_spare = min(n_inputs + options.ancillas, widest) - root.n_qubits
    is_plain = len(clauses) == len(root.steps) and not any(map(is_other_angle, clauses))
    if is_plain and n_spare > 0 and _t_count(ways[0].body, options) <= tuning.MOST_T_FOR_GADGETS:

        def reduce(polynomial: Clauses, width: int) -> Clauses:
            site = Site(Machine(width, 0, t_only=True), options.level, options.objective)
            reduced: Elementary = _FEWEST_T(Elementary(site, polynomial))
            return reduced.clauses

        if body := with_hadamard_gadgets(clauses, root.n_qubits, n_spare, reduce):
            ways.append(_Way("add_hadamard_gadgets", body, history))
    return ways


def _as_body(block: Block, called: list[Body]) -> Body:
    inner = iter(called)
    steps: list[Lowered] = [
        Use(next(inner), step.times, step.wires) if isinstance(step, Call) else step
        for step in block.steps
        if not isinstance(step, Named)  # a lowered circuit has none
    ]
    return Body(block.n_qubits, steps)
