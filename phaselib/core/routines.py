"""Parts of a program that measure and are used many times. They are written out only when needed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from phaselib.core.limits import check_gates
from phaselib.core.steps import Branch, Invocation, Local, ProgramStep, Routine, moved, walk
from phaselib.core.terms import Id, Term, place, seq
from phaselib.core.traversal import fold


def written_out(steps: Sequence[ProgramStep], n_qubits: int) -> list[ProgramStep]:
    """`steps` with the steps of each routine in its place; refused past the limit on gates."""
    root = Routine(n_qubits, tuple(steps))
    fix = "`resources` counts it as it is; to export or run it, optimise a smaller term"
    check_gates(fold(root, _size), "the program, with its repeated measurements written out,", fix)

    def expand(routine: Routine, called: list[list[ProgramStep]]) -> list[ProgramStep]:
        inner = iter(called)

        def in_place(steps: Iterable[ProgramStep]) -> list[ProgramStep]:
            out: list[ProgramStep] = []
            for step in steps:
                if isinstance(step, Invocation):
                    out += moved(next(inner), step.wires) * step.times
                elif isinstance(step, Branch):
                    out.append(Branch(step.tests, (*in_place(step.then),), (*in_place(step.otherwise),)))
                else:
                    out.append(step)
            return out

        return in_place(routine.steps)

    return fold(root, expand)


def _size(routine: Routine, sizes: list[int]) -> int:
    inner = iter(sizes)
    return sum(s.times * next(inner) if isinstance(s, Invocation) else 1 for s in walk(routine.steps))


def gates_in_a_row(steps: Sequence[ProgramStep], n_qubits: int) -> Term:
    """All the gates, with both arms of each condition. Routines stay shared."""

    def join(routine: Routine, called: list[Term]) -> Term:
        inner, terms = iter(called), []
        for step in walk(routine.steps):
            if isinstance(step, Term):
                terms.append(step)
            elif isinstance(step, Local):
                terms.append(place(step.term, step.wires, routine.n_qubits))
            elif isinstance(step, Invocation):
                body = next(inner)
                body = body.repeat(step.times) if step.times > 1 else body
                terms.append(place(body, step.wires, routine.n_qubits))
        return seq(*terms) if terms else Id(routine.n_qubits)

    return fold(Routine(n_qubits, tuple(steps)), join)
