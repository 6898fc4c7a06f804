"""Programs with measurements among their gates: each stretch of gates is optimised as a term."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from optimizer.combinators import Join, alternative, cheapest, followed_up, on_each
from optimizer.manager import Pass
from optimizer.options import Options
from optimizer.passes.programs import move_gates
from phaselib.core.programs import Program, map_terms
from phaselib.core.steps import walk
from phaselib.core.terms import Term
from phaselib.ir.counting import headline
from phaselib.synthesis.resources import resources


def simplify_program(options: Options, on_terms: Callable[[Options], Pass]) -> Pass:
    structural = Options(None, options.level, keep_pairs=options.keep_pairs, verify=options.verify)
    simplify = on_each("simplify_between_measurements", _stretches, [on_terms(structural)])
    moves = [
        alternative(followed_up(move_gates(is_forward, options.verify), simplify), start=lambda all: all[-1:])
        for is_forward in (False, True)
    ]
    return cheapest("simplify_program", _cost, [simplify, *moves], last_wins_ties=True)


def lower_program(program: Program, options: Options, on_terms: Callable[[Options], Pass]) -> Pass:
    """The stretches of `program` share the epsilon."""
    count = sum(isinstance(step, Term) for step in walk(program.steps))
    shared = replace(options, epsilon=(options.epsilon or 0) / max(count, 1) or None)
    return on_each("lower_between_measurements", _stretches, [on_terms(shared)])


def _cost(program: Program) -> tuple[int, ...]:
    return tuple(headline(resources(program)).values())


def _stretches(program: Program) -> tuple[list[Term], Join]:
    terms: dict[Term, Term] = {}
    map_terms(program, lambda term: terms.setdefault(term, term))

    def join(results: list[Term | None]) -> Program:
        found = {term: new for term, new in zip(terms, results, strict=True) if new is not None}
        return map_terms(program, lambda term: found.get(term, term))

    return list(terms), join
