"""Programs: each stretch of gates between measurements is optimised as a term."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace

from optimizer.combinators import Join, alternative, cheapest, followed_up, on_each
from optimizer.manager import FormPass, Pass
from optimizer.options import Options
from optimizer.passes.programs import move_gates
from optimizer.passes.terms.use_known_wires import use_known_wires
from optimizer.verification import check_history
from phaselib.core.programs import Program, assemble, map_terms, with_steps
from phaselib.core.steps import (
    Branch,
    Measurement,
    ProgramStep,
    Reset,
    walk,
    wires_of,
)
from phaselib.core.terms import Term
from phaselib.ir.counting import headline
from phaselib.synthesis.resources import resources


def use_allocated_wires(options: Options) -> Pass:
    """New wires hold |0>, and so does a wire after a reset."""

    def run(program: Program) -> Program:
        steps: list[ProgramStep] = []
        zeros = set(range(program.n_inputs, program.n_qubits))
        for step in program.steps:
            steps.append(step)
            if isinstance(step, Term) and (simpler := use_known_wires(step, frozenset(zeros))) is not step:
                if options.verify:
                    check_history(step, [("use_known_wires", simpler)], Options(), frozenset(zeros))
                steps[-1] = simpler
            _follow_zeros(steps[-1], zeros)
        return with_steps(program, steps) if steps != list(program.steps) else program

    return FormPass("use_allocated_wires", run)


def _follow_zeros(step: ProgramStep, zeros: set[int]) -> None:
    if isinstance(step, Reset):
        zeros.add(step.wire)
    elif zeros and not isinstance(step, Measurement):
        zeros -= wires_of(step)


def simplify_program(options: Options, on_terms: Callable[[Options], Pass]) -> Pass:
    structural = Options(None, options.level, keep_pairs=options.keep_pairs, verify=options.verify)
    simplify = on_each("simplify_between_measurements", _stretches, [on_terms(structural)])
    moves = [
        alternative(followed_up(move_gates(is_forward, options.verify), simplify), start=lambda all: all[-1:])
        for is_forward in (False, True)
    ]
    return cheapest("simplify_program", _cost, [simplify, *moves], last_wins_ties=True)


def lower_program(program: Program, options: Options, on_terms: Callable[[Options], Pass]) -> Pass:
    return on_each("lower_between_measurements", _stretches, [on_terms(for_each_stretch(program, options))])


def for_each_stretch(program: Program, options: Options) -> Options:
    """The stretches of `program` share the epsilon."""
    count = sum(isinstance(step, Term) for step in walk(program.steps))
    return replace(options, epsilon=(options.epsilon or 0) / max(count, 1) or None)


def free_key(program: Program, stem: str) -> str:
    taken = dict(program.all_registers)
    return next(key for n in itertools.count() if (key := stem + "_" * n) not in taken)


def with_measured_stretches(program: Program, lower: Callable[[Term, frozenset[int]], Program]) -> Program:
    """`program` with a program in place of each stretch. `lower` is told which wires hold |0> before it."""
    parts: dict[tuple[Term, frozenset[int]], Program] = {}

    def lowered(steps: Iterable[ProgramStep], zeros: set[int]) -> tuple[ProgramStep, ...]:
        out: list[ProgramStep] = []
        for step in steps:
            if isinstance(step, Term):
                key = step, frozenset(zeros)
                out += (parts.get(key) or parts.setdefault(key, lower(*key))).outline
            elif isinstance(step, Branch):
                out.append(
                    Branch(step.tests, lowered(step.then, {*zeros}), lowered(step.otherwise, {*zeros}))
                )
            else:
                out.append(step)
            _follow_zeros(step, zeros)
        return tuple(out)

    steps = lowered(program.steps, set(range(program.n_inputs, program.n_qubits)))
    width = max([program.n_qubits, *(part.n_qubits for part in parts.values())])
    own = max([part.all_registers for part in parts.values()], default=())  # one key, so the longest
    discarded = *program.discarded, *range(program.n_qubits, width)
    hidden = *program.hidden, *dict(own)
    return assemble(steps, width, (*program.all_registers, *own), program.n_inputs, discarded, hidden)


def _cost(program: Program) -> tuple[int, ...]:
    return tuple(headline(resources(program)).values())


def _stretches(program: Program) -> tuple[list[Term], Join]:
    terms: dict[Term, Term] = {}
    map_terms(program, lambda term: terms.setdefault(term, term))

    def join(results: list[Term | None]) -> Program:
        found = {term: new for term, new in zip(terms, results, strict=True) if new is not None}
        return map_terms(program, lambda term: found.get(term, term))

    return list(terms), join
