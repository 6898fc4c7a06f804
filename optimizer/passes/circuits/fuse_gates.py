"""Each run of numeric one-qubit gates is one gate, and each clause on two wires a CX or CZ."""

from __future__ import annotations

from collections.abc import Callable

from optimizer.combinators import form_pass
from optimizer.forms.circuits import Circuit, stretches
from phaselib.core.terms import Term
from phaselib.ir.clauses import Block, Step
from phaselib.ir.elementary import Clauses
from phaselib.synthesis.fusion import fused
from phaselib.synthesis.plain import native


@form_pass(needs="fold_phases")
def fuse_one_qubit_gates(circuit: Circuit) -> Term:
    def gates(clauses: Clauses, tolerance: float) -> list[Step]:
        return fused(clauses, tolerance) if tolerance else [part for each in clauses for part in native(each)]

    return as_gates(circuit, gates)


def as_gates(circuit: Circuit, gates: Callable[[Clauses, float], list[Step]]) -> Term:
    """The term of a lowered circuit, after `gates` has seen each basic block and its tolerance."""

    def steps_of(block: Block) -> list[Step]:
        tolerance = circuit.site_in(block).tolerance
        parts = stretches(block.steps)
        return [step for clauses, stops in parts for step in (*gates(clauses, tolerance), *stops)]

    return circuit.rebuilt(steps_of).term()
