"""The steps that `optimize` takes for each target and level."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from optimizer.lowering.cx import CxTarget
from optimizer.lowering.pairs import PairKeepingTarget, pairs_of
from optimizer.lowering.structure import finished_term, lower_block
from optimizer.manager import Pass, PassManager
from optimizer.subterms import simplify_subterms
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.limits import flag, whole_number
from phaselib.core.terms import Term
from phaselib.interop.processors import Processor
from phaselib.ir.clauses import read_clauses
from phaselib.synthesis.plain import lower, plain_cx_count


@dataclass(frozen=True)
class Options:
    target: Any = None
    level: int = 2
    epsilon: float | None = None
    ancillas: int = 0
    keep_pairs: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.target, Processor | None) and not (
            isinstance(self.target, str) and self.target in ("cx", "clifford_t")
        ):
            raise PhaselibError(
                f"{describe(self.target)} is no target",
                'use "cx", "clifford_t" or `phaselib.backend(...)`, or leave it out',
            )
        if whole_number(self.level, "the level", least=None) not in (1, 2, 3):
            raise PhaselibError(f"the level must be 1, 2 or 3, not {describe(self.level)}")
        if whole_number(self.ancillas, "the number of ancillas") and self.target is None:
            raise PhaselibError(
                "ancillas are used only in lowering", 'add target="cx" or target="clifford_t"'
            )
        if flag(self.keep_pairs, "keep_pairs") and self.ancillas:
            raise PhaselibError(
                "an ancilla is in none of the input's pairs", "leave out one of the two options"
            )
        if self.epsilon is not None and self.target != "clifford_t":
            raise PhaselibError('only the target "clifford_t" approximates', "leave epsilon out")
        if self.epsilon is not None and not (isinstance(self.epsilon, numbers.Real) and 0 < self.epsilon < 2):
            raise PhaselibError(f"epsilon must be a number between 0 and 2, not {describe(self.epsilon)}")


@functools.cache
def _manager(level: int, keep_pairs: bool = False) -> PassManager:
    manager = PassManager.default(level)
    return _keeping_pairs(manager) if keep_pairs else manager


def _keeping_pairs(manager: PassManager) -> PassManager:
    """The same passes, of which each leaves a term alone where it would couple another pair."""

    def guarded(each: Pass) -> Pass:
        def run(term: Term) -> Term:
            result = each(term)
            return result if result == term or pairs_of(result) <= pairs_of(term) else term

        return replace(each, run=run)

    return PassManager(map(guarded, manager.passes))


def run_steps(term: Term, options: Options) -> Iterator[tuple[str, Term]]:
    """The name of each step, and the term after it."""
    if options.target is None:
        result = term
        for name, result in _manager(options.level, options.keep_pairs).trace(term):
            yield name, result
        if result != term and plain_cx_count(read_clauses(result)) > plain_cx_count(read_clauses(term)):
            yield "keep_cheaper_input", term
        return
    if isinstance(options.target, Processor) and (device := options.target.device):
        from optimizer.routing.selection import term_for

        yield "route_on_device", term_for(term, device, options)
        return
    prepared = simplify_subterms(term, _manager(1, options.keep_pairs))
    if options.keep_pairs and not pairs_of(prepared) <= pairs_of(term):
        prepared = term  # a loop's body is simplified without its controls
    yield "simplify_parts", prepared
    root = read_clauses(prepared)
    # No construction has a use for more clean wires than there are others.
    n_ancillas = min(options.ancillas, term.n_qubits)
    if options.target == "clifford_t":
        from optimizer.lowering.clifford_t import lower_to_clifford_t

        result = lower_to_clifford_t(root, options.level, options.epsilon, n_ancillas, options.keep_pairs)
        yield "lower_to_clifford_t", result
        return
    target = CxTarget(options.level, root.size())
    lowered = lower_block(root, PairKeepingTarget(target) if options.keep_pairs else target, n_ancillas)
    yield "lower_to_cx", finished_term(lowered, target.finish, term.n_qubits)
    if plain_cx_count(lowered) > plain_cx_count(root if prepared is term else read_clauses(term)):
        plain = lower(term)  # it borrows idle wires for a wide gate
        if not options.keep_pairs or pairs_of(plain) <= pairs_of(term):
            yield "keep_plain_lowering", plain
