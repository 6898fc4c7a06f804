"""Run passes on the parts of a term that are more than a gate: under controls and in loops."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TypeAlias

from optimizer.analysis import Analysis, analysis_of
from optimizer.combinators import Join, Split, in_order, on_each
from optimizer.manager import Pass
from optimizer.operations import Operation, Operations, operations_of, term_of
from optimizer.passes.terms.hoist_repetitions import hoist_repetitions
from phaselib.core.patterns import split
from phaselib.core.terms import IfLet, Repeat, Term
from phaselib.core.traversal import bottom_up

# For an atom: the term to work on, and how to make the atom from what that becomes.
_Focus: TypeAlias = Callable[[Term], tuple[Term, Callable[[Term], Term]] | None]


def in_subterms(passes: Sequence[Pass]) -> Pass:
    """Bodies go first, so that the powers of one body, under controls or not, share the work on it."""
    bodies = on_each("simplify_loop_bodies", _parts(lambda: _loop_body), passes)
    return in_order("simplify_subterms", [bodies, on_each("simplify_parts", _parts(_unless_loop), passes)])


def _loop_in(atom: Term) -> Repeat | None:
    loop = atom.body if isinstance(atom, IfLet) and not split(atom.pattern).conjugators else atom
    return loop if isinstance(loop, Repeat) and loop.count > 1 else None


def _loop_body(atom: Term) -> tuple[Term, Callable[[Term], Term]] | None:
    if (loop := _loop_in(atom)) is None:
        return None

    def rebuilt(body: Term) -> Term:
        return (
            IfLet(atom.pattern, body.repeat(loop.count))
            if isinstance(atom, IfLet)
            else body.repeat(loop.count)
        )

    return loop.body, rebuilt


def _unless_loop() -> _Focus:
    """A loop is done with its body, unless it is something simpler than a loop."""

    @functools.cache
    def stays_a_loop(body: Term) -> bool:
        twice = Operation(body.repeat(2), tuple(range(body.n_qubits)))
        return hoist_repetitions([twice], Analysis(twice.atom)) == [twice]

    def focus(atom: Term) -> tuple[Term, Callable[[Term], Term]] | None:
        loop = _loop_in(atom)
        return None if loop and stays_a_loop(loop.body) else (atom, lambda result: result)

    return focus


def _parts(new_focus: Callable[[], _Focus]) -> Split:
    def split_term(term: Term) -> tuple[list[Term], Join]:
        analysis, focus = analysis_of(term), new_focus()
        outlines = _outlines(analysis)
        inner = dict.fromkeys(op.atom for ops in outlines.values() for op in ops)
        atoms = [*analysis.compound_atoms, *(atom for atom in inner if not analysis.is_gate(atom))]
        focused = {atom: found for atom in atoms if atom not in outlines and (found := focus(atom))}
        parts: dict[Term, None] = {}
        for part, _ in focused.values():
            if part not in parts and part.inverse() not in parts:  # so that the two stay mirror images
                parts[part] = None

        def join(results: list[Term | None]) -> Term:
            simpler = {part: new for part, new in zip(parts, results, strict=True) if new is not None}
            changed: dict[Term, Term] = {}
            for atom, (part, rebuilt) in focused.items():
                if part in simpler:
                    changed[atom] = rebuilt(simpler[part])
                elif part not in parts and (mirror := simpler.get(part.inverse())) is not None:
                    changed[atom] = rebuilt(mirror.inverse())

            def with_changes(ops: Operations, n_qubits: int) -> Term:
                return term_of([Operation(changed.get(atom, atom), wires) for atom, wires in ops], n_qubits)

            for shared, ops in outlines.items():
                changed[shared] = Repeat(with_changes(ops, shared.n_qubits), 1)
            return with_changes(operations_of(term, analysis.kept_whole), term.n_qubits)

        return list(parts), join

    return split_term


def _outlines(analysis: Analysis) -> dict[Term, Operations]:
    """The operations of each shared part that holds further ones, inner parts first.

    Such a part is treated as the whole term is. Else the passes would walk each inner one again and again.
    """
    outlines: dict[Term, Operations] = {}

    def shared_parts(atom: Term) -> list[Term]:
        if atom is not analysis.root:
            outlines[atom] = operations_of(
                atom.body if isinstance(atom, Repeat) else atom, analysis.kept_whole
            )
        atoms = analysis.compound_atoms if atom is analysis.root else [op.atom for op in outlines[atom]]
        return [inner for inner in atoms if analysis.is_whole(inner) and inner is not atom]

    order = [atom for atom in bottom_up(analysis.root, shared_parts) if atom is not analysis.root]
    return {
        atom: outlines[atom] for atom in order if any(analysis.is_whole(op.atom) for op in outlines[atom])
    }
