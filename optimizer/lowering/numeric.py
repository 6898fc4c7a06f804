"""Local resynthesis by matrices: two-qubit blocks to their optimal count, one-qubit runs to one gate."""

from __future__ import annotations

import functools
import math

import numpy as np

from phaselib.core.angles import PI, Angle, summed
from phaselib.core.patterns import BASIS, MINUS_STATE
from phaselib.core.recognition import as_rotation, as_u3
from phaselib.core.terms import Term, is_idle
from phaselib.semantics.algebra.elementary import Clauses, to_ones, two_qubit_count, undo
from phaselib.semantics.algebra.local_cliffords import push_local_cliffords
from phaselib.semantics.clauses import Clause, Named, Step, clause_of
from phaselib.semantics.matrix import Array
from phaselib.semantics.states import STATE_VECTORS, clause_matrix
from phaselib.synthesis.one_qubit import one_qubit_gate, snapped
from phaselib.synthesis.two_qubit import cz_count, two_qubit_layers

_IDENTITY = np.eye(2, dtype=np.complex128)


_matrix = functools.lru_cache(maxsize=4096)(clause_matrix)


def shorten_blocks(clauses: Clauses, tolerance: float) -> Clauses:
    """Replace each run on two wires by its optimal circuit, where that has fewer two-qubit gates."""
    body, tail = push_local_cliffords(clauses)
    blocks: list[Clauses] = []
    current: dict[int, Clauses] = {}
    for clause in body:
        block = current.get(clause.wires[0])
        if block and not clause.angle.unknowns and block is current.get(clause.wires[-1]):
            block.append(clause)
            continue
        blocks.append([clause])
        for wire in clause.wires:
            current[wire] = blocks[-1] if len(clause.wires) == 2 else []
    known: dict[tuple[tuple[Angle, str], ...], Clauses | None] = {}
    out: Clauses = []
    for block in blocks:
        shorter = None
        if len(block) > 1 and (count := two_qubit_count(block)) > 1:
            wires = block[0].wires
            steps = tuple(
                (angle, "".join(states[some.index(w)] if w in some else "." for w in wires))
                for angle, some, states in block
            )
            if steps not in known:
                known[steps] = _shorter(steps, count, tolerance)
            shorter = known[steps]
        out += block if shorter is None else [clause.moved(block[0].wires) for clause in shorter]
    return out + tail


def _shorter(steps: tuple[tuple[Angle, str], ...], count: int, tolerance: float) -> Clauses | None:
    matrix = _matrix(*steps[0])
    for step in steps[1:]:
        matrix = _matrix(*step) @ matrix
    if count <= 3 and cz_count(matrix, tolerance) >= count:
        return None
    clauses: Clauses = []
    for layer in two_qubit_layers(matrix, tolerance):
        for wire, part in enumerate(layer):
            gate, phase = one_qubit_gate(part, tolerance)
            clauses += [Clause(phase, (), ""), *_gate_clauses(_as_step(gate, wire))]
        clauses.append(Clause(PI, (0, 1), "11"))
    return clauses[:-1]


def _as_step(gate: Term, wire: int) -> Clause | Named | None:
    if is_idle(gate):
        return None
    if rotation := as_rotation(gate):
        return Named(rotation[0], (rotation[1],), (wire,), (), "")
    if angles := as_u3(gate):
        return Named("u3", angles, (wire,), (), "")
    clause = clause_of(gate)
    assert clause
    return clause.moved((wire,))


def _gate_clauses(step: Clause | Named | None) -> Clauses:
    if not isinstance(step, Named):
        return [step] if step else []
    angle, *others = step.angles
    turn = [Clause(angle.scaled(-1, 2), (), ""), Clause(angle, step.wires, MINUS_STATE.get(step.name, "l"))]
    return [Clause(others[1], step.wires, "1"), *turn, Clause(others[0], step.wires, "1")] if others else turn


class _Runs:
    """The product of the one-qubit gates that wait on each wire."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.waiting: dict[int, Array] = {}
        self.steps: list[Step] = []
        self.phase = 0.0
        self._gates: dict[bytes, tuple[Clause | Named | None, float]] = {}

    def push(self, clause: Clause) -> None:
        matrix, wire = _matrix(clause.angle, clause.states), clause.wires[0]
        self.waiting[wire] = matrix @ self.waiting[wire] if wire in self.waiting else matrix

    def flush(self, wire: int) -> None:
        if (matrix := self.waiting.pop(wire, None)) is not None:
            if (key := matrix.tobytes()) not in self._gates:
                gate, phase = one_qubit_gate(matrix, self.tolerance)
                self._gates[key] = _as_step(gate, 0), phase.constant
            step, radians = self._gates[key]
            self.phase = math.remainder(self.phase + radians, math.tau)
            self.steps += [step.moved((wire,))] if step else []

    def pass_through(self, wire: int, state: str, allowed: str) -> str:
        """One of the `allowed` states for a clause to act on. Gates that can wait until after it do."""
        (a, b), (c, d) = self.waiting.get(wire, _IDENTITY).tolist()
        top, bottom = STATE_VECTORS[state]
        for option in allowed:
            x, y = STATE_VECTORS[option]
            if abs((a * x + b * y) * bottom - (c * x + d * y) * top) <= 1e-15:
                return option
        change = [] if state in allowed else to_ones((wire,), state)
        for clause in change:
            self.push(clause)
        self.flush(wire)
        for clause in undo(change):
            self.push(clause)
        return "1" if change else state


def merge_runs(clauses: Clauses, tolerance: float) -> list[Step]:
    """Elementary clauses as CX, CZ and at most one numeric gate between them on a wire."""
    runs = _Runs(tolerance)
    # A parameter in the global phase came from a rotation, and leaves it again if it goes out as one.
    from_rotations = dict(summed(clause.angle for clause in clauses if not clause.wires).unknowns)
    for clause in clauses:
        angle, wires, states = clause
        if not wires:
            runs.steps.append(clause)
        elif len(wires) == 2:
            first = runs.pass_through(wires[0], states[0], "1-")
            second = runs.pass_through(wires[1], states[1], "1-" if first == "1" else "1")
            runs.steps.append(
                Clause(PI, wires[::-1], "1-") if first == "-" else Clause(PI, wires, first + second)
            )
        elif angle.unknowns:
            state = runs.pass_through(wires[0], states, "1-l")
            if state == "1" and angle.unknowns[0][0] not in from_rotations:
                runs.steps.append(Clause(angle, wires, state))
            else:
                rotation = Named(BASIS[state], (angle,), wires, (), "")
                runs.steps += [Clause(angle.scaled(1, 2), (), ""), rotation]
        else:
            runs.push(clause)
    for wire in sorted(runs.waiting):
        runs.flush(wire)
    return [*runs.steps, Clause(snapped(runs.phase, 1e-15), (), "")]
