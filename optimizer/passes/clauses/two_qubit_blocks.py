"""A numeric run on two wires is one matrix, which takes at most three CX by its KAK decomposition.

The counts are those of Vidal and Dawson (2004), and of Vatan and Williams (2004).
"""

from __future__ import annotations

from optimizer.forms.basic_blocks import Elementary
from optimizer.forms.two_qubit_runs import Shape, matrix_of, shape_of
from optimizer.passes.clauses import settling_pass
from phaselib.core.angles import PI
from phaselib.core.patterns import MINUS_STATE
from phaselib.ir.clauses import Clause, Named
from phaselib.ir.elementary import Clauses, two_qubit_count
from phaselib.ir.runs import runs_of
from phaselib.ir.states import Array
from phaselib.synthesis.fusion import as_step
from phaselib.synthesis.one_qubit import one_qubit_gate
from phaselib.synthesis.two_qubit import cz_count, two_qubit_layers


@settling_pass(needs="fold_phases")
def resynthesise_two_qubit_blocks(block: Elementary) -> Elementary:
    if not block.site.tolerance or block.n_two_qubit < 2:
        return block
    known: dict[Shape, Clauses | None] = {}
    out: Clauses = []
    is_changed = False
    for pair, run in runs_of(block.body, is_opaque=lambda clause: bool(clause.angle.unknowns)):
        if len(run) > 1 and len(pair) == 2:
            steps = shape_of(pair[0], run)
            shorter = known.get(steps, run)
            if shorter is run:
                shorter = known[steps] = _shorter(steps, two_qubit_count(run), block.site.tolerance)
            if shorter is not None:
                run, is_changed = [clause.moved(pair) for clause in shorter], True
        out += run
    return block.with_body(out) if is_changed else block


def _shorter(shape: Shape, count: int, tolerance: float) -> Clauses | None:
    matrix = matrix_of(shape)
    return None if count <= 3 and cz_count(matrix, tolerance) >= count else kak_clauses(matrix, tolerance)


def kak_clauses(matrix: Array, tolerance: float) -> Clauses:
    """Elementary clauses on wires 0 and 1, with the fewest on both."""
    clauses: Clauses = []
    for layer in two_qubit_layers(matrix, tolerance):
        for wire, part in enumerate(layer):
            gate, phase = one_qubit_gate(part, tolerance)
            clauses += [Clause(phase, (), ""), *_gate_clauses(as_step(gate, wire))]
        clauses.append(Clause(PI, (0, 1), "11"))
    return clauses[:-1]


def _gate_clauses(step: Clause | Named | None) -> Clauses:
    if not isinstance(step, Named):
        return [step] if step else []
    angle, *others = step.angles
    turn = [Clause(angle.scaled(-1, 2), (), ""), Clause(angle, step.wires, MINUS_STATE.get(step.name, "l"))]
    return [Clause(others[1], step.wires, "1"), *turn, Clause(others[0], step.wires, "1")] if others else turn
