"""Bodies as a program of H, S, T, their inverses, the Paulis, CX, CZ and measurements."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

from optimizer.feed_forward.bodies import Body, Correction, Lowered, Measure, Use
from optimizer.passes.circuits.named_gates import as_named_gates, as_named_gates_in_place, is_other_angle
from phaselib.core import gates
from phaselib.core.programs import Program, assemble
from phaselib.core.routines import gates_in_a_row
from phaselib.core.steps import Branch, Invocation, Local, Measurement, ProgramStep, Routine
from phaselib.core.terms import Term
from phaselib.core.traversal import fold
from phaselib.ir.clauses import Barrier, Block, Clause
from phaselib.ir.elementary import Clauses
from phaselib.synthesis.approximation import approximate
from phaselib.synthesis.plain import block_term, clause_gate

KEY = "erased"


def program_of(root: Body, n_inputs: int, error: float | None, key: str = KEY) -> Program:
    """Other angles are made to within `error` each, or are left if it is None. Outcomes go to `key`."""
    writer = _Writer(error, key)
    whole = fold(root, writer.routine)
    steps = whole.steps if isinstance(whole, Routine) else [whole]
    registers = [(key, writer.n_bits)] if writer.n_bits else []
    return assemble(
        steps, root.n_qubits, registers, n_inputs, range(n_inputs, root.n_qubits), dict(registers)
    )


class _Writer:
    def __init__(self, error: float | None, key: str) -> None:
        self.error, self.key, self.n_bits = error, key, 0
        self.named = functools.cache(self._named)
        self.word = functools.cache(self._word)

    def routine(self, body: Body, called: list[Routine | Term]) -> Routine | Term:
        """A term, if nothing in it measures."""
        if isinstance(body.steps, Term):
            return body.steps
        inner = iter(called)
        steps: list[ProgramStep] = []
        for kind, some in itertools.groupby(body.steps, type):
            run: Sequence[Lowered] = list(some)
            if kind is Clause:
                steps += [
                    g for g in self.gates([step for step in run if isinstance(step, Clause)]) if g.wires
                ]
            for step in run:
                if isinstance(step, Barrier):
                    steps.append(Local(gates.barrier(len(step.wires)), step.wires))
                elif isinstance(step, Measure):
                    self.n_bits = max(self.n_bits, step.bit + 1)
                    steps.append(Measurement(step.wire, self.key, step.bit))
                    self.correct(steps, step.bit, 1, [Local(gates.X, (step.wire,))])
                elif isinstance(step, Correction):
                    # Its phase stays, so that all histories agree and `verify` can check them as one.
                    self.correct(steps, step.bit, int(step.value), self.gates(step.clauses))
                elif isinstance(step, Use):
                    part = next(inner)
                    if isinstance(part, Routine):
                        steps.append(Invocation(part, step.times, step.wires))
                    else:
                        steps.append(Local(part.repeat(step.times) if step.times > 1 else part, step.wires))
        if all(isinstance(step, Local) for step in steps):
            return gates_in_a_row(steps, body.n_qubits)
        return Routine(body.n_qubits, tuple(steps))

    def correct(self, steps: list[ProgramStep], bit: int, value: int, more: list[Local]) -> None:
        tests = ((self.key, bit, value),)
        if isinstance(last := steps[-1], Branch) and last.tests == tests:
            steps[-1] = Branch(tests, (*last.then, *more))
        else:
            steps.append(Branch(tests, tuple(more)))

    def gates(self, clauses: Clauses) -> list[Local]:
        out: list[Local] = []
        for is_other, some in itertools.groupby(clauses, is_other_angle):
            if is_other:
                out += [Local(self.word(clause._replace(wires=(0,))), clause.wires) for clause in some]
            else:
                out += self.named(tuple(some))
        return out

    def _named(self, clauses: tuple[Clause, ...]) -> list[Local]:
        # A search leaves its wires in any basis, and moving the changes of basis along then saves gates.
        is_searched = any("l" in clause.states or "r" in clause.states for clause in clauses)
        named = (as_named_gates if is_searched else as_named_gates_in_place)(list(clauses))
        return [Local(clause_gate(g), g.wires) for g in named if g.wires or not g.angle.reduced().is_zero]

    def _word(self, clause: Clause) -> Term:
        if self.error is None:
            return clause_gate(clause)
        return block_term(Block(1, [*as_named_gates(approximate(clause, self.error))]))
