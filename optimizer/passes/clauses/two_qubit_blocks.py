"""Local resynthesis by matrices: each block on two wires to its optimal count."""

from __future__ import annotations

from phaselib.core.angles import PI, Angle
from phaselib.core.patterns import MINUS_STATE
from phaselib.ir.clauses import Clause, Named
from phaselib.ir.elementary import Clauses, two_qubit_count
from phaselib.ir.local_cliffords import push_local_cliffords
from phaselib.synthesis.fusion import as_step, cached_matrix
from phaselib.synthesis.one_qubit import one_qubit_gate
from phaselib.synthesis.two_qubit import cz_count, two_qubit_layers


def shorten_blocks(clauses: Clauses, tolerance: float) -> Clauses:
    """Replace each run on two wires by its optimal circuit, where that has fewer two-qubit gates."""
    body, tail = push_local_cliffords(clauses)
    blocks: list[Clauses] = []
    current: dict[int, Clauses | None] = {}
    for clause in body:
        angle, wires, _ = clause
        first, last = wires[0], wires[-1]
        block = current.get(first)
        if block and not angle.unknowns and block is current.get(last):
            block.append(clause)
        else:
            blocks.append(block := [clause])
            current[first] = current[last] = None if first == last else block
    known: dict[tuple[tuple[Angle, str], ...], Clauses | None] = {}
    out: Clauses = []
    for block in blocks:
        if len(block) > 1 and (count := two_qubit_count(block)) > 1:
            pair = block[0].wires
            first = pair[0]
            steps = tuple(
                [
                    (angle, (states + ".")[:2] if wires[0] == first else (states + ".")[1::-1])
                    for angle, wires, states in block
                ]
            )
            shorter = known.get(steps, block)
            if shorter is block:
                shorter = known[steps] = _shorter(steps, count, tolerance)
            if shorter is not None:
                block = [clause.moved(pair) for clause in shorter]
        out += block
    return out + tail


def _shorter(steps: tuple[tuple[Angle, str], ...], count: int, tolerance: float) -> Clauses | None:
    matrix = cached_matrix(*steps[0])
    for step in steps[1:]:
        matrix = cached_matrix(*step) @ matrix
    if count <= 3 and cz_count(matrix, tolerance) >= count:
        return None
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
