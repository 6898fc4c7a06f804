"""Each run of one-qubit gates as one gate, and each two-wire clause as a CX or CZ."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phaselib.core.angles import PI, Angle, summed
from phaselib.core.patterns import BASIS
from phaselib.core.recognition import as_rotation, as_u3
from phaselib.core.terms import Term, is_idle
from phaselib.ir.clauses import Clause, Named, Step, clause_of, new_clause
from phaselib.ir.elementary import Clauses, to_ones, undo
from phaselib.ir.states import STATE_VECTORS, Array, clause_matrix
from phaselib.runtime.progress import gate_by_gate
from phaselib.synthesis.one_qubit import one_qubit_gate, snapped

cached_matrix = functools.lru_cache(maxsize=4096)(clause_matrix)


def as_step(gate: Term, wire: int) -> Clause | Named | None:
    if is_idle(gate):
        return None
    if rotation := as_rotation(gate):
        return Named(rotation[0], (rotation[1],), (wire,), (), "")
    if angles := as_u3(gate):
        return Named("u3", angles, (wire,), (), "")
    clause = clause_of(gate)
    assert clause
    return clause.moved((wire,))


class _Gate(NamedTuple):
    """A matrix as a library gate, on each wire where it has been needed, and a global phase."""

    on_wire: dict[int, Clause | Named]  # empty for the identity
    radians: float


class _Run:
    """The product of the one-qubit gates that wait on a wire. Runs of exact gates recur, and are shared."""

    __slots__ = ("exits", "longer", "matrix")

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self.longer: dict[tuple[int, int, str], _Run] = {}
        self.exits: dict[tuple[str, str], tuple[str, _Gate | None, _Run | None]] = {}

    def then(self, angle: Angle, state: str) -> _Run:
        if angle.offset:
            return _Run(cached_matrix(angle, state) @ self.matrix)
        key = angle.numerator, angle.denominator, state
        return self.longer.get(key) or self.longer.setdefault(
            key, _Run(cached_matrix(angle, state) @ self.matrix)
        )


class _Wires:
    """The run that waits on each wire, and the steps that have left."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        empty = self.empty = _Run(np.eye(2, dtype=np.complex128))
        self.waiting: defaultdict[int, _Run] = defaultdict(lambda: empty)
        self.steps: list[Step] = []
        self.phase = 0.0
        self._gates: dict[bytes, _Gate] = {}

    def gate(self, run: _Run) -> _Gate:
        if (key := run.matrix.tobytes()) not in self._gates:
            gate, phase = one_qubit_gate(run.matrix, self.tolerance)
            step = as_step(gate, 0)
            self._gates[key] = _Gate({0: step} if step else {}, phase.constant)
        return self._gates[key]

    def emit(self, gate: _Gate, wire: int) -> None:
        on_wire, radians = gate
        if radians:
            self.phase = math.remainder(self.phase + radians, math.tau)
        if on_wire:
            self.steps.append(on_wire.get(wire) or on_wire.setdefault(wire, on_wire[0].moved((wire,))))

    def pass_through(self, wire: int, state: str, allowed: str) -> str:
        """One of the `allowed` states for a clause to act on. Gates that can wait until after it do."""
        run = self.waiting[wire]
        key = state, allowed
        option, gate, rest = run.exits.get(key) or run.exits.setdefault(key, self._exit(run, state, allowed))
        if gate:
            self.emit(gate, wire)
            self.waiting[wire] = rest or self.empty
        return option

    def _exit(self, run: _Run, state: str, allowed: str) -> tuple[str, _Gate | None, _Run | None]:
        """The state to act on, the gate that must go first, if any, and what then waits."""
        (a, b), (c, d) = run.matrix.tolist()
        top, bottom = STATE_VECTORS[state]
        for option in allowed:
            x, y = STATE_VECTORS[option]
            if abs((a * x + b * y) * bottom - (c * x + d * y) * top) <= 1e-15:
                return option, None, None
        if state in allowed:
            return state, self.gate(run), None
        changes, rest = to_ones((0,), state) + undo(to_ones((0,), allowed[0])), self.empty
        for change, back in zip(changes, undo(changes), strict=True):
            run, rest = run.then(change.angle, change.states), rest.then(back.angle, back.states)
        return allowed[0], self.gate(run), rest


def fused(clauses: Clauses, tolerance: float, entanglers: Sequence[str] = ("cx", "cz")) -> list[Step]:
    """Elementary clauses as `entanglers`, and at most one numeric gate between them on a wire."""
    targets = "1" * ("cz" in entanglers) + "-" * ("cx" in entanglers)
    firsts = "1-" if "cx" in entanglers else "1"
    runs = _Wires(tolerance)
    steps, waiting, pass_through = runs.steps, runs.waiting, runs.pass_through
    # A parameter in the global phase came from a rotation, and leaves it again if it goes out as one.
    from_rotations = dict(summed([clause.angle for clause in clauses if not clause.wires]).unknowns)
    for clause in gate_by_gate(clauses, "joining one-qubit gates"):
        angle, wires, states = clause
        if len(wires) == 2:
            first = pass_through(wires[0], states[0], firsts)
            second = pass_through(wires[1], states[1], targets if first == "1" else "1")
            steps.append(new_clause((PI, wires[::-1], "1-") if first == "-" else (PI, wires, first + second)))
        elif not wires:
            steps.append(clause)
        elif not angle.unknowns:
            waiting[wires[0]] = waiting[wires[0]].then(angle, states)
        elif (state := pass_through(wires[0], states, "1-l")) == "1" and (
            angle.unknowns[0][0] not in from_rotations
        ):
            steps.append(Clause(angle, wires, state))
        else:
            steps += [Clause(angle.scaled(1, 2), (), ""), Named(BASIS[state], (angle,), wires, (), "")]
    for wire in sorted(waiting):
        runs.emit(runs.gate(waiting[wire]), wire)
    return [*steps, Clause(snapped(runs.phase, 1e-15), (), "")]
